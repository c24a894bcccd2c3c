"""Every method, by name. A method's module is imported only when the method is used."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .interface import Method


class Listing(NamedTuple):
    """Where a built-in `Method` is, and roughly what one step costs."""

    place: str
    spin_seconds: float = 6e-8
    link_seconds: float = 1e-8


BUILT_IN = {
    "naive": Listing("mean_field.NAIVE", spin_seconds=0),
    "tap": Listing("mean_field.TAP"),
    "gaussian": Listing("mean_field.GAUSSIAN"),
    "tap3": Listing("mean_field.TAP3"),
    "plefka3": Listing("mean_field.PLEFKA3"),
    "bp": Listing("bp.BP", link_seconds=3e-8),
    "diamond": Listing("diamond.DIAMOND", link_seconds=3e-8),
}
TIME_COURSES_ONLY = ("history_bp", "mc", "exact")
PLUGINS: "dict[str, Method]" = {}


def method_names() -> list[str]:
    return [*BUILT_IN, *PLUGINS]


def find_method(name: str) -> "Method":
    from ..arguments import choice

    if isinstance(name, str) and name in TIME_COURSES_ONLY:
        raise ValueError(f"method {name!r} works only in evolve. Allowed: {method_names()}")
    if choice("method", name, method_names()) in PLUGINS:
        return PLUGINS[name]
    module, _, attribute = BUILT_IN[name].place.partition(".")
    return getattr(import_module(f".{module}", __package__), attribute)
