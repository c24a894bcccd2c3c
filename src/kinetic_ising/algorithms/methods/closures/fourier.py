"""Averages of tanh h from the characteristic function φ of h, at a cost linear in the degree.

    E tanh h = ∫_0^∞ Im φ(ω) / sinh(πω/2) dω

The midpoint rule with spacing 2π/P has an error near exp(−2(P − max|h|)). Sines at successive
nodes follow from one another by rotation, so the inner loops call no function.
"""

import cmath
import math

import numpy as np

from ...support.arrays import Indices, Matrix, Vector
from ...support.compiled import simd
from ...support.compiled.jit import helper, kernel
from ...support.compiled.simd import Pack

_LOG_TOLERANCE = 31.0
MARGIN = _LOG_TOLERANCE / 2 + 1
LAST_NODE = 2 * _LOG_TOLERANCE / math.pi
SATURATED = 20.0  # tanh is ±1 to rounding beyond this
MOST_FIELD = 1e6  # the integral takes about three nodes for each unit of it
_TAIL = 8.5  # standard deviations


@helper
def _times(a: Pack, b: Pack, c: Pack, d: Pack) -> tuple[Pack, Pack]:
    """(a + ib)(c + id)."""
    return a * c - b * d, a * d + b * c


def gaussian_average(mean: Vector, variance: Vector) -> Vector:
    """E tanh h for each normal h, where φ(ω) = exp(iω·mean − ω²·variance/2)."""
    n = len(mean)
    mean, variance = (np.concatenate([x, np.zeros(-n % 16)]) for x in (mean, variance))
    tail = _TAIL * np.sqrt(variance)
    mean = np.clip(mean, -SATURATED - tail, SATURATED + tail)
    spacing = 2 * np.pi / (np.abs(mean) + np.minimum(tail, variance) + MARGIN)
    nodes = LAST_NODE / (spacing * np.maximum(1, LAST_NODE * tail / _TAIL**2))
    angle, decay, rise = mean * spacing / 2, variance * spacing**2 / 8, np.pi * spacing / 4
    first = np.array([np.cos(angle), np.sin(angle), np.exp(-decay), np.cosh(rise), np.sinh(rise)])
    return np.clip(spacing * _gaussian_sum(first, nodes), -1, 1)[:n]


@kernel
def _gaussian_sum(first: Matrix, nodes: Vector) -> Vector:
    """Σ sin · bell / sinh over the nodes, from those functions' values at the first node."""
    n = len(nodes)
    result = np.empty(n)
    for i in range(0, n, 16):
        cos, sin = simd.load(first, i, 16), simd.load(first, n + i, 16)
        bell = simd.load(first, 2 * n + i, 16)
        cosh, sinh = simd.load(first, 3 * n + i, 16), simd.load(first, 4 * n + i, 16)
        turn_cos, turn_sin = _times(cos, sin, cos, sin)
        rise_cosh, rise_sinh = cosh * cosh + sinh * sinh, cosh * sinh * 2.0
        narrowing = bell * bell * bell * bell
        fall = narrowing = narrowing * narrowing
        total = simd.splat(0.0, 16)
        for _ in range(int(nodes[i : i + 16].max()) + 1):
            total += sin * bell / sinh
            cos, sin = _times(cos, sin, turn_cos, turn_sin)
            cosh, sinh = cosh * rise_cosh + sinh * rise_sinh, cosh * rise_sinh + sinh * rise_cosh
            bell, fall = bell * fall, fall * narrowing
        simd.store(result, i, total)
    return result


# Rows of the work space that each input of a hub has. A row is 8 nodes, for each of 2 cases.
_COS, _SIN, _MEAN, _BEFORE_REAL, _BEFORE_IMAGINARY, _SUM = range(6)


@helper
def _first_nodes(space: Matrix, angle: float) -> complex:
    """Write cos and sin of (x + ½)·angle for 8 nodes x. Returns the turn to the next 8."""
    phase = cmath.exp(0.5j * angle)
    turn = phase * phase
    for x in range(8):
        space[_COS, x] = space[_COS, x + 8] = phase.real
        space[_SIN, x] = space[_SIN, x + 8] = phase.imag
        phase *= turn
    return cmath.exp(8j * angle)


@helper
def _get(space: Matrix, factor: int, row: int) -> Pack:
    return simd.load(space, 16 * (6 * factor + row), 16)


@helper
def _put(space: Matrix, factor: int, row: int, value: Pack) -> None:
    simd.store(space, 16 * (6 * factor + row), value)


@kernel
def average_hubs(
    hubs: Indices,
    offsets: Indices,
    couplings: Vector,
    field: Vector,
    means: Matrix,
    leave_out: bool,
    out: Matrix,
) -> None:
    """Fill `out` for `hubs`, given in order of degree, as `averages.average` describes.

    φ(ω) = e^{iωβθ} Π_k (cos ωK_k + i a_k sin ωK_k). The products before and after a factor give
    the average without that input. The field is factor 0, an input that is always up.
    """
    n, most = len(field), offsets[hubs[-1] + 1] - offsets[hubs[-1]] + 1
    space, turns, weights = np.empty((most, 6, 16)), np.empty(most, np.complex128), np.empty(16)
    for i in hubs:
        first, factors = offsets[i] - 1, offsets[i + 1] - offsets[i] + 1
        reach = np.abs(couplings[first + 1 : first + factors]).sum()
        bias = min(max(field[i], -reach - SATURATED), reach + SATURATED)
        spacing = 2 * math.pi / (reach + abs(bias) + MARGIN)
        for k in range(factors):
            turns[k] = _first_nodes(space[k], spacing * (couplings[first + k] if k else bias))
            for x in range(16):
                space[k, _MEAN, x] = means[first + k, x // 8] if k else 1.0
                space[k, _SUM, x] = 0.0
        for node in range(0, int(LAST_NODE / spacing) + 1, 8):
            for x in range(8):
                grown = math.expm1(math.pi / 2 * spacing * (node + x + 0.5))
                weights[x] = weights[x + 8] = 2 * spacing / (grown + grown / (grown + 1))
            real, imaginary = simd.load(weights, 0, 16), simd.splat(0.0, 16)
            for k in range(factors):
                _put(space, k, _BEFORE_REAL, real)
                _put(space, k, _BEFORE_IMAGINARY, imaginary)
                sin = _get(space, k, _MEAN) * _get(space, k, _SIN)
                real, imaginary = _times(real, imaginary, _get(space, k, _COS), sin)
            real, imaginary = simd.splat(1.0, 16), simd.splat(0.0, 16)
            for k in range(factors - 1, -1, -1):
                cos, sin, mean = _get(space, k, _COS), _get(space, k, _SIN), _get(space, k, _MEAN)
                before = _get(space, k, _BEFORE_REAL), _get(space, k, _BEFORE_IMAGINARY)
                others, term = _times(before[0], before[1], real, imaginary)
                if k == 0 or not leave_out:  # E σ e^{iωKσ} = a cos ωK + i sin ωK
                    term = others * sin + term * mean * cos
                _put(space, k, _SUM, _get(space, k, _SUM) + term)
                real, imaginary = _times(real, imaginary, cos, mean * sin)
                cos, sin = _times(cos, sin, turns[k].real, turns[k].imag)
                _put(space, k, _COS, cos)
                _put(space, k, _SIN, sin)
        for k in range(factors):
            row, sums = n + first + k if k else i, _get(space, k, _SUM)
            out[row, 0] = simd.total(simd.half(sums, 0))
            out[row, 1] = simd.total(simd.half(sums, 1))
