"""Every kind of experiment, by name."""

from functools import cache

from ...discovery import modules_in
from .experiment import Experiment


@cache
def experiment_kinds() -> dict[str, type[Experiment]]:
    modules = modules_in(__package__)
    return {module.KIND.kind: module.KIND for module in modules if hasattr(module, "KIND")}
