"""A real scheduler and a real full disk. Both need root, for private namespaces."""

import os
import re
import shlex
from pathlib import Path

import pytest
from studies import (
    AWKWARD,
    COMMAND,
    SCORES,
    assert_same_tables,
    awkward_checkout,
    command,
    compute,
    require,
    write,
)

pytestmark = pytest.mark.cluster

# Cancels the first job that is seen running, while the study's command goes on.
CANCEL_ONE = """
(until job=$(squeue -h -t R -o %i | head -n 1) && [ -n "$job" ]; do sleep 0.1; done; scancel $job) &
"$@"
"""
# Ends the time of the job once its method is running. Slurm notices that within half a minute.
EXPIRE_ONE = """
(until ls results/my/logs/predict/*/*.log >/dev/null 2>&1; do sleep 0.1; done
scontrol update job=$(squeue -h -t R -o %i) EndTime=now+1) &
"$@"
"""
HASTE = ["--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2]
SLOW = """import time
import kinetic_ising as ki
ki.register_method("slow")(lambda model, past: time.sleep(600))
"""


@pytest.fixture(autouse=True)
def _needs():
    require("unshare", "ip", "munged", "slurmctld", "slurmd", "sbatch", "slurmdbd", "mariadbd")
    if os.geteuid():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs root")


@pytest.fixture(params=["with accounts", "without accounts"])
def slurm(request, here):
    """The start of a command that runs beside a Slurm."""
    accounts = "yes" if request.param == "with accounts" else ""
    script = Path(__file__).with_name("with_slurm.sh")
    return ["env", f"WITH_ACCOUNTS={accounts}", "bash", script, here / "slurm"]


@pytest.mark.parametrize(
    ("slurm", "awkward"),
    [("with accounts", False), ("without accounts", True)],
    indirect=["slurm"],
)
def test_slurm_gives_the_local_tables_though_it_cancels_a_job(here, slurm, awkward):
    study = {"beta": 1, "monte_carlo": {"sweeps": 1e6, "jobs": 2}}
    compute(write("local", {"results": "local"}, **study))
    folder = AWKWARD if awkward else "plain"
    config = write(folder, {"results": f"{folder}/out"}, **study)

    launcher = [
        *slurm,
        "bash",
        "-c",
        CANCEL_ONE,
        "-",
        *(awkward_checkout(here) if awkward else COMMAND),
    ]
    place = ["--default-resources", "slurm_partition=chosen"]
    done = command(
        "run", config, "--profile", "slurm", *HASTE, *place, launcher=launcher, timeout=300
    )

    assert_same_tables("local", f"{folder}/out")
    assert done.stdout.splitlines()[-1] == f"Report: {here / folder}/out/report.html"
    lines = (here / "slurm" / "jobs.txt").read_text().splitlines()
    jobs = [dict(field.split("=", 1) for field in line.split() if "=" in field) for line in lines]
    assert sorted(job["JobState"] for job in jobs) == ["CANCELLED", *["COMPLETED"] * 3]
    assert {job["Partition"] for job in jobs} == {"chosen"}
    assert int(jobs[-1]["TimeLimit"]) > 1.5 * int(jobs[0]["TimeLimit"])  # the retry asks for more


def test_a_refused_job_ends_the_run_in_slurms_words(slurm):
    place = ["--default-resources", "slurm_partition=nowhere"]
    options = ["--profile", "slurm", *HASTE, *place]
    done = command(
        "run", write(), *options, launcher=[*slurm, *COMMAND], succeeds=False, timeout=200
    )
    assert "Cause: the scheduler refused it" in done.stderr
    assert "invalid partition specified: nowhere" in done.stderr


def test_a_job_that_times_out_ends_the_run_in_slurms_words(here, slurm):
    Path("slow.py").write_text(SLOW)
    config = write(".", {"plugins": ["slow.py"]}, methods=["slow"], monte_carlo=None)
    launcher = [*slurm, "bash", "-c", EXPIRE_ONE, "-", *COMMAND]
    options = ["--profile", "slurm", *HASTE, "--retries", 0]
    done = command("run", config, *options, launcher=launcher, succeeds=False, timeout=280)
    assert re.search("Cause: .*TIMEOUT", done.stderr)


@pytest.mark.parametrize("slurm", ["without accounts"], indirect=True)
def test_jobs_that_slurm_forgets_before_they_are_asked_for_are_finished(slurm):
    launcher = ["env", "MIN_JOB_AGE=2", *slurm, *COMMAND]
    seldom = ["--slurm-init-seconds-before-status-checks", 30]
    config = write(monte_carlo=None)
    done = command("run", config, "--profile", "slurm", *seldom, launcher=launcher, timeout=280)
    assert "Report:" in done.stdout


@pytest.mark.parametrize("mounted", ["results", "."])
def test_a_full_disk_gives_a_clear_error_and_the_run_resumes(here, mounted):
    study = {"network": {"n": 3000, "c": 3, "epsilon": 0.5}}
    compute(write(here, {"results": "undisturbed"}, **study))
    run = shlex.join([*COMMAND, "run", str(write(here, **study)), SCORES])
    script = f"""
        mkdir -p disk/results && mount -t tmpfs -o size=1m none disk/{mounted} && cd disk || exit 1
        {run} 2>../first.log && exit 1
        mount -o remount,size=100m {mounted} && {run} && cp -r results ..
    """
    command("-c", script, launcher=["unshare", "--mount", "bash"], timeout=600)
    assert "the disk is full" in Path("first.log").read_text()
    assert_same_tables("undisturbed", "results/my")
