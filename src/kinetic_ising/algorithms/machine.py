"""The cores and the memory that this process may use."""

import os
import resource
from pathlib import Path

import psutil


class TooLargeError(ValueError, MemoryError):
    """A job was refused because it cannot fit in memory."""


def cores() -> int:
    """The cores of this process's allocation, which on a cluster are fewer than the node's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _control_group_limits() -> list[int]:
    """The memory limits that a container or a scheduler has set, by cgroups v1 or v2."""
    membership = Path("/proc/self/cgroup")
    limits = []
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controller, path = line.split(":", 2)
        if controller not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controller else "memory.max"
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            file = Path("/sys/fs/cgroup", controller, folder, name)
            if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
                limits.append(int(text))
    return limits


def usable_memory() -> int:
    """Bytes: the smallest of the machine's memory and the limits on this process."""
    limits = [psutil.virtual_memory().total, *_control_group_limits()]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    return int(min(limits))


def require_memory(size: float, job: str, remedy: str) -> None:
    """Refuse a job of `size` bytes that cannot fit."""
    if size > 1e8 and size > (usable := usable_memory()):
        raise TooLargeError(
            f"{job} needs about {size / 1e9:,.1f} GB of memory, "
            f"but only {usable / 1e9:,.1f} GB can be used here. {remedy}"
        )
