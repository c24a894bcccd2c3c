"""Every method, by name.

`--help` and the planning of a study read this list, and must not wait for Numba. So a method's
module is imported only when the method is used, by its function in `BUILT_IN`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .interface import Method


@dataclass(frozen=True)
class StepCost:
    """Roughly what one step of a method takes, in seconds. The defaults are for a plugin."""

    per_spin: float = 6e-8
    per_link: float = 1e-8
    per_pair: float = 0  # for a method that keeps all pairs of spins


@dataclass(frozen=True)
class Listing:
    """What is known of a built-in method before its module is loaded."""

    load: Callable[[], "Method"]
    title: str
    updates: tuple[str, ...] = ("parallel",)
    cost: StepCost = StepCost()
    linear: bool = False  # whether its thresholds come from a matrix, at a far lower cost


def _naive() -> "Method":
    from .closures.mean_field import NAIVE

    return NAIVE


def _tap() -> "Method":
    from .closures.mean_field import TAP

    return TAP


def _gaussian() -> "Method":
    from .closures.mean_field import GAUSSIAN

    return GAUSSIAN


def _tap3() -> "Method":
    from .closures.mean_field import TAP3

    return TAP3


def _plefka3() -> "Method":
    from .closures.mean_field import PLEFKA3

    return PLEFKA3


def _bp() -> "Method":
    from .closures.bp import BP

    return BP


def _diamond() -> "Method":
    from .closures.diamond import DIAMOND

    return DIAMOND


def _loop() -> "Method":
    from .closures.loop import LOOP

    return LOOP


def _gaussian_loop() -> "Method":
    from .closures.gaussian_loop import GAUSSIAN_LOOP

    return GAUSSIAN_LOOP


def _pair() -> "Method":
    from .closures.pair import PAIR

    return PAIR


_BOTH = ("parallel", "sequential")
BUILT_IN = {
    "naive": Listing(_naive, "naive mean field", _BOTH, StepCost(per_spin=0), linear=True),
    "tap": Listing(_tap, "TAP", _BOTH, linear=True),
    "gaussian": Listing(_gaussian, "Gaussian field", _BOTH),
    "tap3": Listing(_tap3, "third-order TAP"),
    "plefka3": Listing(_plefka3, "third-order Plefka"),
    "bp": Listing(_bp, "dynamic BP", cost=StepCost(per_spin=0, per_link=2e-8), linear=True),
    "diamond": Listing(_diamond, "diamond closure", cost=StepCost(per_link=3e-8)),
    "loop": Listing(_loop, "loop closure", cost=StepCost(per_link=1e-6, per_pair=3e-9)),
    "gaussian_loop": Listing(
        _gaussian_loop, "Gaussian loop closure", cost=StepCost(per_spin=3e-6, per_pair=4e-8)
    ),
    "pair": Listing(_pair, "pair approximation", ("sequential",), StepCost(per_link=3e-8)),
}
TIME_COURSES_ONLY = ("history_bp", "mc", "exact")
PLUGINS: "dict[str, Method]" = {}


def method_names(updates: str | None = None) -> list[str]:
    """The names of the methods for an update rule, or of all."""
    known = BUILT_IN | PLUGINS
    return [name for name, method in known.items() if updates in (None, *method.updates)]


def check_method(name: str, updates: str) -> None:
    """Refuse a method that is written for another update rule."""
    fitting = method_names(updates)
    if name not in fitting and (name, updates) != ("history_bp", "parallel"):
        raise ValueError(
            f"the method {name!r} does not apply to {updates} updates. "
            f"Those that do: {', '.join(fitting)}."
        )


def is_built_in(name: str) -> bool:
    """Whether a name stands for one of our methods, and no plugin has taken it."""
    return name in BUILT_IN and name not in PLUGINS


def keeps_pairs(name: str) -> bool:
    """Whether a method has the covariances of all pairs, at equal times and at a lag."""
    return is_built_in(name) and BUILT_IN[name].cost.per_pair > 0


def check_keeps_pairs(name: str, wanted: str, others: str) -> None:
    """Refuse a method that lacks the covariances of all pairs, which are `wanted`."""
    if not keeps_pairs(name):
        fitting = " or ".join(repr(each) for each in BUILT_IN if keeps_pairs(each))
        raise ValueError(f"{wanted} needs the method {fitting}, got {name!r}. Or use {others}.")


def find_method(name: str, updates: str) -> "Method":
    """The method of that name, which must suit the update rule."""
    from ..support.arguments import choice

    if isinstance(name, str) and name in TIME_COURSES_ONLY:
        raise ValueError(f"method {name!r} works only in evolve. Allowed: {method_names(updates)}")
    check_method(choice("method", name, method_names()), updates)
    if name in PLUGINS:
        return PLUGINS[name]
    return BUILT_IN[name].load()
