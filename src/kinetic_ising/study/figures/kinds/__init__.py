"""The kinds of figure. A module here that defines `KIND`, a `FigureKind`, adds one.

`threshold.py` is a short example.
"""

from functools import cache

from ....discovery import modules_in
from ..kind import FigureKind


@cache
def figure_kinds() -> dict[str, FigureKind]:
    """Every kind, by name."""
    modules = modules_in(__name__)
    return {module.KIND.name: module.KIND for module in modules if hasattr(module, "KIND")}
