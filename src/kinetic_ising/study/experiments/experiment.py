"""What every kind of experiment has, and what each must declare."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Annotated, ClassVar, Self

from pydantic import Discriminator, Tag, ValidationInfo, field_validator, model_validator

from ... import algorithms, compat
from ...algorithms import Cost, Network, Size
from ...algorithms.support import limits
from ...discovery import modules_in
from .. import values
from ..axes import AXES, In, Point, refuse_as_axes, with_axes
from ..storage.records import Call
from ..values import Scalar, Section
from .outline import SUMMARY, VALUES, Quantity, ReferenceName
from .results import Measured, TableRows
from .sections import FieldFile, MonteCarlo, NetworkFile, RandomNetworks

# Pydantic puts these in an error's location, where they are not keys.
FROM_FILE, INLINE = "<file>", "<inline>"

ColumnTypes = dict[str, type]

SCORE_COLUMNS: ColumnTypes = {  # the fields of a `Score`
    "mse": float,
    "mse_stderr": float,
    "mse_raw": float,
    "noise_floor": float,
    "resolved": bool,
}
_DOUBTS: ColumnTypes = {"bound": float, "doubt": str}
_AVERAGES: ColumnTypes = {
    "mean": float,
    "median": float,
    "stderr": float,
    "instances": int,
    "trusted": int,
}


def _inline_or_file(given: object) -> str:
    return FROM_FILE if isinstance(given, dict) and "file" in given else INLINE


@with_axes(In.EXPERIMENT)
class Experiment(Section):
    """Every combination of the networks, beta, theta and methods."""

    # A kind of experiment sets these, adds its own keys, and overrides the methods below.
    kind: ClassVar[str]  # its name
    key: ClassVar[str | None]  # the key of the config that chooses it
    tables: ClassVar[dict[str, ColumnTypes]]  # its own, with the columns beside point and method
    inner: ClassVar[tuple[str, ...]] = ()  # the columns, such as t, that its summary adds
    refuses: ClassVar[tuple[str, ...]] = ()  # the shared keys that have no meaning for it
    predicts_by_sampling: ClassVar[bool] = False  # that is, whether by Monte Carlo
    # Two plain functions turn what its jobs have stored into rows of the tables:
    # reference_rows(outline, labels, scored) gives those of the reference at one point,
    reference_rows: ClassVar[Callable[..., Iterator[TableRows | Measured]]]
    # and method_rows(outline, labels, prediction, scored, scores) those of one method.
    method_rows: ClassVar[Callable[..., Iterator[TableRows | Measured]]]

    network: Annotated[
        Annotated[RandomNetworks, Tag(INLINE)] | Annotated[NetworkFile, Tag(FROM_FILE)],
        Discriminator(_inline_or_file),
    ]
    theta: Annotated[
        Annotated[values.Reals, Tag(INLINE)] | Annotated[FieldFile, Tag(FROM_FILE)],
        Discriminator(_inline_or_file),
    ] = (0.0,)
    """The field."""
    beta: values.NonNegatives = ()
    """The inverse temperature."""
    temperature: values.Temperatures = ()
    """In place of beta, which is 1/temperature."""
    methods: values.SortedWords = ()
    """They may be left out if there is a reference."""
    monte_carlo: MonteCarlo | None = None
    exact: bool = False
    """Score against the exact chain, for up to 12 spins."""

    @abstractmethod
    def prediction(self, method: str, point: Point, size: Size) -> tuple[Call, Cost]:
        """The call for one method at one point, and its cost.

        A job gives it a model, a seed and a count of threads. Its options are part of the result's
        fingerprint, so points with equal calls share one result.
        """

    def references(self, point: Point, size: Size) -> list[tuple[Call, Cost]]:
        """The calls that together give one point's reference, if it has one, and their costs."""
        return []

    def scoring(self) -> Call | None:
        """The call that gives a point's `Scored`, if it has a reference.

        A job gives it the model, the results of `references`, and each prediction after its key.
        """
        return None

    @abstractmethod
    def quantities(self) -> list[Quantity]:
        """What its table `values` holds, and so what its summary and its figures can show."""

    def conditions(self) -> list[str]:
        """What holds at every point and is no axis, in the words of a caption."""
        return []

    def random_starts(self) -> int | None:
        """From how many random states its methods start, if they do."""
        return None

    @classmethod
    def known_methods(cls, plugins: Sequence[str]) -> list[str]:
        """The methods that it takes, in the order of its tables' rows."""
        return list(dict.fromkeys([*algorithms.BUILT_IN, *plugins]))

    def obstacle(self, method: str, updates: str) -> str | None:
        """Why a method is left out under an update rule, if it is."""
        try:
            algorithms.check_method(method, updates)
        except ValueError as error:
            return str(error)
        return None

    def check(self) -> None:
        """Raise a ValueError if its own keys do not agree."""

    def check_networks(self, networks: Iterator[Network]) -> None:
        """Raise a ValueError if a network does not suit it. Each is made when it is asked for."""

    def sections(self) -> dict[In, Section]:
        """Those of its sections that have axes."""
        place = In.NETWORK_FILE if isinstance(self.network, NetworkFile) else In.RANDOM_NETWORKS
        found: dict[In, Section] = {In.EXPERIMENT: self, place: self.network}
        if self.monte_carlo:
            found[In.MONTE_CARLO] = self.monte_carlo
        return found

    # The rest is the same for every kind.

    @classmethod
    def table_names(cls) -> tuple[str, ...]:
        """Its own tables, and the two that every experiment has."""
        return (*cls.tables, SUMMARY, VALUES)

    @classmethod
    def columns(cls, table: str) -> ColumnTypes:
        """The name and the type of each column of one of its tables, in their order."""
        axes = {name: axis.column for name, axis in AXES.items()}
        own: ColumnTypes = {"method": str}
        if table in (VALUES, SUMMARY):
            own |= {"quantity": str} | dict.fromkeys(cls.inner, int)
        if table == VALUES:
            own |= {"start": int, "value": float, "stderr": float} | _DOUBTS
        elif table == SUMMARY:
            own |= _AVERAGES | _DOUBTS
            del axes["instance"]
        else:
            own |= cls.tables[table]
        refuse_as_axes(own, f"the table {table}")
        types = axes | own
        return {name: types[name] for name in compat.in_released_order(table, [*axes], [*own])}

    @property
    def reference(self) -> ReferenceName | None:
        """What its methods are scored against, by its name in the column `method`."""
        if self.exact:
            return "exact"
        return "mc" if self.monte_carlo else None

    def with_reference(self, methods: Sequence[str]) -> tuple[str, ...]:
        """Some methods, and after them the reference if there is one."""
        return (*methods, self.reference) if self.reference else tuple(methods)

    def values_of(self, name: str) -> tuple[Scalar, ...]:
        """The values that the config gives for an axis. There are none if it does not apply."""
        if name == "beta" and self.temperature:
            return tuple(sorted({1 / temperature for temperature in self.temperature}))
        if name == "network" and isinstance(self.network, NetworkFile):
            return tuple(file.spelled for file in self.network.file)
        axis, sections = AXES[name], self.sections()
        for place, key in axis.keys.items():
            if place in sections:
                given = getattr(sections[place], key)
                if given == () and axis.default is not None:
                    return (axis.default,)
                return given if isinstance(given, tuple) else ()  # theta may be a file
        return ()

    @field_validator("temperature")
    @classmethod
    def _not_beside_beta(cls, given: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        if info.data.get("beta"):
            raise ValueError("beta and temperature say the same thing. Keep one of them.")
        return given

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not self.values_of("beta") and "beta" not in self.refuses:
            raise ValueError(
                "the key beta is missing. Give it, or temperature, a number, a list or a range."
            )
        if not self.methods and not self.reference:
            alone = "" if "exact" in self.refuses else ", or a reference: monte_carlo or exact"
            raise ValueError(f"the key methods is missing. Give it{alone}.")
        if self.monte_carlo and self.exact:
            raise ValueError("monte_carlo and exact are both references. Keep one of them.")
        self.check()
        return self


def exact_cost(size: Size) -> Cost:
    """The cost of the exact chain, for a network that is small enough to have one."""
    if size.n > limits.MOST_EXACT_SPINS:
        raise ValueError(
            f"n must be at most {limits.MOST_EXACT_SPINS}, got {size.n}. Use monte_carlo."
        )
    return algorithms.exact_cost(size)


@cache
def experiment_kinds() -> dict[str, type[Experiment]]:
    """Every kind of experiment, by name."""
    modules = modules_in(__package__)
    return {module.KIND.kind: module.KIND for module in modules if hasattr(module, "KIND")}
