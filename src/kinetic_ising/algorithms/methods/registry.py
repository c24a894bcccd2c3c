"""Every method, by name. A method's module is imported only when the method is used."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .interface import Method


class Listing(NamedTuple):
    """Where a built-in `Method` is, what it is for, and roughly what one step costs."""

    place: str
    title: str
    updates: tuple[str, ...] = ("parallel",)
    spin_seconds: float = 6e-8
    link_seconds: float = 1e-8
    pair_seconds: float = 0  # for one that keeps all pairs of spins
    linear: bool = False  # whether its thresholds come from a matrix, at a far lower cost


_BOTH = ("parallel", "sequential")
BUILT_IN = {
    "naive": Listing("mean_field.NAIVE", "naive mean field", _BOTH, spin_seconds=0, linear=True),
    "tap": Listing("mean_field.TAP", "TAP", _BOTH, linear=True),
    "gaussian": Listing("mean_field.GAUSSIAN", "Gaussian field", _BOTH),
    "tap3": Listing("mean_field.TAP3", "third-order TAP"),
    "plefka3": Listing("mean_field.PLEFKA3", "third-order Plefka"),
    "bp": Listing("bp.BP", "dynamic BP", spin_seconds=0, link_seconds=2e-8, linear=True),
    "diamond": Listing("diamond.DIAMOND", "diamond closure", link_seconds=3e-8),
    "loop": Listing("loop.LOOP", "loop closure", link_seconds=1e-6, pair_seconds=3e-9),
    "pair": Listing("pair.PAIR", "pair approximation", ("sequential",), link_seconds=3e-8),
}
LATER_NAMES = ("loop", "pair")  # plugins that were written before these methods may keep them
TIME_COURSES_ONLY = ("history_bp", "mc", "exact")
PLUGINS: "dict[str, Method]" = {}


def method_names(updates: str | None = None) -> list[str]:
    """Those for an update rule, or all."""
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


def find_method(name: str, updates: str) -> "Method":
    from ..arguments import choice

    if isinstance(name, str) and name in TIME_COURSES_ONLY:
        raise ValueError(f"method {name!r} works only in evolve. Allowed: {method_names(updates)}")
    check_method(choice("method", name, method_names()), updates)
    if name in PLUGINS:
        return PLUGINS[name]
    module, _, attribute = BUILT_IN[name].place.partition(".")
    return getattr(import_module(f".{module}", __package__), attribute)
