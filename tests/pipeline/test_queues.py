"""The profiles for PBS, Grid Engine and LSF, against stand-ins that answer as their manuals say."""

import os
from pathlib import Path

import pytest
import yaml
from studies import ROOT, command, tables, write

from kinetic_ising.algorithms import machine
from kinetic_ising.cli import queues

# Each runs the job at once. Its last argument is the job's script.
RUNS = 'printf "%s " "$@" >> "$HERE/asked"; for script; do :; done; sh "$script" >/dev/null 2>&1; '
STAND_INS = {
    "pbs": {
        "qsub": RUNS + "echo 12.server",
        "qstat": """[ "$1" = -x ] || { echo "qstat: $2 Job has finished, use -x" >&2; exit 35; }
            printf 'Job Id: 12.server\\n    job_state = F\\n    Exit_status = 0\\n'""",
    },
    "sge": {
        "qsub": RUNS + "echo 12",
        "qstat": "echo 'Following jobs do not exist:' >&2; exit 1",
        "qacct": "printf 'failed       0    \\nexit_status  0   \\n'",
    },
    "lsf": {
        "bsub": RUNS + "echo 'Job <12> is submitted to queue <normal>.'",
        "bjobs": '[ "$4" = 12 ] && echo "DONE -"',
    },
}


@pytest.fixture
def install(here, monkeypatch):
    monkeypatch.setenv("PATH", f"{here}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HERE", str(here))

    def programs(**scripts):
        for name, text in scripts.items():
            Path(name).write_text(f"#!/bin/sh\n{text}\n")
            Path(name).chmod(0o755)

    return programs


@pytest.mark.parametrize(("name", "cancel"), [("pbs", "qdel"), ("sge", "qdel"), ("lsf", "bkill")])
def test_a_study_runs_through_each_profile(install, name, cancel):
    install(**STAND_INS[name])
    options = ["--profile", name, "--seconds-between-status-checks", 1]
    command("run", write(monte_carlo=None), "results/my/tables/e/convergence.parquet", *options)
    assert len(tables("results/my")["e/convergence"])
    assert Path("asked").read_text()
    profile = yaml.safe_load((ROOT / "profiles" / name / "config.yaml").read_text())
    assert profile["cluster-generic-cancel-cmd"] == cancel


def test_a_refusal_is_told_in_the_schedulers_words(install):
    install(qsub="echo 'qsub: Unknown queue' >&2; exit 170")
    done = command("run", write(), "--profile", "pbs", "--retries", 0, succeeds=False)
    assert "refused it" in done.stderr
    assert "Unknown queue" in done.stderr


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("pbs", "select=1:ncpus=4:mem=1000mb -l walltime=01:30:00"),
        ("sge", "-pe smp 4 -l h_rss=250M,h_rt=5400"),
        ("lsf", "-n 4 -R span[hosts=1] rusage[mem=1000MB/job] -M 1000MB -W 90"),
    ],
)
def test_resources_are_asked_for_in_each_schedulers_terms(install, capsys, name, asked):
    install(**STAND_INS[name])
    assert queues.submit(queues.QUEUES[name], ["4", "1000", "90", "-q", "long", os.devnull]) == 0
    assert capsys.readouterr().out.strip() in ("12", "12.server")
    assert asked in Path("asked").read_text()


@pytest.mark.parametrize(
    ("name", "said", "status"),
    [
        ("pbs", "job_state = Q", "running"),
        ("pbs", "job_state = F\nExit_status = 271", "failed"),
        ("pbs", "job_state = F", "failed"),  # deleted while it waited
        ("pbs", "qstat: Unknown Job Id 12", "success"),
        ("sge", "job_number: 12", "running"),
        ("sge", "job_number: 12\nerror reason    1: no such directory", "failed"),
        ("sge", "Following jobs do not exist:\nfailed  37 : h_rt\nexit_status  137", "failed"),
        ("sge", "Following jobs do not exist:\nfailed  0\nexit_status  1", "failed"),
        ("lsf", "PEND -", "running"),
        ("lsf", "EXIT TERM_RUNLIMIT", "failed"),
        ("lsf", "Job <12> is not found", "success"),
    ],
)
def test_each_answer_has_its_status(install, name, said, status):
    install(**dict.fromkeys(("qstat", "qacct", "bjobs", "qdel"), f"echo '{said}'"))
    assert queues.status(queues.QUEUES[name], "12") == status


@pytest.mark.parametrize(
    ("membership", "files", "granted", "cores"),
    [
        ("0::/job", {"job/cpu.max": "250000 100000"}, "", 3),
        ("0::/job/step", {"job/cpu.max": "100000 100000", "job/step/cpu.max": "max 1"}, "", 1),
        (
            "3:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "4", "cpu,cpuacct/cpu.cfs_period_us": "2"},
            "",
            2,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "2"}, "", 64),
        ("0::/", {}, "5", 5),
    ],
)
def test_threads_respect_a_quota(here, monkeypatch, membership, files, granted, cores):
    for name, text in {**files, "membership": membership}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIP", here / "membership")
    monkeypatch.setattr(machine, "_GROUPS", here)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert machine.cores() == cores
