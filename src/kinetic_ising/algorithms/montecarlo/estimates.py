"""From what blocks have counted to estimates, with errors that allow for what they missed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Matrix, Vector, row_slices
from ..limits import RHAT_LIMIT
from ..model import Model
from . import control, errors
from .fluctuations import Allowance, with_fluctuations
from .layout import BATCHES
from .parallel import field_means, spin_means
from .simulation import Simulation
from .tables import kernel_order
from .tally import Tally

_HOPS = 4  # links along which a rare event is followed
_IN_STEP = 0.3  # chains that keep more of their start's phase than this have not left its cycle


@dataclass(frozen=True)
class _Memory:
    """How slowly the chains forget, and what that may do to their means."""

    longest: float  # the sweeps that are worth one independent sample, in the slowest mode
    lasting: Vector  # the sweeps for which each spin feels one event: its own share of that mode
    unsettled: float  # the share of the start's distance that may remain in a mean
    in_step: Vector  # in the kernels' numbering: how much of the start's phase each spin kept


def summarise(tally: Tally, model: Model) -> Simulation:
    """The estimates that follow from the tally of a whole simulation."""
    memory = _memory(tally, model)
    batches = field_means(model, tally.sums, tally.sweeps // BATCHES)
    m, stderr = _magnetizations(tally, model, memory, batches)

    # For the other means: how far one lasting flip moves them, and what the start may have left.
    flip = 2 * memory.longest / tally.sweeps
    bias = memory.unsettled + memory.in_step.mean() / tally.chains.snapshots
    abs_m, abs_m_stderr = _abs_m(tally, model, flip, bias)
    simulation = Simulation(
        m=m,
        stderr=stderr,
        rhat=tally.chains.rhat()[kernel_order(model.network).places],
        sweeps=tally.sweeps,
        batches=batches,
        one_well=_in_one_well(tally, memory),
        abs_m=abs_m,
        abs_m_stderr=abs_m_stderr,
        _network=model.network,
    )
    simulation = _with_correlations(simulation, tally, model, flip, bias)
    return with_fluctuations(simulation, tally, model, Allowance(flip, bias))


def _memory(tally: Tally, model: Model) -> _Memory:
    chains = tally.chains
    each, longest = chains.memory()
    independent_chains = chains.count // (2 * model.rule.least_blocks)
    return _Memory(
        longest=longest,
        lasting=np.sqrt(each[kernel_order(model.network).places] * longest),
        unsettled=errors.unsettled(longest, tally.burn_in, chains.length),
        in_step=chains.in_step(independent_chains),
    )


def _magnetizations(
    tally: Tally, model: Model, memory: _Memory, batches: Matrix
) -> tuple[Vector, Vector]:
    """m and its error. The control variates are applied to `batches`, in place."""
    m, plain_stderr = errors.mean_and_stderr(batches)
    if not model.field.any() and not batches.any():
        return m, plain_stderr  # each mirror is its chain's exact opposite, so m = 0 has no error

    duration = memory.lasting / tally.sweeps
    stderr = plain_stderr
    floor = errors.unseen(plain_stderr, errors.swing(model, memory.longest) * duration)
    if tally.slopes is not None:
        R = _apply_control_variates(tally, tally.slopes, model, batches)
        m, stderr = errors.mean_and_stderr(batches)
        own = event = errors.leftover_swing(model, m)
        for _ in range(_HOPS):
            event = control.inherited(R, own, event)
        missed = errors.unseen(stderr, event * duration)
        floor = np.maximum(floor, np.minimum(missed, plain_stderr))

    gap = np.abs(m - tally.start)
    gap = np.maximum(gap, np.sqrt(np.mean(gap**2)))
    bias = gap * memory.unsettled * memory.lasting / memory.longest
    # A cycle that all chains begin alike is cut off alike, and that does not average out.
    bias += memory.in_step[kernel_order(model.network).places] / tally.chains.length
    return m, np.hypot(stderr, floor + errors.rounding(model) + bias)


def _apply_control_variates(
    tally: Tally, slopes: Vector, model: Model, batches: Matrix
) -> sparse.csr_array:
    """Correct `batches` in place. Returns the matrix R of the slopes that were used."""
    # A frozen input's slope compares one well with another, and suits no flip.
    mixing = tally.chains.rhat()[kernel_order(model.network).sources] <= RHAT_LIMIT
    R = control.slope_matrix(model.network, np.where(mixing, slopes, 0.0))
    surplus = np.empty(batches.shape, np.float32)
    for part in row_slices(model.n):
        surplus[part] = batches[part] - spin_means(model, tally.ups, tally.sweeps // BATCHES, part)
    most_terms = 4 + min(tally.chains.length // 20, 2000)  # so that it costs less than the run
    control.correct(batches, control.passed_on(R, surplus, most_terms))
    return R


def _in_one_well(tally: Tally, memory: _Memory) -> bool:
    """Whether the chains from a given start agree, but stay apart from those from random states."""
    if tally.others is None or tally.chains.rhat().max() > RHAT_LIMIT:
        return False
    remembered = errors.remembered(memory.longest, tally.burn_in)
    cycling = memory.in_step.mean() > _IN_STEP + 2 * remembered
    return bool(cycling or (tally.chains + tally.others).rhat().max() > RHAT_LIMIT)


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
    flips = tally.flips[np.argsort(kernel_order(network).links)]
    delayed, stderr = errors.estimate(1 - 2 * (flips / samples), flip)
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
    return replace(simulation, entropy_production=value, entropy_production_stderr=error)
