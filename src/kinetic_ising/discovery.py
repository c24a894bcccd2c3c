"""Find what the modules of a folder declare, so that adding a module is all that it takes."""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType


def modules_in(package: str) -> list[ModuleType]:
    """Import every module of a package. They come in the order of their names."""
    folders = import_module(package).__path__
    return [import_module(f"{package}.{found.name}") for found in iter_modules(folders)]
