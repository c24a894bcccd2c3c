"""Every method, by name."""

from .. import arguments
from . import bp, diamond, mean_field
from .interface import PLUGINS, Method
from .names import TIME_COURSES_ONLY

_BUILT_IN = {
    "naive": Method.on_spins(mean_field.naive),
    "tap": Method.on_spins(mean_field.tap),
    "gaussian": Method.on_spins(mean_field.gaussian),
    "tap3": Method.on_spins(mean_field.tap3),
    "plefka3": Method.on_spins(mean_field.plefka3),
    "bp": Method(bp.step, bp.initial_messages, odd_links=True),
    "diamond": Method(diamond.step, diamond.initial_correlations, delayed=diamond.delayed),
}


def method_names() -> list[str]:
    return [*_BUILT_IN, *PLUGINS]


def find_method(name: str) -> Method:
    if isinstance(name, str) and name in TIME_COURSES_ONLY:
        raise ValueError(f"method {name!r} works only in evolve. Allowed: {method_names()}")
    return {**_BUILT_IN, **PLUGINS}[arguments.choice("method", name, method_names())]
