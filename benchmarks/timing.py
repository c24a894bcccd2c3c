"""What the measures share. Each yields rows of a name and its result."""

import statistics
import time
from collections.abc import Callable, Iterator

import kinetic_ising as ki

Rows = Iterator[tuple[str, str]]
REPEATS = 5


def once(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_seconds(*works: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """Medians after a warm-up. The works take turns, so that a drifting machine favours none."""
    rounds = [list(map(once, works)) for _ in range(repeats + 1)][1:]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def usual_model(
    n: int, couplings: str = "binary", theta: float = 0.1, updates: str = "parallel"
) -> ki.Model:
    return ki.Model(
        ki.random_network(n, 3, 0.5, seed=1, couplings=couplings), 1, theta, updates=updates
    )
