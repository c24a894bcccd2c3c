"""The peak memory of this process."""

import re
import resource
from pathlib import Path


def peak_bytes() -> int:
    """On Linux, getrusage would also count what the parent held when it started this process."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
