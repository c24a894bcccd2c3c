"""The cores and the memory that this process may use, and what some work takes of them."""

import math
import os
import resource
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import psutil

from . import arguments

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


class TooLargeError(ValueError, MemoryError):
    """A job was refused because it cannot fit in memory."""


@dataclass(frozen=True)
class Cost:
    """What some work is expected to take."""

    seconds: float  # on one core
    memory: float  # bytes, at its peak
    stored: float = 0  # bytes of results
    threads: int = 1

    @classmethod
    def in_turn(cls, costs: Iterable["Cost"]) -> "Cost":
        """The cost of doing several things, one after another."""
        costs = list(costs)
        return cls(
            seconds=sum(cost.seconds for cost in costs),
            memory=max(cost.memory for cost in costs),
            stored=sum(cost.stored for cost in costs),
            threads=max(cost.threads for cost in costs),
        )


def cores() -> int:
    """The cores that this process is allowed, which on a cluster are fewer than the node's."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if granted.isdecimal():
        limits.append(int(granted))
    for folder in _control_groups("cpu"):
        quota = _numbers_in(folder / "cpu.max") or [
            *_numbers_in(folder / "cpu.cfs_quota_us"),
            *_numbers_in(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2:  # or else it says max, or −1
            allowed, period = quota
            limits.append(math.ceil(allowed / period))
    return max(min(limits), 1)


def thread_count(threads: int | None) -> int:
    """A user's argument `threads`, which by default is all the cores."""
    return cores() if threads is None else arguments.whole("threads", threads, 1)


def _control_groups(controller: str) -> list[Path]:
    """The folders in which a container or a scheduler sets its limits, by cgroups v1 or v2."""
    folders = []
    for line in _MEMBERSHIP.read_text().splitlines() if _MEMBERSHIP.exists() else []:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            folders += [_GROUPS / controllers / folder for folder in (group, *group.parents)]
    return folders


def _numbers_in(file: Path) -> list[int]:
    words = file.read_text().split() if os.access(file, os.R_OK) else []
    return [int(word) for word in words if word.isdecimal()]


def _control_group_limits() -> list[int]:
    names = ("memory.max", "memory.limit_in_bytes")
    files = [folder / name for folder in _control_groups("memory") for name in names]
    return [limit for file in files for limit in _numbers_in(file)]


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
