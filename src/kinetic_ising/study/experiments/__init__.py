"""The kinds of experiment. Every module here that defines `KIND` adds one."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from .kind import Kind

KINDS: dict[str, Kind] = {
    found.name: module.KIND
    for found in iter_modules(__path__)
    if hasattr(module := import_module(f".{found.name}", __name__), "KIND")
}


def kind_of(experiment: Any) -> Kind:
    """The kind whose key an experiment's section has. Without such a key it is stationary."""
    chosen = (kind for kind in KINDS.values() if kind.key and getattr(experiment, kind.key))
    return next(chosen, KINDS["stationary"])
