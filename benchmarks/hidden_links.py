"""The errors of a fit in the networks that are hardest on them: with links too weak to be found."""

import itertools
import warnings
from collections import defaultdict

import numpy as np

from kinetic_ising import infer
from kinetic_ising.algorithms.support.arrays import Matrix, Vector

from .recordings import EXCUSES, Generator, distances, drawn, planted, rms
from .timing import Rows

_CELLS = 20
_SHAPES = ("all positive", "all negative", "one sends", "one receives")
_UNPROVEN = {"couplings": [], "responses": ["responses depend"], "fields": ["errors of the fields"]}


def hidden_network(shape: str, size: float, rng: Generator) -> Matrix:
    """Links between half of the pairs, or between cell 0 and all others."""
    J = np.zeros((_CELLS, _CELLS))
    if shape == "one sends":
        J[0, 1:] = size
    elif shape == "one receives":
        J[1:, 0] = size
    else:
        J = np.abs(planted(_CELLS, _CELLS**2 // 2, size, rng))
    return -J if shape == "all negative" else J


def fit_under_blocks(
    J: Matrix, rate: float, method: str, locked: bool, rng: Generator
) -> tuple[dict[str, Vector], str]:
    """50 trials of 100 steps, in which cell 0 follows a slow signal: each z, and the warnings."""
    m, response = np.full(len(J), 2 * rate - 1), np.zeros(len(J))
    m[0], response[0] = 0, 0.7
    theta = np.arctanh(m) - m @ J
    signal = np.repeat(rng.choice([-1.0, 1], (50, 11, 1)), 10, axis=1)[:, :101]
    spins = drawn(J, theta + signal[:, :-1] * response, rng, rate)
    with warnings.catch_warnings(record=True, action="always") as said:
        z = distances(infer(spins, method, locked=locked, stimulus=signal), J, theta, response)
    return z, " ".join(str(each.message) for each in said or ())


def hidden_links() -> Rows:
    """Each setting of shape, size and rate has many recordings, since `sparse` finds few links."""
    rng = np.random.default_rng(1)
    settings = list(itertools.product(_SHAPES, (0.004, 0.008, 0.015, 0.03, 0.06), (0.1, 0.3, 0.45)))
    for method, locked in itertools.product(("sparse", "ml"), (True, False)):
        z: dict[tuple[str, str], dict[tuple[str, float, float], list[float]]]
        z = defaultdict(lambda: defaultdict(list))
        for setting, _ in itertools.product(settings, range(100 if method == "sparse" else 20)):
            shape, size, rate = setting
            J = hidden_network(shape, size, rng)
            own, text = fit_under_blocks(J, rate, method, locked, rng)
            for kind, values in own.items():
                z[kind, "in all fits"][setting].extend(values)
                if not any(word in text for word in EXCUSES[kind] + _UNPROVEN[kind]):
                    z[kind, "where nothing warns"][setting].extend(values)
        for (kind, where), by_setting in sorted(z.items()):
            each = [rms(values) for values in by_setting.values() if len(values) >= 100]
            spread = f"{min(each):.2f} to {max(each):.2f}, in" if each else "in"
            yield (
                f"`{method}`{', locked' if locked else ''}: rms z of the {kind}, {where}",
                f"{spread} {len(each)} of {len(settings)} settings",
            )


def chance_links() -> Rows:
    """Locked fits whose links are from chance, or are true and were found by luck."""
    rng = np.random.default_rng(1)
    for (n, recordings), links in itertools.product(((4, 4000), (10, 1500), (30, 400)), (0, 1)):
        z: list[float] = []
        for _ in range(recordings // (1 + 3 * links)):
            J = planted(n, links, 0.09, rng)
            z.extend(fit_under_blocks(J, 0.2, "sparse", True, rng)[0]["couplings"])
        network = "one link of ±0.09" if links else "no link"
        yield (
            f"rms z of the links found among {n} cells with {network}",
            f"{rms(z):.2f}, of {len(z)}",
        )
    faint = (planted(8, 56, 0.017, rng) for _ in range(1500))
    z = [x for J in faint for x in fit_under_blocks(J, 0.3, "sparse", True, rng)[0]["couplings"]]
    yield "the same among 8 cells that are all linked by ±0.017", f"{rms(z):.2f}, of {len(z)}"
