"""Load users' methods and observables, and find all the code that they depend on."""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import invalidate_caches, metadata
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ... import algorithms
from ..storage.fingerprints import content, digest
from ..storage.provenance import NUMERICAL

_COVERED = {"kinetic_ising", "__main__", *NUMERICAL, *sys.stdlib_module_names}
_CODE = (".py", ".so")


@dataclass(frozen=True)
class Plugin:
    """A user's file, once it has been run."""

    path: Path
    methods: list[str]  # the names that it adds
    observables: list[str]
    modules: list[Path]  # the user's other files that it imports
    libraries: dict[str, str]  # the versions of the installed packages that it imports

    @cached_property
    def _digests(self) -> list[str]:
        return [content(file) for file in (self.path, *self.modules)]

    @cached_property
    def files(self) -> dict[str, Path]:
        """The user's files that it needs, by their digests, with its own first."""
        files: dict[str, Path] = {}
        for its_digest, file in zip(self._digests, (self.path, *self.modules), strict=True):
            files.setdefault(its_digest, file)
        return files

    @cached_property
    def fingerprint(self) -> str:
        """The digest of its own code, and of the packages that it names."""
        return digest(self._digests, self.libraries)


def load_plugin(path: Path) -> Plugin:
    """Run a plugin file.

    Its own modules are then forgotten, since another plugin may have others of the same names.
    """
    methods_before = dict(algorithms.PLUGINS)
    observables_before = dict(algorithms.OBSERVABLES)
    modules_before = set(sys.modules)
    module = ModuleType(f"kinetic_ising_plugin_{digest(str(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.dont_write_bytecode = True  # bytecode would hide an edit made within the same second
    folder = str(path.parent)
    sys.path.insert(0, folder)
    invalidate_caches()
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        new = set(sys.modules) - modules_before - {module.__name__}
        own, installed = _find_imports(path, {_top_level(name) for name in new} - modules_before)
    except (Exception, SystemExit) as error:
        message = f"the plugin {path} raised {type(error).__name__}: {error}"
        raise algorithms.PluginError(message) from error
    finally:
        sys.path.remove(folder)
        sys.path.append(folder)  # for imports inside its functions
    for name in set(sys.modules) - modules_before:
        if _top_level(name) in own:
            del sys.modules[name]

    plugins = algorithms.PLUGINS
    methods = [name for name in plugins if plugins[name] is not methods_before.get(name)]
    known = algorithms.OBSERVABLES
    observables = [name for name in known if known[name] is not observables_before.get(name)]
    if not methods and not observables:
        raise algorithms.PluginError(
            f"the plugin {path} adds no method or observable. Put @ki.register_method('name') or "
            "@ki.register_observable('name') above its function."
        )
    modules = sorted(file for files in own.values() for file in files)
    return Plugin(path, methods, observables, modules, _versions(installed))


def _find_imports(plugin: Path, loaded: set[str]) -> tuple[dict[str, list[Path]], set[str]]:
    """The files of the user's modules that a plugin imports, and the installed ones they name.

    Running it `loaded` some modules. Imports are also read from the source, so that those inside
    functions count too.
    """
    own: dict[str, list[Path]] = {}
    named = set(_imported_by(plugin))
    waiting = loaded | named
    seen = set(_COVERED)
    installed = set()
    while waiting - seen:
        name = min(waiting - seen)
        seen.add(name)
        places = _places(name)
        if any(map(_is_installed, places)):
            installed.add(name)
        elif places:
            files = [file for place in places for file in (place, *place.rglob("*"))]
            own[name] = [file for file in files if file.suffix in _CODE and file.is_file()]
            for file in own[name]:
                if file.suffix == ".py":
                    named.update(_imported_by(file))
            waiting |= named
    return own, installed & named


def _is_installed(place: Path) -> bool:
    sites = [sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib")]
    sites += [folder for folder in sys.path if folder.endswith(("site-packages", "dist-packages"))]
    return any(place.is_relative_to(Path(site).resolve()) for site in sites)


def _places(name: str) -> list[Path]:
    """The file of a module, or the folders of a package."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder).resolve() for folder in spec.submodule_search_locations]
    return [Path(str(spec.origin)).resolve()] if spec.has_location else []


def _imported_by(source: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(source.read_bytes(), source)):
        if isinstance(node, ast.Import):
            yield from (_top_level(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield _top_level(node.module)


def _top_level(module: str) -> str:
    return module.partition(".")[0]


def _versions(modules: set[str]) -> dict[str, str]:
    """The version of each package that provides one of these modules."""
    if not modules:
        return {}
    providers = metadata.packages_distributions()
    packages = [package for name in sorted(modules) for package in providers.get(name, [])]
    return {package: metadata.version(package) for package in packages}
