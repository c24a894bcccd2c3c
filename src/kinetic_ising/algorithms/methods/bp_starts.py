"""The same steps as `bp`, for many starts at once, with one in each vector lane.

A lane is followed only until its run might stop. The ordinary loop then takes over.
"""

from typing import NamedTuple

import numpy as np

from ..model import Model
from ..model.field_values import Group, group_spins, input_fields
from ..support.arrays import Indices, Matrix, Vector
from ..support.compiled import simd
from ..support.compiled.jit import helper, kernel
from ..support.compiled.simd import Pack
from .closures.bp import BP, echoes, two_way_links
from .flows import ParallelFlow
from .interface import Past

_LANES = 8  # each with both cases of s
_LEAST_STARTS = 3
_MOST_INPUTS = 31
_MOST_LINKS = 1_000_000


class _MessageGraph(NamedTuple):
    """The variables are each m, and then the messages on two-way links."""

    spins: Indices  # by degree, so that the processor predicts every loop's length
    offsets: Indices
    inputs: Indices  # for each link: the variable that is its message
    outputs: Indices  # and that of its reverse, or -1
    signs: Vector
    echo: Vector
    tanh: Matrix  # for each spin: of its field, by 2 × (the inputs that push up) + (one left out)


def head_starts(model: Model, starts: Matrix, steps: int, quiet: float, cycle: float) -> list[Past]:
    """Each run's last `Past` before a step with a delta of `quiet`, or one that ends a `cycle`."""
    network, flow = model.network, ParallelFlow(BP)
    pasts = [BP.start(model, start) for start in starts]
    groups, others = group_spins(network, _MOST_INPUTS, -1)
    if len(others) or len(starts) < _LEAST_STARTS or len(network.sources) > _MOST_LINKS:
        return pasts
    wiring = _wiring(model, groups)
    two_way = two_way_links(network)

    # The first step differs from the others. If it is already quiet, nothing is to be gained.
    moving: dict[int, Past] = {}  # by the number of the start
    for number, past in enumerate(pasts):
        second, delta = flow.advance(model, past)
        if delta > quiet and steps > 1:
            moving[number] = second

    numbers = list(moving)
    for first in range(0, len(numbers) - _LEAST_STARTS + 1, _LANES):
        chosen = numbers[first : first + _LANES]
        # Spare lanes repeat the first starts.
        lanes = [_variables(moving[number], two_way) for number in np.resize(chosen, _LANES)]
        ends, times = _run(wiring, np.stack(lanes, axis=2), steps, quiet, cycle)
        for number, (before, now), t in zip(chosen, ends, times, strict=False):
            messages = now[wiring.inputs], before[wiring.inputs]
            pasts[number] = Past(now[: model.n], before[: model.n], int(t), messages)
    return pasts


def _wiring(model: Model, groups: list[Group]) -> _MessageGraph:
    network = model.network
    tanh = np.zeros((model.n, 2 * max(group.degree for group in groups) + 1))
    for group in groups:
        K, field = model.couplings[group.links(network)], model.field[group.spins, None]
        for out in range(min(group.degree, 1) + 1):
            fields = field + input_fields(K[:, out:], counted=True)
            tanh[group.spins, out : 2 * group.degree + 1 : 2] = np.tanh(fields)

    two_way = two_way_links(network)
    inputs = network.sources.astype(np.int64)
    inputs[two_way] = model.n + np.arange(len(two_way))
    outputs = np.full(len(inputs), -1)
    outputs[two_way] = inputs[network.reverses[two_way]]
    return _MessageGraph(
        spins=np.concatenate([group.spins for group in groups]),
        offsets=network.offsets,
        inputs=inputs,
        outputs=outputs,
        signs=np.sign(network.weights),
        echo=echoes(model),
        tanh=tanh,
    )


def _variables(past: Past, two_way: Indices) -> Matrix:
    """Those of two steps before in row 0, and those of one step before in row 1."""
    u, u_before = past.state
    return np.array([np.r_[past.m_before, u_before[two_way]], np.r_[past.m, u[two_way]]])


@helper
def _get(rows: Matrix, row: int) -> Pack:
    return simd.load(rows, 16 * row, 16)


@helper
def _count_pushes(ups: Matrix, degree: int, laws: Matrix) -> None:
    """Row k(k + 1)/2 + x gets the chance that x of the first k inputs push up."""
    simd.store(laws, 0, simd.splat(1.0, 16))
    for k in range(degree):
        up, row, carried = _get(ups, k), k * (k + 1) // 2, simd.splat(0.0, 16)
        for x in range(row, row + k + 1):
            raised = _get(laws, x) * up
            simd.store(laws, 16 * (x + k + 1), _get(laws, x) - raised + carried)
            carried = raised
        simd.store(laws, 16 * (row + 2 * k + 2), carried)


@helper
def _average(values: Matrix, laws: Matrix, k: int) -> Pack:
    """Over the first k inputs."""
    total = simd.splat(0.0, 16)
    for x in range(k + 1):
        total += _get(laws, k * (k + 1) // 2 + x) * _get(values, x)
    return total


@helper
def _mix(cases: Pack, before: Matrix, new: Matrix, variable: int) -> None:
    up, down = simd.half(cases, 0), simd.half(cases, 1)
    mixed = ((up + down) + simd.load(before, 8 * variable, 8) * (up - down)) * 0.5
    simd.store(new, 8 * variable, simd.clip(mixed, -1.0, 1.0))


@kernel
def _run(
    wiring: _MessageGraph, given: Matrix, steps: int, quiet: float, cycle: float
) -> tuple[Matrix, Indices]:
    """From `given[time, variable, lane]` at times 0 and 1, to each lane's end and next time."""
    spins, offsets, inputs, outputs, signs, echo, tanh = wiring
    before, now, new = given[0], given[1], np.empty(given.shape[1:])
    ups, work, sums = np.empty((_MOST_INPUTS, 16)), np.empty((_MOST_INPUTS + 1, 16)), np.empty(16)
    laws = np.empty(((_MOST_INPUTS + 2) ** 2 // 2, 16))
    ends, times = np.empty((_LANES, 2, len(new))), np.zeros(_LANES, np.int64)
    for t in range(2, steps + 1):
        squares = simd.splat(0.0, 16)
        for i in spins:
            first, degree = offsets[i], offsets[i + 1] - offsets[i]
            left_out = 0  # inputs to leave out in turn: all, if the spin sends any message
            for link in range(first, first + degree):
                u = simd.load(now, 8 * inputs[link], 8)
                means = simd.join(u, u)
                if outputs[link] >= 0:
                    left_out = degree
                    shift = simd.join(simd.splat(echo[link], 8), simd.splat(-echo[link], 8))
                    means = (means + shift) / (means * shift + 1.0)
                simd.store(ups, 16 * (link - first), means * (signs[link] / 2) + 0.5)
            _count_pushes(ups, degree, laws)
            for x in range(degree + 1):
                simd.store(work, 16 * x, simd.splat(tanh[i, 2 * x], 16))
            _mix(_average(work, laws, degree), before, new, i)
            for x in range(left_out):
                simd.store(work, 16 * x, simd.splat(tanh[i, 2 * x + 1], 16))
            for k in range(left_out - 1, -1, -1):  # `work` is averaged over later inputs
                if outputs[first + k] >= 0:
                    _mix(_average(work, laws, k), before, new, outputs[first + k])
                for x in range(k):
                    rise = (_get(work, x + 1) - _get(work, x)) * _get(ups, k)
                    simd.store(work, 16 * x, _get(work, x) + rise)
            m = simd.load(new, 8 * i, 8)
            changes = simd.join(m - simd.load(now, 8 * i, 8), m - simd.load(before, 8 * i, 8))
            squares += changes * changes
        simd.store(sums, 0, squares / len(spins))
        for lane in range(_LANES):
            may_stop = t == steps or sums[lane] <= quiet or sums[8 + lane] <= cycle * sums[lane]
            if may_stop and not times[lane]:
                times[lane] = t
                for k in range(len(new)):
                    ends[lane, 0, k], ends[lane, 1, k] = before[k, lane], now[k, lane]
        if times.all():
            break
        before, now, new = now, new, before
    return ends, times
