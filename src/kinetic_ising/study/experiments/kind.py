"""What a kind of experiment declares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from ...algorithms.methods.registry import BUILT_IN, Listing, check_method
from ...algorithms.model import Model
from ...algorithms.network import Network
from ...algorithms.updates import UPDATES
from ..axes import Point
from ..config.values import Section
from ..plots.kinds import FigureKind
from ..work import Cost, Size, Work

Arrays = dict[str, Any]
Columns = dict[str, type]
Rows = Iterator[tuple[str, dict[str, Any]]]  # a table, and some columns' values or one for all rows
Scorer = Callable[[Arrays, Mapping[str, Any]], Arrays]  # from a prediction and its options

SPIN_COLUMNS: Columns = {"spin": int, "label": str, "m": float, "m_mc": float, "m_mc_stderr": float}


class Kind(ABC):
    """`experiment` is its section of the config. Import Numba's kernels only inside the methods.

    While planning, `prediction` and `references` say which calls to make. In the jobs, their
    options come back to `predict` and `simulate`, whose arrays go through `scorer` to `rows`.
    """

    key: ClassVar[str | None]  # the config key that chooses this kind
    Settings: ClassVar[type[Section]]  # the keys that it adds to an experiment
    refuses: ClassVar[tuple[str, ...]] = ()  # shared keys that have no meaning for it
    predicting: ClassVar[str] = "predict"  # the stage whose sources its predictions depend on
    tables: ClassVar[dict[str, Columns]]  # the columns of each, after the axes and the method
    figures: ClassVar[dict[str, FigureKind]]  # the first two that apply are automatic

    @property
    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def methods(self, plugins: Sequence[str]) -> list[str]:
        """The methods that it takes, in the order of its tables' rows."""
        return list(dict.fromkeys([*BUILT_IN, *plugins]))

    def check(self, experiment: Any) -> None:  # noqa: B027
        """Raise a ValueError if its keys do not agree."""

    def check_networks(self, experiment: Any, networks: Iterator[Network]) -> None:  # noqa: B027
        """Raise a ValueError if a network does not suit it. Each is made when it is asked for."""

    @abstractmethod
    def prediction(self, experiment: Any, method: str, size: Size, point: Point) -> Work:
        """The call of `predict` for one method at one point."""

    @abstractmethod
    def predict(self, model: Model, method: str, seed: int, options: Mapping[str, Any]) -> Arrays:
        """One method's answer at one point."""

    def references(self, experiment: Any, size: Size, point: Point) -> list[Work]:
        """The calls of `simulate` that together give one point's reference, if it has one."""
        return []

    def simulate(self, model: Model, seed: int, threads: int, options: Mapping[str, Any]) -> Arrays:
        raise NotImplementedError

    def scorer(self, model: Model, parts: Iterator[Arrays]) -> Scorer:
        """What a point's reference adds to each of its predictions."""
        raise NotImplementedError

    @abstractmethod
    def rows(self, arrays: Arrays, labels: Any) -> Rows:
        """The rows for one prediction, which is scored if there is a reference."""

    def point_rows(self, arrays: Arrays) -> Rows:
        """Those that a point has only once, from its first prediction."""
        return iter(())

    def obstacle(self, method: str, point: Point) -> str | None:
        """Why a method is left out at a point, if it is."""
        try:
            check_method(method, point["updates"])
        except ValueError as error:
            return str(error)
        return None


def step_cost(method: str, size: Size, point: Point, steps: float, stored_rows: int = 1) -> Cost:
    """Of `steps` steps of a method."""
    listing, pairs = BUILT_IN.get(method, Listing("", "")), float(size.n) ** 2
    per_link = listing.link_seconds * max(1, size.links / size.n / 2) ** 0.5
    seconds = (
        2e-5 + listing.spin_seconds * size.n + per_link * size.links + listing.pair_seconds * pairs
    )
    stored, dense = 8.0 * size.n * stored_rows + 2000, 32 * pairs * bool(listing.pair_seconds)
    memory = 200 * size.n + 350 * size.links + 3 * stored + dense
    return Cost(steps * seconds * UPDATES[point["updates"]].effort[1], memory, stored)
