"""Sparse random networks with tunable symmetry: the paper's ensemble, and three others."""

import math

import numpy as np
from scipy import sparse

from ..support import arguments
from ..support.arrays import Indices, Vector
from ..support.machine import require_memory
from . import Network

COUPLINGS = ("binary", "gaussian", "ferro")
SCALES = ("1/c", "1/sqrt(c)")


def random_network(
    n: int,
    c: float,
    epsilon: float,
    seed: int | None = None,
    *,
    couplings: str = "binary",
    scale: str | float = "1/c",
    tied: bool = True,
    graph: str = "erdos_renyi",
) -> Network:
    """Draw a network of `n` spins.

    Args:
        c: The mean number of inputs. With another `graph` than the paper's, it is the mean number
            of neighbours in either direction.
        epsilon: The share of links that have a reverse, from 0 (asymmetric) to 1 (symmetric).
        seed: It draws the same links whatever `couplings`, `scale` and `tied` are.
        couplings: "binary" for ±scale, "gaussian", or "ferro" for +scale.
        scale: The couplings' root mean square: "1/c", "1/sqrt(c)" or a number.
        tied: Whether the two couplings of a two-way link are equal.
        graph: "erdos_renyi" as in the paper, "regular", a periodic "lattice", or "scale_free".
    """
    n = arguments.whole("n", n, 1)
    c = arguments.number("c", c, 0)
    if c > n:
        raise ValueError(f"c must be at most n={n}, got {c:g}")
    epsilon = arguments.number("epsilon", epsilon, 0, 1)
    arguments.choice("couplings", couplings, COUPLINGS)
    check_topology(arguments.choice("graph", graph, GRAPHS), n, c)
    if tied not in (True, False):
        raise ValueError(f"tied must be True or False, got {tied!r}")
    size = coupling_size(scale, c)
    require_memory(8.0 * n + 90 * n * c, f"A network with n={n} and c={c:g}", "Lower n or c.")
    rng = np.random.default_rng(arguments.random_seed(seed))

    if graph in TOPOLOGIES:
        p_single, p_linked = (1 - epsilon) / (2 - epsilon), 1.0
        low, high = TOPOLOGIES[graph](n, c, rng)
    else:
        p = c / n
        p_both, p_single = p * (epsilon + (1 - epsilon) * p), p * (1 - epsilon) * (1 - p)
        p_linked = min(p_both + 2 * p_single, 1.0)
        low, high = _linked_pairs(n, p_linked, rng)
    kind = rng.random(len(low)) * p_linked
    up, down = kind >= p_single, (kind < p_single) | (kind >= 2 * p_single)

    J_up = _draw_couplings(couplings, len(low), rng)
    J_down = J_up if tied else _draw_couplings(couplings, len(low), rng)
    weights = size * np.concatenate([J_up[up], J_down[down]])
    ends = np.concatenate([low[up], high[down]]), np.concatenate([high[up], low[down]])
    return Network.from_matrix(sparse.coo_array((weights, ends), shape=(n, n)))


def coupling_size(scale: str | float, c: float) -> float:
    """The root mean square of the couplings that `scale` stands for."""
    if not isinstance(scale, str):
        return arguments.number("scale", scale, 0)
    arguments.choice("scale", scale, SCALES)
    return 1 / (c if scale == "1/c" else math.sqrt(c)) if c else 0.0


def _linked_pairs(n: int, p: float, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Each pair low < high with probability `p`, in time linear in the number drawn."""
    pairs = n * (n - 1) // 2
    chosen = np.sort(rng.choice(pairs, rng.binomial(pairs, p), replace=False, shuffle=False))
    first_pair = np.arange(n) * (np.arange(n) - 1) // 2
    high = np.searchsorted(first_pair, chosen, side="right") - 1
    return (chosen - first_pair[high]).astype(np.int32), high.astype(np.int32)


def _draw_couplings(couplings: str, count: int, rng: np.random.Generator) -> Vector:
    if couplings == "gaussian":
        return rng.standard_normal(count)
    return rng.choice([-1.0, 1.0], count) if couplings == "binary" else np.ones(count)


# Which spins are neighbours, in the ensembles other than the paper's. Each pair has low < high.

Neighbours = tuple[Indices, Indices]


def check_topology(graph: str, n: int, c: float) -> None:
    """Refuse an impossible combination, and say what would work."""
    if graph == "regular" and (c % 1 or c >= n or n * c % 2):
        raise ValueError(
            f"a regular graph needs a whole c below n, and an even n × c; got n={n} and c={c:g}. "
            f"Try c={min(max(2 * int(c // 2), 2), 2 * ((n - 1) // 2))}."
        )
    if graph == "scale_free" and c > n / 2:
        raise ValueError(f"a scale-free graph needs c of at most n/2={n / 2:g}, got {c:g}")
    if graph == "lattice":
        if c not in (2, 4, 6):
            raise ValueError(f"a lattice has c=2 (a ring), 4 (square) or 6 (cubic), got {c:g}")
        dimensions = int(c // 2)
        if (side := max(round(n ** (1 / dimensions)), 3)) ** dimensions != n:
            raise ValueError(
                f"a lattice with c={c:g} needs n = side^{dimensions}, with a side of at least 3; "
                f"got n={n}. Try n={side**dimensions}."
            )


def lattice(n: int, c: float, rng: np.random.Generator) -> Neighbours:
    """A periodic ring, square or cubic lattice."""
    dimensions = int(c // 2)
    sites = np.arange(n).reshape([round(n ** (1 / dimensions))] * dimensions)
    ahead = np.concatenate([np.roll(sites, 1, axis).ravel() for axis in range(dimensions)])
    return np.divmod(_codes(np.tile(sites.ravel(), dimensions), ahead, n), n)


def regular(n: int, c: float, rng: np.random.Generator) -> Neighbours:
    """Ends are paired at random. Self-links and repeats are paired anew, among a few others."""
    if c > n / 2:  # there it is easier to choose who are not neighbours
        low, high = regular(n, n - 1 - c, rng)
        return np.divmod(np.setdiff1d(_codes(*np.triu_indices(n, 1), n), low * n + high), n)
    ends = rng.permutation(np.repeat(np.arange(n), int(c))).reshape(-1, 2)
    while True:
        order = np.argsort(codes := _codes(ends[:, 0], ends[:, 1], n), kind="stable")
        bad = ends[:, 0] == ends[:, 1]
        bad[order[1:]] |= np.diff(codes[order]) == 0
        if not bad.any():
            return np.divmod(codes[order], n)
        bad[rng.integers(len(bad), size=1 + bad.sum() // 4)] = True
        ends[bad] = rng.permutation(ends[bad].ravel()).reshape(-1, 2)


def scale_free(n: int, c: float, rng: np.random.Generator) -> Neighbours:
    """Spin i is drawn with a weight near i^(−1/2), so degrees fall as k⁻³ (Goh, Kahng and Kim)."""
    codes, wanted = np.empty(0, np.int64), round(n * c / 2)
    while len(codes) < wanted:
        a, b = (n * rng.random((2, wanted - len(codes))) ** 2).astype(np.int64)
        codes = np.sort(np.r_[codes, _codes(a, b, n)[a != b]], kind="stable")
        codes = codes[np.diff(codes, prepend=-1) > 0]
    return np.divmod(codes, n)


def _codes(a: Indices, b: Indices, n: int) -> Indices:
    return np.minimum(a, b) * n + np.maximum(a, b)


TOPOLOGIES = {"regular": regular, "lattice": lattice, "scale_free": scale_free}
GRAPHS = ("erdos_renyi", *TOPOLOGIES)
