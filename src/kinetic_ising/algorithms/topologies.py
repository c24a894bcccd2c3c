"""Which spins are neighbours, in the ensembles other than the paper's. Each pair has low < high."""

import numpy as np

from .arrays import Indices

Pairs = tuple[Indices, Indices]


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


def lattice(n: int, c: float, rng: np.random.Generator) -> Pairs:
    dimensions = int(c // 2)
    sites = np.arange(n).reshape([round(n ** (1 / dimensions))] * dimensions)
    ahead = np.concatenate([np.roll(sites, 1, axis).ravel() for axis in range(dimensions)])
    return np.divmod(_codes(np.tile(sites.ravel(), dimensions), ahead, n), n)


def regular(n: int, c: float, rng: np.random.Generator) -> Pairs:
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


def scale_free(n: int, c: float, rng: np.random.Generator) -> Pairs:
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
