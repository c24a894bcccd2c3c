"""The closure for dense networks: normal fields, with the covariance of all pairs of spins.

As in `diamond`, each spin's field is conditioned on that spin's own state two steps before, which
carries the echo through two-way links. Its state is C(t−1), and G_ki = Cov(σ_k(t−1), σ_i(t−2)).
docs/methods.md has the equations, in these letters.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...model import Model, computed_once
from ...support.arrays import Matrix, Vector
from ...support.compiled.jit import kernel
from ...support.machine import require_memory
from ..interface import Method, Observed, Past, State
from .diamond import from_delayed

_SIGNS = np.array([[1.0], [-1.0]])  # s, on a first axis
_TINY = 1e-12  # keeps frozen spins and constant fields from dividing by zero
_ORDERS = 7  # of Hermite's polynomials, from 0
_TAIL = 9.0  # standard deviations
_WIDEST = 200.0  # a wider field is a step function, and is resolved no better
_DENSE = 0.03  # the share of links above which a dense product is the faster


@dataclass(frozen=True)
class _Response:
    """How each spin answers its field, and its own state two steps before."""

    A: Matrix  # (orders, n): Hermite's coefficients of tanh h, of which the first is the new m
    u: Vector  # the slope on the field
    echo: Vector  # q − u p/v
    KtC: Matrix  # Kᵀ C
    S_diagonal: Vector


def first_state(model: Model, m: Vector) -> State:
    """The covariances of independent spins with the means m."""
    job_phrase = f"The method 'gaussian_loop' on n={model.n} spins"
    require_memory(10 * 8.0 * model.n**2, job_phrase, "Use 'gaussian', which needs no n × n array.")
    return np.diag(1 - m * m), np.zeros((model.n, model.n))


def step(model: Model, past: Past) -> tuple[Vector, State]:
    """m and the covariances one step on."""
    (_, G), response = past.state, _respond(model, past)
    new_G = _next_lag(response, response.KtC, G.T)
    Kt = _transposed_couplings(model)
    gamma = _row_products(Kt, new_G) / np.maximum(response.S_diagonal, _TINY)
    S = np.ascontiguousarray(Kt @ response.KtC.T)
    _mehler(S, np.sqrt(np.maximum(response.S_diagonal, _TINY)), gamma, response.A)
    return response.A[0].copy(), (S, new_G)


def lagged(model: Model, past: Past) -> Iterator[Matrix]:
    """Each lag follows from the one before through the field, and from two before by the echo."""
    (now, G), response = past.state, _respond(model, past)
    before = G.T
    while True:
        yield now
        now, before = _next_lag(response, _transposed_couplings(model) @ now, before), now


def observe(model: Model, past: Past) -> Observed:
    """The delayed correlations, the covariance and the entropy production."""
    (C, G), k, i = past.state, model.network.sources, model.network.targets
    along = G[i, k] + past.m_before[k] * past.m[i]
    against = G[k, i] + past.m_before[i] * past.m[k]
    return replace(from_delayed(model, along, against), covariance=C.copy())


def _respond(model: Model, past: Past) -> _Response:
    (C, G), Kt, mu = past.state, _transposed_couplings(model), past.m_before
    KtC = np.ascontiguousarray(Kt @ C)
    S_diagonal = np.maximum(_row_products(Kt, KtC), 0)

    # Given s, the field has this centre and the deviation d.
    v = np.maximum(1 - mu * mu, _TINY)
    most = np.sqrt(S_diagonal * v)
    p = np.clip(_row_products(Kt, G.T), -most, most)
    centre = model.field + Kt @ past.m + p * (_SIGNS - mu) / v
    d = np.sqrt(np.maximum(S_diagonal - p * p / v, 0))

    a = _hermite_coefficients(centre, d)  # the axes are the order, s and the spin
    w = (1 + _SIGNS * mu) / 2
    A = (w * a).sum(axis=1)
    A[0] = A[0].clip(-1, 1)
    narrow_slope = (w * (1 - a[0] ** 2)).sum(axis=0)
    u = np.where(d > 1e-5, A[1] / np.maximum(d, _TINY), narrow_slope)
    q = (a[0, 0] - a[0, 1]) / 2
    return _Response(A, u, q - u * p / v, KtC, S_diagonal)


def _hermite_coefficients(centre: Matrix, d: Vector) -> Matrix:
    """E tanh(centre + d x) He_r(x) / √r!, for a standard normal x.

    By the trapezoid rule, which is exact to rounding once its nodes resolve both the bell and tanh.
    """
    spacing = 0.3 / min(max(d.max(), 0.6), _WIDEST)
    x = spacing * np.arange(math.ceil(_TAIL / spacing))
    weights = np.exp(-x * x / 2) * np.where(x == 0, 1, 2)
    norms = np.sqrt([math.factorial(r) for r in range(_ORDERS)])
    basis = np.polynomial.hermite_e.hermevander(x, _ORDERS - 1) / norms
    basis *= (weights / weights.sum() / 2)[:, None]

    # x and −x are taken together, so that a field of 0 gives exactly m = 0.
    above = np.tanh(centre[..., None] + d[:, None] * x)
    below = np.tanh(centre[..., None] - d[:, None] * x)
    result = np.empty((*centre.shape, _ORDERS))
    result[..., 0::2] = (above + below) @ basis[:, 0::2]
    result[..., 1::2] = (above - below) @ basis[:, 1::2]
    return result.transpose(2, 0, 1)


@computed_once
def _transposed_couplings(model: Model) -> Matrix:
    """Kᵀ, with a row for each target. It is a sparse array if the network is sparse."""
    Kt = sparse.csr_array(model.network.on_links(model.couplings).T)
    return Kt.toarray() if Kt.nnz > _DENSE * model.n**2 else Kt


def _row_products(Kt: Matrix, other: Matrix) -> Vector:
    """Σ_k K_ki other_ik, for each i."""
    if sparse.issparse(Kt):
        return (Kt * other).sum(axis=1)
    return np.einsum("ik,ik->i", Kt, other)


def _next_lag(response: _Response, through_field: Matrix, two_before: Matrix) -> Matrix:
    result = response.u[:, None] * through_field
    result += response.echo[:, None] * two_before
    return result.clip(-1, 1, out=result)


@kernel
def _mehler(S: Matrix, deviations: Vector, gamma: Vector, A: Matrix) -> None:
    """Turn the fields' covariance S into that of the spins, in place."""
    variances, inverse = 1 - A[0] * A[0], 1 / deviations
    spreads = np.sqrt(variances)
    A2, A3, A4, A5, A6 = A[2].copy(), A[3].copy(), A[4].copy(), A[5].copy(), A[6].copy()
    for i in range(len(S)):
        row = S[i]
        for j in range(len(S)):
            rho = min(max(row[j] * inverse[i] * inverse[j], -1.0), 1.0)
            series = A5[i] * A5[j] + rho * A6[i] * A6[j]
            series = A2[i] * A2[j] + rho * (A3[i] * A3[j] + rho * (A4[i] * A4[j] + rho * series))
            most = spreads[i] * spreads[j]
            row[j] = min(max(gamma[i] * gamma[j] * row[j] + rho * rho * series, -most), most)
        row[i] = variances[i]


GAUSSIAN_LOOP = Method(step, first_state, odd=(False, False), observe=observe, lagged=lagged)
