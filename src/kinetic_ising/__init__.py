"""Predict and simulate each spin's magnetisation in kinetic Ising models.

The public names are listed in `__init__.pyi`. Each is imported on first use, so that `--help` and
the pipeline's small jobs do not wait for Numba.
"""

import lazy_loader

from . import compat

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

compat.keep_old_modules()
