"""Every axis of an experiment, declared once, as a field of `Point`.

An axis's config key, table column, place in file names, label in figures and part in the seed all
follow from its declaration. Its role says where its value goes.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import Annotated, get_args

from .. import algorithms
from ..algorithms.support import limits
from ..compat import FIRST_AXES
from . import values
from .storage.fingerprints import digest
from .values import AnySection, Key, Parser, Scalar, spell, with_keys


class Role(Enum):
    """What an axis decides."""

    LINKS = auto()  # which links a random network has: an argument of `random_network`
    WEIGHTS = auto()  # the couplings on those links: another such argument
    FILE = auto()  # which of the user's networks is read
    MODEL = auto()  # an argument of `Model`
    SETTING = auto()  # how a model is solved: the experiment puts it into the calls that use it


class In(Enum):
    """The sections of a config that have axes."""

    RANDOM_NETWORKS = auto()
    NETWORK_FILE = auto()
    EXPERIMENT = auto()
    STATIONARY = auto()
    EVOLVE = auto()
    MONTE_CARLO = auto()


NETWORK_ROLES = (Role.LINKS, Role.WEIGHTS, Role.FILE)
_USUAL_SECTION = {
    Role.LINKS: In.RANDOM_NETWORKS,
    Role.WEIGHTS: In.RANDOM_NETWORKS,
    Role.MODEL: In.EXPERIMENT,
    Role.SETTING: In.STATIONARY,
}


@dataclass(frozen=True)
class Axis:
    """Something that an experiment can sweep."""

    role: Role
    parser: Parser[tuple[Scalar, ...]]  # reads its values from the config
    about: str
    default: Scalar = None
    required: bool = False
    symbol: str | None = None  # in figures, in place of its name; "" shows the value alone
    seeded: bool = True  # whether its value enters the seeds. That of a setting never does
    # Its key in each section that has it. By default that is its name, in its role's section.
    keys: Mapping[In, str] = field(default_factory=dict)
    # These follow from its field of `Point`.
    name: str = ""
    column: type = float


@dataclass(frozen=True, kw_only=True)
class Point:
    """One point of an experiment's grid. An axis that does not apply to it is None.

    A new axis comes last, so that every column of the tables keeps its place.
    """

    n: Annotated[
        int, Axis(Role.LINKS, values.COUNTS, "The number of spins.", required=True, symbol="N")
    ]
    c: Annotated[
        float | None,
        Axis(Role.LINKS, values.SIZES, "The mean in-degree, at most n.", required=True, symbol="c"),
    ] = None
    epsilon: Annotated[
        float | None,
        Axis(
            Role.LINKS,
            values.SHARES,
            "The share of links with a reverse.",
            required=True,
            symbol="ε",
        ),
    ] = None
    couplings: Annotated[
        str | None,
        Axis(Role.WEIGHTS, values.choices(algorithms.COUPLINGS), "Their law.", "binary", symbol=""),
    ] = None
    scale: Annotated[
        str | None,
        Axis(
            Role.WEIGHTS,
            values.SCALES,
            "The couplings' root mean square.",
            "1/c",
            keys={In.RANDOM_NETWORKS: "scale", In.NETWORK_FILE: "scale"},
        ),
    ] = None
    instance: Annotated[
        int,
        Axis(
            Role.LINKS,
            values.NUMBERED,
            "Networks for each combination.",
            0,
            keys={In.RANDOM_NETWORKS: "instances"},
        ),
    ] = 0
    beta: Annotated[
        float | None, Axis(Role.MODEL, values.SIZES, "The inverse temperature.", symbol="β")
    ] = None
    theta: Annotated[
        float | None, Axis(Role.MODEL, values.REALS, "The field.", 0.0, symbol="θ")
    ] = None
    graph: Annotated[
        str | None,
        Axis(
            Role.LINKS, values.choices(algorithms.GRAPHS), "The ensemble.", "erdos_renyi", symbol=""
        ),
    ] = None
    updates: Annotated[
        str,
        Axis(
            Role.MODEL,
            values.choices(algorithms.UPDATES),
            "How the spins take turns.",
            "parallel",
            symbol="",
        ),
    ] = "parallel"
    theta_std: Annotated[
        float,
        Axis(
            Role.MODEL,
            values.SIZES,
            "The deviation of a random part of each field.",
            0.0,
            symbol="σ_θ",
        ),
    ] = 0.0
    network: Annotated[
        str | None,
        Axis(Role.FILE, values.FILE_NAMES, "A file.", symbol="", keys={In.NETWORK_FILE: "file"}),
    ] = None
    tied: Annotated[
        bool | None,
        Axis(
            Role.WEIGHTS, values.TRUTHS, "Whether J_ij = J_ji on two-way links.", True, seeded=False
        ),
    ] = None
    m0: Annotated[
        float | None,
        Axis(
            Role.SETTING,
            values.MAGNETIZATIONS,
            "The mean spin at the start.",
            0.0,
            symbol="m₀",
            keys={In.EVOLVE: "m0", In.MONTE_CARLO: "start"},
        ),
    ] = None
    damping: Annotated[
        float | None,
        Axis(Role.SETTING, values.DAMPINGS, "The share of the old iterate that a step keeps.", 0.0),
    ] = None
    tol: Annotated[
        float | None,
        Axis(Role.SETTING, values.SIZES, "The change that counts as converged.", limits.TOL),
    ] = None
    max_iter: Annotated[
        int | None,
        Axis(Role.SETTING, values.STEP_LIMITS, "The most steps of a method.", limits.MAX_ITER),
    ] = None
    sweeps: Annotated[
        int | None,
        Axis(
            Role.SETTING,
            values.SWEEPS,
            "Measured sweeps of all chains together. With stderr it is a cap.",
            keys={In.MONTE_CARLO: "sweeps"},
        ),
    ] = None

    def by_name(self) -> dict[str, Scalar]:
        return dict(vars(self))

    def with_values(self, changes: Mapping[str, Scalar]) -> "Point":
        return Point(**{**vars(self), **changes})


def _declared() -> dict[str, Axis]:
    axes = {}
    for declared in fields(Point):
        annotation, axis = get_args(declared.type)
        column, *_ = get_args(annotation) or [annotation]  # `float | None` is a column of floats
        keys = axis.keys or {_USUAL_SECTION[axis.role]: declared.name}
        axes[declared.name] = replace(axis, name=declared.name, keys=keys, column=column)
    return axes


AXES = _declared()
# The columns that tell one point from another, and one method's answer there from another's.
POINT_COLUMNS = list(AXES)
KEY_COLUMNS = [*AXES, "method"]


def axes_with(*roles: Role) -> list[Axis]:
    """The axes that have one of these roles, in the order of the tables' columns."""
    return [axis for axis in AXES.values() if axis.role in roles]


def refuse_as_axes(columns: Iterable[str], owner: str) -> None:
    """Refuse an axis that is named like one of these columns, which it would overwrite."""
    for name in columns:
        if name in AXES:
            raise ValueError(f"no axis may be called {name!r}, since {owner} has such a column")


def with_axes(place: In) -> Callable[[type[AnySection]], type[AnySection]]:
    """Give a section of the config a key for each of its axes, unless it has that key."""

    def add_keys(section: type[AnySection]) -> type[AnySection]:
        keys = []
        for axis in AXES.values():
            if place not in axis.keys or axis.keys[place] in section.model_fields:
                continue
            key = Key(axis.keys[place], Annotated[tuple[Scalar, ...], axis.parser], axis.about)
            if not axis.required:
                key = replace(key, default=() if axis.default is None else (axis.default,))
            keys.append(key)
        return with_keys(section, keys)

    return add_keys


def _seed(study_seed: int, point: Point, axes: Iterable[Axis]) -> int:
    """A later axis counts only away from its default, so that adding one changes no result."""
    first = []
    later = []
    for axis in axes:
        value = getattr(point, axis.name)
        if axis.name in FIRST_AXES:
            first.append(value)
        elif axis.seeded and value not in (None, axis.default):
            later.append((axis.name, value))
    return int(digest(study_seed, *first, *sorted(later))[:15], 16)


def network_seed(study_seed: int, point: Point) -> int:
    """The seed of a point's network. Those that differ only in their weights share their links."""
    return _seed(study_seed, point, axes_with(Role.LINKS))


def point_seed(study_seed: int, point: Point) -> int:
    """The seed of one point. It ignores files and settings, so a sweep of those shares it."""
    return _seed(study_seed, point, axes_with(Role.LINKS, Role.WEIGHTS, Role.MODEL))


def spell_span(name: str, taken: Sequence[Scalar]) -> str:
    """`beta=1`, or `beta=1..2` for several, in signs that are safe in any path or wildcard.

    It is empty for an axis that does not apply or is at its default.
    """
    default = AXES[name].default if name in AXES else None
    if all(value in (None, default) for value in taken):
        return ""
    first, last = _safe(taken[0]), _safe(taken[-1])
    return f"{name}={first}" if first == last else f"{name}={first}..{last}"


def _safe(value: Scalar) -> str:
    return re.sub(r"[^A-Za-z0-9._+-]", "", spell(value).replace("/", "over"))
