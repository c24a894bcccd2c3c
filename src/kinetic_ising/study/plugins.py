"""Load users' methods from their files."""

import ast
import sys
from pathlib import Path
from types import ModuleType

from ..algorithms.methods.interface import PLUGINS, PluginError
from .plan.keys import digest


def load_plugin(path: Path) -> tuple[list[str], list[Path]]:
    """Run a plugin file. Returns the methods that it adds, and the modules beside it that it uses.

    Those modules are then forgotten, since another plugin may have its own of the same name.
    """
    methods, loaded, folder = dict(PLUGINS), set(sys.modules), str(path.parent)
    module = ModuleType(f"kinetic_ising_plugin_{digest(str(path))}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.dont_write_bytecode = True  # bytecode would hide an edit made within the same second
    sys.path.insert(0, folder)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        beside = _modules_beside(path)
    except (Exception, SystemExit) as error:
        raise PluginError(f"the plugin {path} raised {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
        sys.path.append(folder)  # for imports inside its functions
    for name in set(sys.modules) - loaded:
        if name.partition(".")[0] in beside:
            del sys.modules[name]
    names = [name for name, method in PLUGINS.items() if method is not methods.get(name)]
    if not names:
        raise PluginError(
            f"the plugin {path} adds no method. Put @ki.register_method('name') above its function."
        )
    return names, sorted(file for files in beside.values() for file in files)


def _modules_beside(plugin: Path) -> dict[str, list[Path]]:
    """The files of each such module. They are found from the source, so late imports count too."""
    found: dict[str, list[Path]] = {}
    sources = [plugin]
    for source in sources:
        for name in _imported(source) - {*found, "kinetic_ising"}:
            files = [*plugin.parent.glob(f"{name}.py"), *plugin.parent.glob(f"{name}/**/*.py")]
            if files:
                found[name] = files
                sources += files
    return found


def _imported(source: Path) -> set[str]:
    names = set()
    for node in ast.walk(ast.parse(source.read_bytes(), source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}
