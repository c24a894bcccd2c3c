"""From what blocks have counted to estimates, with errors that allow for what they missed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model import Model
from ...observables import OBSERVABLES, Observable, Value
from ...results import Simulation
from ...support.arrays import Matrix, Vector, row_slices
from ...support.limits import RHAT_LIMIT
from ..kernels.tables import kernel_numbering
from ..request import BATCHES, CHAINS_PER_BLOCK
from . import control, covariances, errors
from .rhat import BY_CHANCE
from .tally import ObservableSums, Tally, spin_means, tanh_means

_HOPS = 4  # links along which a rare event is followed
_CURVATURE = 8  # keeps an observable within 4.5 errors wherever its means are within 4
_IN_STEP = 0.3  # chains that keep more of their start's phase than this have not left its cycle


@dataclass(frozen=True)
class _Persistence:
    """How slowly the chains forget, and what that may do to their means."""

    longest: float  # the sweeps that are worth one independent sample, in the slowest mode
    lasting: Vector  # the sweeps for which each spin feels one event: its own share of that mode
    unsettled: float  # the share of the start's distance that may remain in a mean
    in_step: Vector  # in the kernels' numbering: how much of the start's phase each spin kept


class Allowance(NamedTuple):
    """Two pure numbers, from which the allowances of any mean but m follow."""

    flip: float  # how far a spin's mean moves if it stays turned over for one rare event
    bias: float  # the share of the start's distance that a mean may keep


def summarise(tally: Tally, model: Model) -> Simulation:
    """The estimates that follow from the tally of a whole simulation."""
    persistence = _persistence(tally, model)
    m, stderr, batches = _magnetizations(tally, model, persistence)
    even = _even_quantities(tally, model)

    def allowance(quantity: str) -> Allowance:
        return _allowance(tally, model, persistence, quantity, quantity in even)

    abs_m, abs_m_stderr = _abs_m(tally, model, *allowance("abs_m"))
    simulation = Simulation(
        m=m,
        stderr=stderr,
        rhat=tally.chains.rhat()[kernel_numbering(model.network).places],
        sweeps=tally.sweeps,
        batches=batches,
        one_well=False,
        abs_m=abs_m,
        abs_m_stderr=abs_m_stderr,
        _names=model.network.names,
    )
    simulation = _with_correlations(simulation, tally, model, *allowance("entropy_production"))
    simulation = with_fluctuations(simulation, tally, model, allowance)
    return _with_verdicts(simulation, tally, persistence, even)


def _persistence(tally: Tally, model: Model) -> _Persistence:
    chains = tally.chains
    each, longest = chains.memory()
    independent_chains = chains.count // (2 * tally.replicas_together)
    return _Persistence(
        longest=longest,
        lasting=np.sqrt(each[kernel_numbering(model.network).places] * longest),
        unsettled=errors.unsettled(longest, tally.burn_in, chains.length),
        in_step=chains.in_step(independent_chains),
    )


def _even_quantities(tally: Tally, model: Model) -> set[str]:
    """Those that are the same in both wells of a magnet, and so need not wait for it to reverse."""
    if model.field.any():
        return set()
    even = {"abs_m", "entropy_production"}
    if not np.any(tally.start):  # these subtract m, which is then 0 whatever the chains do
        even |= {"covariance", "autocovariance"}
    for name, sums in tally.observables.items():
        even = even | {name} if sums.is_even else even - {name}
    return even


def _allowance(
    tally: Tally, model: Model, persistence: _Persistence, quantity: str, is_even: bool
) -> Allowance:
    chains, memory, phase = tally.chains, persistence.longest, persistence.in_step.mean()
    if is_even:
        # Generously, as faster modes dilute it. One flip changes a lagged product for a whole lag.
        lags = tally.request.lags if quantity == "autocovariance" else 0
        memory = min(memory, 2 * max(chains.even_memory(), lags or 0))
    bias = errors.unsettled(memory, tally.burn_in, chains.length) + phase / chains.snapshots
    lasting = max(memory, min(errors.hidden_memory(model), chains.length))
    return Allowance(flip=2 * lasting / tally.sweeps, bias=bias)


def _with_verdicts(
    simulation: Simulation, tally: Tally, persistence: _Persistence, even: set[str]
) -> Simulation:
    """Give each quantity its R-hat, and say which stayed in one well.

    So far, `rhats` has only what the products of two spins show. Chains from a given start stayed
    in one well if they agree, but not with those from random states, or if they still cycle in
    step.
    """
    rhats = {"m": float(simulation.rhat.max())}
    for name in ("abs_m", *simulation.rhats, *tally.observables):
        of_products = simulation.rhats.get(name, 1.0)
        rhats[name] = max(of_products, tally.chains.rhat_of(name, name in even))
    if tally.others is None:
        return replace(simulation, rhats=rhats)

    remembered = errors.remembered(persistence.longest, tally.burn_in)
    cycling = persistence.in_step.mean() > _IN_STEP + 2 * remembered
    together = tally.chains + tally.others
    in_one_well = tuple(
        name
        for name, rhat in rhats.items()
        if rhat <= RHAT_LIMIT and (cycling or together.rhat_of(name, name in even) > RHAT_LIMIT)
    )
    return replace(simulation, rhats=rhats, one_well="m" in in_one_well, _in_one_well=in_one_well)


def _magnetizations(
    tally: Tally, model: Model, persistence: _Persistence
) -> tuple[Vector, Vector, Matrix]:
    """m, its error, and its estimate from each batch, all with the control variates.

    error² = (the batches' spread)² + (rare events + rounding + what the start has left)²
    """
    batches = tanh_means(model, tally.sums, tally.sweeps // BATCHES)
    m, spread = errors.mean_and_stderr(batches)
    if not model.field.any() and not batches.any():
        return m, spread, batches  # each mirror is its chain's exact opposite, so m = 0 exactly

    # One rare event moves tanh h by its swing, for this share of the run.
    duration = persistence.lasting / tally.sweeps
    plain_spread, plain_event = spread, errors.swing(model, persistence.longest) * duration
    if tally.slopes is None:
        rare = errors.unseen(plain_spread, plain_event)
    else:
        R = _apply_control_variates(tally, tally.slopes, model, batches)
        m, spread = errors.mean_and_stderr(batches)
        event = _uncorrected_swing(model, m, R) * duration
        rare = errors.unseen_after_control(plain_spread, plain_event, spread, event)
    allowance = rare + errors.rounding(model) + _start_bias(tally, model, persistence, m)
    return m, np.hypot(spread, allowance), batches


def _uncorrected_swing(model: Model, m: Vector, R: sparse.csr_array) -> Vector:
    """What the control variates leave of a rare event: at each spin, and from a few links away."""
    own = errors.leftover_swing(model, m)
    return control.inherited(R, own, own, _HOPS)


def _start_bias(tally: Tally, model: Model, persistence: _Persistence, m: Vector) -> Vector:
    """How far the start may still pull each spin's mean, in all chains alike."""
    gap = np.abs(m - tally.start)
    gap = np.maximum(gap, np.sqrt(np.mean(gap**2)))
    fading = gap * persistence.unsettled * persistence.lasting / persistence.longest
    # A cycle that all chains begin alike is cut off alike, and that does not average out.
    phase = persistence.in_step[kernel_numbering(model.network).places]
    return fading + phase / tally.chains.length


def _apply_control_variates(
    tally: Tally, slopes: Vector, model: Model, batches: Matrix
) -> sparse.csr_array:
    """Correct `batches` in place. Returns the matrix R of the slopes that were used."""
    # A frozen input's slope compares one well with another, and suits no flip.
    mixing = tally.chains.rhat()[kernel_numbering(model.network).sources] <= RHAT_LIMIT
    R = control.slope_matrix(model.network, np.where(mixing, slopes, 0.0))
    surplus = np.empty(batches.shape, np.float32)
    for part in row_slices(model.n):
        surplus[part] = batches[part] - spin_means(model, tally.ups, tally.sweeps // BATCHES, part)
    most_terms = 4 + min(tally.chains.length // 20, 2000)  # so that it costs less than the run
    control.correct(batches, control.passed_on(R, surplus, most_terms))
    return R


def _one_estimate(batches: Vector, event: float, bias: float) -> tuple[float, float]:
    mean, stderr = errors.estimate(batches[None], event)
    return mean.item(), math.hypot(stderr.item(), bias)


def _abs_m(tally: Tally, model: Model, flip: float, bias: float) -> tuple[float, float]:
    samples = tally.sweeps // BATCHES
    stride = tally.chains.length / tally.chains.snapshots
    event = max(flip, 2 * stride / (samples * BATCHES)) / model.n
    return _one_estimate(tally.abs_m.sum(axis=0) / samples * stride, event, bias)


def _with_correlations(
    simulation: Simulation, tally: Tally, model: Model, flip: float, bias: float
) -> Simulation:
    """Add the delayed correlations and the entropy production, if they were measured."""
    if tally.flips is None:
        return simulation
    network, samples = model.network, tally.sweeps // BATCHES
    flips = tally.flips[np.argsort(kernel_numbering(network).links)]
    products = 1 - 2 * (flips / samples)
    delayed, stderr = errors.estimate(products, flip)
    simulation = replace(
        simulation,
        delayed=network.on_links(delayed).tocsr(),
        delayed_stderr=network.on_links(np.hypot(stderr, bias)).tocsr(),
    )

    entropy = tally.entropy.sum(axis=0) / samples
    if not np.isfinite(entropy).all():
        return simulation
    size = model.beta * network.strongest_input
    value, error = _one_estimate(entropy / model.n, flip * size / model.n, bias * size)
    widest = errors.mean_and_stderr(products)[1].max(initial=0)
    rhats = {"entropy_production": _rhat_of_products(widest, tally.chains.length, tally)}
    return replace(
        simulation, entropy_production=value, entropy_production_stderr=error, rhats=rhats
    )


def with_fluctuations(
    simulation: Simulation, tally: Tally, model: Model, allowance: Callable[[str], Allowance]
) -> Simulation:
    """Add the covariance, the autocovariance and the observables, where they were asked for."""
    if tally.pair_swing is not None:
        swing = tally.pair_swing
        simulation = _with_covariance(simulation, tally, model, swing, *allowance("covariance"))
    if tally.request.lags is not None:
        simulation = _with_autocovariance(simulation, tally, model, *allowance("autocovariance"))
    values = {}
    for name, sums in tally.observables.items():
        values[name] = _observable(OBSERVABLES[name], sums, tally, model, *allowance(name))
    return replace(simulation, observables=values)


def _with_covariance(
    simulation: Simulation, tally: Tally, model: Model, swing: Vector, flip: float, bias: float
) -> Simulation:
    order = np.ix_(*[kernel_numbering(model.network).places] * 2)
    batches = [tally.pairs[batch] for batch in range(BATCHES)]
    covariance, spread = (each[order] for each in covariances.estimate(batches))
    samples = BATCHES * batches[0].count

    event = max(2 * flip, 2 / samples) * np.outer(swing, swing)
    stderr = covariances.with_allowance(spread, event, (swing, swing), bias)
    diagonal = np.diag_indices(model.n)
    covariance[diagonal], stderr[diagonal] = covariances.variance_of_spins(
        simulation.m, simulation.stderr
    )
    spread[diagonal] = 0
    rhat = _rhat_of_products(spread.max(), tally.chains.snapshots, tally)
    simulation = _with_rhat(simulation, "covariance", rhat)
    return replace(simulation, covariance=covariance, covariance_stderr=stderr)


def _with_autocovariance(
    simulation: Simulation, tally: Tally, model: Model, flip: float, bias: float
) -> Simulation:
    changes, length = tally.changes, tally.chains.length
    chains = tally.chains.count // BATCHES
    means = spin_means(model, tally.ups, chains * length)
    # These are the jackknife's values of m², which lack the bias that m's noise would give.
    others = (means.sum(axis=1, keepdims=True) - means) / (BATCHES - 1)
    m_squared = BATCHES * means.mean(axis=1, keepdims=True) ** 2 - (BATCHES - 1) * others**2

    value, stderr = np.empty((2, len(changes) + 1, model.n))
    value[0], stderr[0] = covariances.variance_of_spins(simulation.m, simulation.stderr)
    of_mean = [2 * errors.stderr_of_mean(simulation.m[:, None] * simulation.batches, stderr[0] / 2)]
    rhat = 1.0
    for lag, counts in enumerate(changes, start=1):
        products = 1 - 2 * (
            counts[kernel_numbering(model.network).places] / (chains * (length - lag))
        )
        batches = products - m_squared
        value[lag], spread = errors.estimate(batches, flip * length / (length - lag))
        stderr[lag] = np.hypot(spread, bias)
        of_mean.append(math.hypot(errors.stderr_of_mean(batches, spread), bias))
        widest = errors.mean_and_stderr(products)[1].max()
        rhat = max(rhat, _rhat_of_products(widest, length - lag, tally))
    return replace(
        _with_rhat(simulation, "autocovariance", rhat),
        autocovariance=value,
        autocovariance_stderr=stderr,
        mean_autocovariance_stderr=np.array(of_mean),
    )


def _rhat_of_products(stderr: float, samples: int, tally: Tally) -> float:
    """R-hat of some products of two spins, of which the least certain has the error `stderr`.

    A product's variance within a chain is at most 1. What independent samples would leave between
    chains is taken off, several times over since this is the worst of many products.
    """
    between = stderr**2 * BATCHES * tally.chains.count / CHAINS_PER_BLOCK
    by_chance = BY_CHANCE * tally.replicas_together / samples
    return math.sqrt(1 + max(between - by_chance, 0))


def _with_rhat(simulation: Simulation, quantity: str, rhat: float) -> Simulation:
    """Note the R-hat of some products. If they disagree, no spin counts as equilibrated."""
    of_spins = np.maximum(simulation.rhat, rhat) if rhat > RHAT_LIMIT else simulation.rhat
    return replace(simulation, rhat=of_spins, rhats=simulation.rhats | {quantity: rhat})


def _observable(
    observable: Observable,
    sums: ObservableSums,
    tally: Tally,
    model: Model,
    flip: float,
    bias: float,
) -> Value:
    """An observable's value and error, by the jackknife over the batches.

    error² = (the jackknife's spread)² + (curvature)² + (rare events)² + (what the start has left)²
    """
    batches = sums.batches.T / (tally.sweeps // BATCHES)
    means = batches.mean(axis=0)
    whole = observable.value(model, means)
    without_each = [
        observable.value(model, means + (means - batch) / (BATCHES - 1)) for batch in batches
    ]
    pseudo_values = whole + (BATCHES - 1) * (whole - np.array(without_each))

    # One rare event is a stay of a chain and its mirror in the most extreme state, for one memory
    # time. Its share of the run is the same number as `flip`, and it moves the value by `event`.
    moved = [observable.value(model, means + flip * (x - means)) for x in sums.extremes]
    event = float(np.abs(np.array(moved) - whole).max())
    value, stderr = errors.estimate(pseudo_values[None], event)
    # At an extremum of `combine` the spread says nothing, as for 1 − m² at m = 0. Means that are k
    # errors off then move the value by k² times the bias that the jackknife removes.
    curvature = _CURVATURE * abs(whole - value.item())
    # The start lay at most as far away as that state, which is event/flip.
    return Value(value.item(), math.hypot(stderr.item(), curvature, bias * event / flip))
