"""Load users' methods from their files, and find all the code that they depend on."""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from importlib import invalidate_caches, metadata
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..algorithms.methods.interface import PluginError
from ..algorithms.methods.registry import PLUGINS
from .fingerprints import digest
from .provenance import NUMERICAL

_COVERED = {"kinetic_ising", "__main__", *NUMERICAL, *sys.stdlib_module_names}
_CODE = (".py", ".so")


def load_plugin(path: Path) -> tuple[list[str], list[Path], dict[str, str]]:
    """Run a plugin file. Returns its methods, its modules' files and its libraries' versions.

    Its own modules are then forgotten, since another plugin may have others of the same names.
    """
    methods, loaded, folder = dict(PLUGINS), set(sys.modules), str(path.parent)
    module = ModuleType(f"kinetic_ising_plugin_{digest(str(path))}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.dont_write_bytecode = True  # bytecode would hide an edit made within the same second
    sys.path.insert(0, folder)
    invalidate_caches()
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        new = {name.partition(".")[0] for name in set(sys.modules) - loaded - {module.__name__}}
        own, installed = _dependencies(path, new - loaded)
    except (Exception, SystemExit) as error:
        raise PluginError(f"the plugin {path} raised {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
        sys.path.append(folder)  # for imports inside its functions
    for name in set(sys.modules) - loaded:
        if name.partition(".")[0] in own:
            del sys.modules[name]
    names = [name for name, method in PLUGINS.items() if method is not methods.get(name)]
    if not names:
        raise PluginError(
            f"the plugin {path} adds no method. Put @ki.register_method('name') above its function."
        )
    owners = metadata.packages_distributions() if installed else {}
    libraries = {d: metadata.version(d) for name in sorted(installed) for d in owners.get(name, [])}
    return names, sorted(file for files in own.values() for file in files), libraries


def _dependencies(plugin: Path, loaded: set[str]) -> tuple[dict[str, list[Path]], set[str]]:
    """The files of the user's modules, wherever they are, and the names of installed ones.

    Imports are read from the source, so that those inside functions count too.
    """
    sites = {Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "platlib", "stdlib")}
    sites |= {Path(p).resolve() for p in sys.path if p.endswith(("site-packages", "dist-packages"))}
    own: dict[str, list[Path]] = {}
    installed: set[str] = set()
    waiting = [*((name, False) for name in loaded), *((name, True) for name in _imported(plugin))]
    for name, named in waiting:
        places = [] if name in {*_COVERED, *own, *installed} else _places(name)
        if any(place.is_relative_to(site) for place in places for site in sites):
            installed |= {name} if named else set()
        elif places:
            files = (file for place in places for file in (place, *place.rglob("*")))
            own[name] = [file for file in files if file.suffix in _CODE and file.is_file()]
            waiting += [(x, True) for f in own[name] if f.suffix == ".py" for x in _imported(f)]
    return own, installed


def _places(name: str) -> list[Path]:
    """The file of a module, or the folders of a package."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return []
    found = spec and (spec.submodule_search_locations or [str(spec.origin)] * spec.has_location)
    return [Path(str(place)).resolve() for place in found or []]


def _imported(source: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(source.read_bytes(), source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
