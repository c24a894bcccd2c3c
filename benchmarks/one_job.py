"""Run one of the pipeline's scripts, given with its arguments, and print its peak bytes."""

import runpy
import sys

from .memory import peak_bytes

del sys.argv[0]
runpy.run_path(sys.argv[0])
print(peak_bytes())
