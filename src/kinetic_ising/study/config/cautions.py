"""Warn of a config that is valid, and yet runs another model than its author is likely to mean."""

import warnings
from collections.abc import Iterator

from ..experiments.experiment import Experiment
from ..experiments.transient import Transient
from ..values import brief
from .document import Document, Location
from .model import Config

_FAR_ABOVE = 0.25  # by which the share of two-way links may exceed ε without a warning


def warn_of_surprises(config: Config, document: Document) -> None:
    for name, experiment in config.experiments.items():
        found = list(_of_network(experiment))
        if isinstance(experiment, Transient):
            typed = document.data["experiments"][name]["evolve"].get("drive")
            found += _of_drive(experiment, typed)
        for keys, problem in found:
            warnings.warn(
                str(document.mistake(["experiments", name, *keys], problem)), stacklevel=1
            )


def _of_network(experiment: Experiment) -> Iterator[tuple[Location, str]]:
    """In the paper's ensemble, a link also has a reverse by chance, with the probability c/n."""
    if "erdos_renyi" not in experiment.values_of("graph"):
        return
    given = dict(experiment.network)
    n, c, epsilon = min(given["n"]), max(given["c"]), min(given["epsilon"])
    share = epsilon + (1 - epsilon) * c / n
    are_all_equal = "ferro" in given["couplings"]
    if share - epsilon > _FAR_ABOVE and (True in given["tied"] or are_all_equal):
        untie = "" if are_all_equal else ", or set tied: false to draw each way's coupling anew"
        yield (
            ("network",),
            f"with n={n} and c={brief(c)}, about {share:.0%} of the links are two-way, although "
            f"epsilon is {brief(epsilon)}. In so dense a network many have a reverse by chance, "
            f"which makes it more symmetric. Lower c/n{untie}.",
        )


def _of_drive(experiment: Transient, typed: object) -> Iterator[tuple[Location, str]]:
    """`typed` is the drive as the config has it."""
    drive = experiment.evolve.drive
    parts = typed if isinstance(typed, list | tuple) else []
    if len(parts) > 1 and any(isinstance(part, list | tuple) for part in parts):
        yield (
            ("evolve", "drive"),
            f"its nested lists are joined into one drive of {len(drive)} steps. To compare several "
            "drives, give each an experiment of its own.",
        )
    has_no_field = experiment.values_of("theta") == experiment.values_of("theta_std") == (0,)
    if has_no_field and drive != (1,):
        yield (
            ("evolve", "drive"),
            "the drive multiplies theta, which is 0, so it has no effect. If its numbers are the "
            "field itself, set theta: 1.",
        )
