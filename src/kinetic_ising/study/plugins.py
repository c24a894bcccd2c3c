"""Load users' methods from their files."""

import runpy
import sys
from pathlib import Path

from ..algorithms.methods.interface import PLUGINS, PluginError
from .files import PACKAGE


def load_plugin(path: Path) -> tuple[list[str], list[Path]]:
    """Run a plugin file. Returns the methods that it adds, and the modules beside it that it used.

    Those modules are then forgotten, since another plugin may have its own of the same name.
    """
    methods, modules = dict(PLUGINS), set(sys.modules)
    sys.dont_write_bytecode = True  # bytecode would hide an edit made within the same second
    sys.path.insert(0, str(path.parent))
    try:
        runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise PluginError(f"the plugin {path} raised {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(path.parent))
        sys.path.append(str(path.parent))  # for imports inside its functions
    names = [name for name, method in PLUGINS.items() if method is not methods.get(name)]
    if not names:
        raise PluginError(
            f"the plugin {path} adds no method. Put @ki.register_method('name') above its function."
        )
    own = {name: file for name in set(sys.modules) - modules if (file := _beside(name, path))}
    for name in own:
        del sys.modules[name]
    return names, sorted(own.values())


def _beside(module: str, plugin: Path) -> Path | None:
    file = Path(getattr(sys.modules[module], "__dict__", {}).get("__file__") or "")
    libraries = (Path(sys.prefix), Path(sys.base_prefix), PACKAGE)
    installed = "site-packages" in file.parts or any(map(file.is_relative_to, libraries))
    return file if file.is_relative_to(plugin.parent) and not installed else None
