import os
import resource
from types import SimpleNamespace

import psutil
import pytest

from kinetic_ising.algorithms.support import machine

GB = 10**9


@pytest.fixture
def node(tmp_path, monkeypatch):
    """A node with 16 cores and 64 GB. Call it to put this process into control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB))
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (resource.RLIM_INFINITY,) * 2)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)

    def join(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return join


def test_without_limits_the_whole_node_may_be_used(node):
    assert (machine.cores(), machine.usable_memory()) == (16, 64 * GB)


@pytest.mark.parametrize(("counted", "cores"), [(6, 6), (None, 1)])
def test_a_system_without_affinities_counts_its_cores(node, monkeypatch, counted, cores):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: counted)
    assert machine.cores() == cores


@pytest.mark.parametrize(("granted", "cores"), [("4", 4), ("99", 16), ("0", 1), ("4(x2)", 16)])
def test_slurm_may_grant_fewer_cores(node, monkeypatch, granted, cores):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert machine.cores() == cores


def test_the_tightest_limit_of_a_group_and_its_parents_holds(node):
    files = {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}
    files |= {"job/memory.max": 8 * GB, "job/step/memory.max": 9 * GB, "memory.max": "max"}
    node("0::/job/step", files | {"other/memory.max": GB})
    assert (machine.cores(), machine.usable_memory()) == (3, 8 * GB)


@pytest.mark.parametrize(("quota", "cores"), [(200_000, 2), (-1, 16)])
def test_the_first_version_of_control_groups_has_a_folder_for_each_controller(node, quota, cores):
    files = {
        "cpu,cpuacct/job/cpu.cfs_quota_us": quota,
        "cpu,cpuacct/job/cpu.cfs_period_us": 100_000,
        "memory/job/memory.limit_in_bytes": 5 * GB,
        "pids/job/memory.limit_in_bytes": GB,
    }
    node("3:cpu,cpuacct:/job\n2:memory:/job\n1:pids:/job", files)
    assert (machine.cores(), machine.usable_memory()) == (cores, 5 * GB)


def test_a_job_beyond_the_address_space_is_refused_with_both_sizes(node, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (2 * GB, resource.RLIM_INFINITY))
    machine.require_memory(1.9 * GB, "This", "Do less.")
    with pytest.raises(machine.TooLargeError) as refusal:
        machine.require_memory(2.5 * GB, "This", "Do less.")
    assert str(refusal.value) == (
        "This needs about 2.5 GB of memory, but only 2.0 GB can be used here. Do less."
    )
