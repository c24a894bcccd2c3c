"""From the meters' readings to covariances, autocovariances and observables, with their errors."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Matrix, Vector
from ..limits import RHAT_LIMIT
from ..model import Model
from ..observables import OBSERVABLES, Observable, Value
from . import covariances, errors
from .layout import BATCHES, CHAINS_PER_BLOCK
from .meters import Observed
from .parallel import spin_means
from .simulation import Simulation
from .sweepers import sweeper_of
from .tables import kernel_order
from .tally import Tally


@dataclass(frozen=True)
class Allowance:
    """What a run may have missed."""

    flip: float  # how far one lasting flip moves the mean of a spin
    bias: float  # the share of the start's distance that may remain in a mean


def with_fluctuations(
    simulation: Simulation, tally: Tally, model: Model, allowance: Allowance
) -> Simulation:
    """Add whatever else was asked for."""
    if tally.wanted.covariance:
        simulation = _with_covariance(simulation, tally, model, allowance)
    if tally.wanted.lags is not None:
        simulation = _with_autocovariance(simulation, tally, model, allowance)
    if not model.field.any() and not np.any(tally.start):
        # Such a start favours neither sign, so the slow reversals of M leave no trace of it.
        memory = 2 * tally.chains.observed_memory()  # generously, as faster modes dilute it
        bias = errors.unsettled(memory, tally.burn_in, tally.chains.length)
        allowance = replace(allowance, bias=min(bias, allowance.bias))
    values = {}
    for name, observed in tally.readings.observed.items():
        values[name] = _observable(OBSERVABLES[name], observed, tally, model, allowance)
    return replace(simulation, observables=values)


def _with_covariance(
    simulation: Simulation, tally: Tally, model: Model, allowance: Allowance
) -> Simulation:
    order = np.ix_(*[kernel_order(model.network).places] * 2)
    batches = [tally.readings.pairs[batch] for batch in range(BATCHES)]
    covariance, spread = (each[order] for each in covariances.estimate(batches))
    samples = BATCHES * batches[0].count

    swing = sweeper_of(model).sample_swing()
    event = max(2 * allowance.flip, 2 / samples) * np.outer(swing, swing)
    stderr = covariances.with_allowance(spread, event, allowance.bias)
    diagonal = np.diag_indices(model.n)
    covariance[diagonal], stderr[diagonal] = covariances.variance_of_spins(
        simulation.m, simulation.stderr
    )
    spread[diagonal] = 0
    rhat = _rhat(simulation, spread.max(), tally.chains.snapshots, tally, model)
    return replace(simulation, covariance=covariance, covariance_stderr=stderr, rhat=rhat)


def _with_autocovariance(
    simulation: Simulation, tally: Tally, model: Model, allowance: Allowance
) -> Simulation:
    changes, length = tally.readings.changes, tally.chains.length
    chains = tally.chains.count // BATCHES
    means = spin_means(model, tally.ups, chains * length)
    # These are the jackknife's values of m², which lack the bias that m's noise would give.
    others = (means.sum(axis=1, keepdims=True) - means) / (BATCHES - 1)
    m_squared = BATCHES * means.mean(axis=1, keepdims=True) ** 2 - (BATCHES - 1) * others**2

    value, stderr = np.empty((2, len(changes) + 1, model.n))
    value[0], stderr[0] = covariances.variance_of_spins(simulation.m, simulation.stderr)
    of_mean = [2 * _error_of_mean(simulation.m[:, None] * simulation.batches, stderr[0] / 2)]
    rhat = simulation.rhat
    for lag, counts in enumerate(changes, start=1):
        products = 1 - 2 * (counts[kernel_order(model.network).places] / (chains * (length - lag)))
        batches = products - m_squared
        value[lag], spread = errors.estimate(batches, allowance.flip * length / (length - lag))
        stderr[lag] = np.hypot(spread, allowance.bias)
        of_mean.append(math.hypot(_error_of_mean(batches, spread), allowance.bias))
        widest = errors.mean_and_stderr(products)[1].max()
        rhat = np.maximum(rhat, _rhat(simulation, widest, length - lag, tally, model))
    return replace(
        simulation,
        autocovariance=value,
        autocovariance_stderr=stderr,
        mean_autocovariance_stderr=np.array(of_mean),
        rhat=rhat,
    )


def _error_of_mean(batches: Matrix, stderr: Vector) -> float:
    return errors.stderr_of_mean(batches[None], stderr[None]).item()


def _rhat(
    simulation: Simulation, stderr: float, samples: int, tally: Tally, model: Model
) -> Vector:
    """R-hat, raised if the chains disagree on a product of two spins, whose error is `stderr`.

    The product's variance within a chain is at most 1. What independent samples would leave between
    chains is taken off, several times over since this is the worst of many products.
    """
    between = stderr**2 * BATCHES * tally.chains.count / CHAINS_PER_BLOCK
    rhat = math.sqrt(1 + max(between - 4 * model.rule.least_blocks / samples, 0))
    return np.maximum(simulation.rhat, rhat) if rhat > RHAT_LIMIT else simulation.rhat


def _observable(
    observable: Observable, observed: Observed, tally: Tally, model: Model, allowance: Allowance
) -> Value:
    """By the jackknife over the batches."""
    batches = observed.batches.T / (tally.sweeps // BATCHES)
    means = batches.mean(axis=0)
    whole = observable.value(model, means)
    without_each = [
        observable.value(model, means + (means - batch) / (BATCHES - 1)) for batch in batches
    ]
    pseudo_values = whole + (BATCHES - 1) * (whole - np.array(without_each))

    # One rare event is a stay in the most extreme state, of a chain and its mirror.
    share = min(allowance.flip, 0.5)
    moved = [observable.value(model, means + share * (x - means)) for x in observed.extremes]
    event = float(np.abs(np.array(moved) - whole).max())
    if not np.ptp(observed.extremes, axis=0).all():
        warnings.warn(
            f"the observable {observable.name!r} never changed, so its error is unknown. If it can "
            "change, more sweeps may show that.",
            RuntimeWarning,
            stacklevel=2,
        )
    value, stderr = errors.estimate(pseudo_values[None], event)
    return Value(value.item(), math.hypot(stderr.item(), allowance.bias * event / share))
