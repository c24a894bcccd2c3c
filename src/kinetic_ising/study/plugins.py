"""Load users' methods from their files."""

import runpy
import sys
from pathlib import Path

from ..algorithms.methods.interface import PLUGINS, PluginError
from .files import PACKAGE


def load_plugin(path: Path) -> list[str]:
    """Run a plugin file, which may import modules beside it. Returns the methods it registers."""
    before = dict(PLUGINS)
    sys.dont_write_bytecode = True  # bytecode would hide an edit made within the same second
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise PluginError(f"the plugin {path} raised {type(error).__name__}: {error}") from error
    names = [name for name, method in PLUGINS.items() if method is not before.get(name)]
    if not names:
        raise PluginError(
            f"the plugin {path} adds no method. Put @ki.register_method('name') above its function."
        )
    return names


def modules_beside(path: Path) -> list[Path]:
    """The user's own modules that have been imported from the folder of a plugin."""
    names = (getattr(module, "__dict__", {}).get("__file__") for module in [*sys.modules.values()])
    files = {Path(name) for name in names if name}
    installed = (Path(sys.prefix), Path(sys.base_prefix), PACKAGE)
    return sorted(
        file
        for file in files
        if file.is_relative_to(path.parent) and not any(map(file.is_relative_to, installed))
    )
