"""The physics: arrays in, arrays out.

`__init__.pyi` lists all that `study/` and `cli/` may use, beside the modules `arguments`, `arrays`
and `limits`. Each name is imported on first use. Write `algorithms.evolve(...)` where you call it,
and planning a study will not wait for Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
