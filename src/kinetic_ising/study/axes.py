"""Every axis of an experiment, declared once.

An axis's config key, table column, place in file names, label in figures and part in the seed all
follow from its line in `AXES`. Its value goes, under its name, to `random_network` or to `Model`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from ..algorithms.ensemble import COUPLINGS, GRAPHS
from ..algorithms.updates import UPDATES
from .config import values as v
from .fingerprints import digest

Point = Mapping[str, Any]  # a value for each axis, or None where one does not apply


@dataclass(frozen=True)
class Axis:
    name: str
    values: Any  # the type of its key in the config
    column: type
    about: str
    default: Any = None
    symbol: str | None = None  # in figures; "" shows the value alone
    of_network: bool = False
    draws_links: bool = False  # otherwise networks that differ in it have the same links
    counted: bool = False  # the config gives how many, under the plural

    @property
    def key(self) -> str:
        return f"{self.name}s" if self.counted else self.name

    def field(self) -> tuple[Any, Any]:
        """Its type and default, as Pydantic takes them."""
        default = 1 if self.counted else ... if self.default is None else (self.default,)
        return self.values, Field(default, description=self.about)

    def listed(self, section: v.Section) -> Sequence[Any]:
        """Its values in a section of the config."""
        given = getattr(section, self.key)
        return range(given) if self.counted else given


_LINKS: Any = {"of_network": True, "draws_links": True}
_WEIGHTS: Any = {"of_network": True}
_DECLARED = (
    Axis("n", v.SpinCounts, int, "The number of spins.", symbol="N", **_LINKS),
    Axis("c", v.Sizes, float, "The mean in-degree, at most n.", symbol="c", **_LINKS),
    Axis("epsilon", v.Shares, float, "The share of links with a reverse.", symbol="ε", **_LINKS),
    Axis("couplings", v.choices(COUPLINGS), str, "Their law.", "binary", "", **_WEIGHTS),
    Axis("scale", v.Scales, str, "The couplings' root mean square.", "1/c", **_WEIGHTS),
    Axis("instance", v.Repeats, int, "Networks for each combination.", 0, counted=True, **_LINKS),
    Axis("beta", v.Sizes, float, "The inverse temperature.", symbol="β"),
    Axis("theta", v.Reals, float, "The field.", 0.0, "θ"),
    Axis("graph", v.choices(GRAPHS), str, "The ensemble.", "erdos_renyi", "", **_LINKS),
    Axis("updates", v.choices(UPDATES), str, "How the spins take turns.", "parallel", ""),
    Axis("theta_std", v.Sizes, float, "The deviation of a random part of each field.", 0.0, "σ_θ"),
)
AXES = {axis.name: axis for axis in _DECLARED}
NETWORK_AXES = [axis for axis in _DECLARED if axis.of_network]
MODEL_AXES = [axis for axis in _DECLARED if not axis.of_network]
# Those of the first release. They lead every table, and are always part of a seed.
FIRST_AXES = tuple(AXES)[:8]


def _seed(study_seed: int, point: Point, axes: Sequence[Axis]) -> int:
    """A later axis counts only away from its default, so adding one changes no result."""
    first = [point[axis.name] for axis in axes if axis.name in FIRST_AXES]
    later = [
        (axis.name, point[axis.name])
        for axis in axes
        if axis.name not in FIRST_AXES and point[axis.name] not in (None, axis.default)
    ]
    return int(digest(study_seed, *first, *sorted(later))[:15], 16)


def network_seed(study_seed: int, point: Point) -> int:
    return _seed(study_seed, point, [axis for axis in _DECLARED if axis.draws_links])


def point_seed(study_seed: int, point: Point) -> int:
    """From the parameters alone, so that a file saved another way gives the same numbers."""
    return _seed(study_seed, point, _DECLARED)


def spell_span(name: str, values: Sequence[Any]) -> str:
    """`beta=1`, or `beta=1..2` for several, in signs that are safe in any path or wildcard.

    It is empty for an axis that does not apply or is at its default.
    """
    if all(value in (None, AXES[name].default if name in AXES else None) for value in values):
        return ""
    ends = dict.fromkeys(v.spell(value).replace("/", "over") for value in (values[0], values[-1]))
    return f"{name}={'..'.join(re.sub(r'[^A-Za-z0-9._+-]', '', end) for end in ends)}"
