"""Whole runs through the profiles, against stand-ins that answer as the schedulers' manuals say."""

import os
import signal
from pathlib import Path

import pytest
import yaml
from studies import ROOT, command, many_jobs, started, tables, wait_until, write

from kinetic_ising.algorithms.support import machine

# Each runs the job at once. Its last argument is the job's script.
RUNS = 'printf "%s " "$@" >> "$HERE/asked"; for script; do :; done; sh "$script" >/dev/null 2>&1; '
STAND_INS = {
    "pbs": {"qsub": RUNS + "echo 12.server", "qstat": "echo 'qstat: Unknown Job Id' >&2; exit 153"},
    "sge": {"qsub": RUNS + "echo 12", "qstat": "echo 'Following jobs do not exist:' >&2; exit 1"},
    "lsf": {
        "bsub": RUNS + "echo 'Job <12> is submitted to queue <normal>.'",
        "bjobs": "echo 'Job <12> is not found' >&2; exit 255",
    },
}
# These keep each job waiting, as a file in queue/. The file `slow` holds their answer back.
ACCEPT = "touch queue/$$; while [ -e slow ]; do touch answering; sleep 0.1; done; "
EACH = "echo >> queries; [ -e away ] && echo no server && exit 1; for j in $(ls queue); do "
DELETE = "[ -e away ] && exit 1; for job; do rm -f queue/${job%.server}; done"
HOLDING = {
    "pbs": {
        "qsub": ACCEPT + "echo $$.server",
        "qstat": EACH + 'echo "Job Id: $j.server"; echo "    job_state = Q"; done',
        "qdel": DELETE,
    },
    "lsf": {
        "bsub": ACCEPT + 'echo "Job <$$> is submitted to queue <normal>."',
        "bjobs": EACH + 'echo "$j|PEND||-|New job is waiting for scheduling;"; done',
        "bkill": DELETE,
    },
    "cluster-generic": {
        "send": ACCEPT + "echo a warning >&2; echo $$",
        "state": "echo >> queries; [ -e queue/$1 ] && echo running || echo failed",
        "stop": DELETE,
    },
}
ROUNDS = ["--seconds-between-status-checks", 1]
OWN = [f"--cluster-generic-{x}" for x in ("submit-cmd=send", "status-cmd=state", "cancel-cmd=stop")]


@pytest.fixture
def holding(install):
    def profile(name):
        Path("queue").mkdir()
        Path("queries").touch()
        install(**HOLDING[name])
        return ["--profile", name, *ROUNDS, *(OWN if name == "cluster-generic" else [])]

    return profile


def queued():
    return list(Path("queue").iterdir())


def queries():
    return len(Path("queries").read_text())


@pytest.mark.parametrize("folder", ["profiles", "tests/released/400903c/profiles"])
@pytest.mark.parametrize(("name", "cancel"), [("pbs", "qdel"), ("sge", "qdel"), ("lsf", "bkill")])
def test_a_study_runs_through_each_profile(install, folder, name, cancel):
    install(**STAND_INS[name])
    options = ["--profile", ROOT / folder / name, *ROUNDS]
    command("run", write(monte_carlo=None), "results/my/tables/e/convergence.parquet", *options)
    assert len(tables("results/my")["e/convergence"])
    assert Path("asked").read_text()
    profile = yaml.safe_load((ROOT / folder / name / "config.yaml").read_text())
    assert profile["cluster-generic-cancel-cmd"] == cancel


@pytest.mark.parametrize("shown", [[], ["--snakemake-output"]])
def test_a_failure_is_told_once_whatever_else_is_shown(install, shown):
    install(qsub="echo 12", qstat="echo 'Job Id: 12'; echo 'job_state = F'; echo Exit_status = 271")
    options = ["--profile", "pbs", *ROUNDS, "--retries", 0, *shown]
    done = command("run", many_jobs(1), *options, succeeds=False)
    assert done.stderr.count("failed: ") == 1
    # Snakemake's own output may share the line, since it writes a line's end separately.
    said = done.stderr if shown else done.stderr.splitlines()
    assert "1 job (12) failed: PBS says exit status 271" in said


def test_a_refusal_is_told_in_the_schedulers_words(install):
    install(qsub="echo 'qsub: Unknown queue' >&2; exit 170")
    done = command("run", write(), "--profile", "pbs", "--retries", 0, succeeds=False)
    assert "refused it. qsub: Unknown queue (It asked for -l select=1:ncpus=" in done.stderr


@pytest.mark.parametrize(
    ("name", "how"),
    [("pbs", signal.SIGINT), ("lsf", signal.SIGHUP), ("cluster-generic", signal.SIGTERM)],
)
def test_a_job_that_is_being_accepted_as_the_run_ends_is_cancelled_too(holding, name, how):
    Path("slow").touch()
    with started("run", many_jobs(3), *holding(name)) as run:
        wait_until(Path("answering").exists)
        os.killpg(run.process.pid, how)
        wait_until(lambda: list(Path().glob("results/my/.jobs/*/closed")))
        assert run.process.poll() is None
        Path("slow").unlink()
        run.ends(128 + how)
        assert not queued()
    assert not Path("results/my/.jobs").exists()


@pytest.mark.parametrize(
    ("name", "how"),
    [("pbs", signal.SIGTERM), ("lsf", signal.SIGINT), ("cluster-generic", signal.SIGINT)],
)
def test_a_signal_to_the_run_alone_cancels_all_waiting_jobs(holding, name, how):
    with started("run", many_jobs(4), *holding(name)) as run:
        wait_until(lambda: len(queued()) == 4 and queries() > 5)
        run.process.send_signal(how)
        assert run.ends(128 + how).splitlines()[-1] == "Cancelling 4 jobs."
    assert not queued()


def test_ctrl_c_that_also_ends_a_status_command_prints_no_error(holding, install):
    options = holding("cluster-generic")
    interrupt = "[ $(ls queue | wc -l) = 3 ] && mkdir sent 2>/dev/null && kill -INT 0"
    install(state=f"{interrupt}; {HOLDING['cluster-generic']['state']}")
    with started("run", many_jobs(3), *options) as run:
        *_, before, last = run.ends(130).splitlines()
    assert (before.split()[0], last.split()[0]) == ("Running", "Cancelling")
    assert not queued()


def test_a_run_that_breaks_down_cancels_its_jobs(holding, install):
    options = holding("cluster-generic")
    install(state="[ $(ls queue | wc -l) = 3 ] && exit 1; [ -e queue/$1 ] && echo running; exit 0")
    assert "Cancelling 3 jobs" in command("run", many_jobs(3), *options, succeeds=False).stderr
    assert not queued()


def test_jobs_that_could_not_be_cancelled_are_remembered(holding):
    with started("run", many_jobs(2), *holding("pbs")) as run:
        wait_until(lambda: len(queued()) == 2 and queries())
        Path("away").touch()
        wait_until(lambda: "PBS does not answer" in run.said())
        run.process.send_signal(signal.SIGINT)
        wait_until(lambda: "Cancelling" in run.said())
        run.process.send_signal(signal.SIGINT)
        assert "2 jobs may still be queued" in run.ends(130)
    assert "PBS does not answer" in command("clean", "my.yaml", succeeds=False).stderr
    Path("away").unlink()
    assert "still has 2 jobs queued" in command("clean", "my.yaml", succeeds=False).stderr

    done = command("run", write(monte_carlo=None), "results/my/tables/e/convergence.parquet")
    assert "An earlier run has left 2 jobs" in done.stderr
    assert not queued()
    assert not Path("results/my/.jobs").exists()


def test_a_second_ctrl_c_leaves_a_scheduler_that_hangs_and_the_next_run_waits_for_it(
    holding, install
):
    options = holding("pbs")
    with started("run", many_jobs(2), *options) as run:
        wait_until(lambda: len(queued()) == 2 and queries())
        install(qdel="touch hanging; while [ ! -e away ]; do sleep 0.1; done; rm hanging; exit 1")
        run.process.send_signal(signal.SIGINT)
        wait_until(Path("hanging").exists)
        run.process.send_signal(signal.SIGINT)
        assert "2 jobs may still be queued" in run.ends(130)
    assert Path("hanging").exists()  # the run did not outwait it
    Path("away").touch()
    wait_until(lambda: not Path("hanging").exists())
    install(qdel=DELETE)

    earlier = set(queued())
    with started("run", "my.yaml", *options) as run:
        wait_until(lambda: "The run waits" in run.said())
        Path("away").unlink()
        wait_until(lambda: set(queued()) - earlier)
        assert earlier.isdisjoint(queued())


def test_an_awkward_directory_gets_the_results_of_a_cluster(install, here, monkeypatch):
    install(**STAND_INS["sge"])
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("XDG_CACHE_HOME", f"{Path.home()}/.cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "cache"))
    options = ["--profile", "sge", *ROUNDS, "--directory", "a b", "--until", "tables"]
    command("run", write(monte_carlo=None), *options)
    assert len(tables("a b/results/my")["e/convergence"]) == 4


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
