"""The same faults on a real Grid Engine and a real Slurm. Both need root, for private namespaces.

The run is outside those. Small scripts on its PATH note each call, and carry it inside.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from studies import (
    AWKWARD,
    ROOT,
    assert_same_tables,
    awkward_checkout,
    command,
    compute,
    many_jobs,
    require,
    started,
    wait_until,
    write,
)

from kinetic_ising.cli.cluster.ledger import Ledger
from kinetic_ising.study.files import write_text

pytestmark = pytest.mark.cluster


@dataclass
class Scheduler:
    name: str
    programs: str
    query: str  # the program that lists jobs
    cancel: str
    list_all: str
    list_running: str
    hold: str  # keeps jobs from starting
    release: str
    stop: str
    start: str
    limit_minutes: str

    def do(self, line):
        done = subprocess.run(["inside", "sh", "-c", line], capture_output=True, text=True)
        return done.stdout.split()

    def queued(self):
        return self.do(self.list_all)

    def calls(self, program):
        return [line for line in Path("calls").read_text().splitlines() if line == program]

    def options(self, seconds=1):
        rounds = ["--seconds-between-status-checks", seconds]
        if self.name == "slurm":
            rounds += ["--slurm-init-seconds-before-status-checks", seconds]
        return ["--profile", self.name, *rounds]


SGE = Scheduler(
    "sge",
    programs="qsub qstat qdel qacct qhost",
    query="qstat",
    cancel="qdel",
    list_all="qstat | awk 'NR > 2 {print $1}'",
    list_running="qstat -s r | awk 'NR > 2 {print $1}'",
    hold="qmod -d main",
    release="qmod -e main",
    stop="kill -9 $(cat $SGE_ROOT/qmaster/qmaster.pid)",
    start="sge_qmaster >/dev/null 2>&1",
    limit_minutes="qconf -mattr queue h_rt 0:{}:0 main",
)
SLURM = Scheduler(
    "slurm",
    programs="sbatch squeue scancel sacct scontrol sinfo sacctmgr sshare",
    query="squeue",
    cancel="scancel",
    list_all="squeue -h -o %i",
    list_running="squeue -h -t R -o %i",
    hold="scontrol update partition=main state=down",
    release="scontrol update partition=main state=up",
    stop="scontrol shutdown slurmctld",
    start="slurmctld >/dev/null 2>&1",
    limit_minutes="scontrol update partition=main maxtime={}",
)
only_sge = pytest.mark.parametrize("scheduler", [SGE], ids=["sge"], indirect=True)
only_slurm = pytest.mark.parametrize("scheduler", [SLURM], ids=["slurm"], indirect=True)


@pytest.fixture(params=[SGE, SLURM], ids=["sge", "slurm"])
def scheduler(request, here, monkeypatch):
    chosen = request.param
    require("unshare", "nsenter", "ip", ROOT / ".venv-sge/usr/lib/gridengine/sge_qmaster")
    require("munged", "slurmctld", "slurmd")
    if os.geteuid():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs root")
    script = Path(__file__).with_name(f"with_{chosen.name}.sh")
    ready = "export -p | grep ' SGE_\\| PATH=' > env; mv env ready; sleep 3600"
    cell = ["env", "MIN_JOB_AGE=2", "bash", script, here / "cell", "sh", "-c", ready]
    with subprocess.Popen(cell, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until(Path("ready").exists)
            first = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().strip()
            enter = f'. {here}/ready; exec nsenter -t {first} -m -n -u -p --wd="$PWD"'
            scripts = {
                name: f'echo {name} >> {here}/calls; {enter} {name} "$@"'
                for name in chosen.programs.split()
            }
            Path("bin").mkdir()
            for name, text in {**scripts, "inside": f'{enter} "$@"'}.items():
                Path("bin", name).write_text(f"#!/bin/sh\n{text}\n")
                Path("bin", name).chmod(0o755)
            Path("calls").touch()
            monkeypatch.setenv("PATH", f"{here}/bin{os.pathsep}{os.environ['PATH']}")
            yield chosen
        finally:
            process.kill()


def slow_study():
    """Its one job runs for as long as the file `hold` exists."""
    Path("hold").touch()
    Path("slow.py").write_text(
        "import os, time, kinetic_ising as ki\n"
        "@ki.register_method('slow')\n"
        "def slow(model, past):\n"
        "    while os.path.exists('hold'):\n"
        "        open('holding', 'w').close(), time.sleep(0.1)\n"
        "    return model.field\n"
    )
    return write(top={"plugins": ["slow.py"]}, beta=1, methods=["slow"], monte_carlo=None)


@only_sge
def test_grid_engine_gives_the_local_tables_though_a_job_is_deleted(here, scheduler):
    study = {"beta": 1, "monte_carlo": {"sweeps": 1e6, "jobs": 2}}
    compute(write("local", {"results": "local"}, **study))
    config = write(AWKWARD, {"results": f"{AWKWARD}/out"}, **study)
    options = [*scheduler.options(), "--latency-wait", 5]
    with started("run", config, *options, launcher=awkward_checkout(here)) as run:
        job, *_ = wait_until(lambda: scheduler.do(scheduler.list_running))
        scheduler.do(f"qdel {job}")
        said = run.ends(0)
    assert_same_tables("local", f"{AWKWARD}/out")
    assert said.count("failed:") == said.count(f"1 job ({job}) failed:") == 1
    assert len(scheduler.calls("qsub")) == 4
    assert not Path(AWKWARD, "out/.jobs").exists()


@only_sge
def test_a_site_may_have_other_names_and_no_accounts(here, scheduler):
    scheduler.do("qconf -sp smp | sed s/smp/threads/ > pe; qconf -Ap pe")
    scheduler.do("qconf -mattr queue pe_list threads main")
    Path("bin/qacct").unlink()
    profile = Path(shutil.copytree(ROOT / "profiles/sge", "mine"), "config.yaml")
    text = profile.read_text().replace("-l h_rss", "-l mem_free=1M,h_vmem")
    profile.write_text(text.replace("-pe smp", "-pe threads"))
    options = ["--profile", "mine", "--set-threads", "simulate=2", "--retries", 0]
    command("run", write(beta=1), *options, "--seconds-between-status-checks", 1, timeout=280)
    accounts = Path("cell/default/common/accounting")
    wait_until(lambda: accounts.exists() and ":threads:2:" in accounts.read_text())
    assert "h_vmem" in accounts.read_text()


@only_sge
def test_a_profile_that_was_copied_from_a_release_works_even_without_run(scheduler):
    compute(write("local", {"results": "local"}, beta=1))
    profile = ROOT / "tests/released/400903c/profiles/sge"
    snakemake = ["env", f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}", "snakemake"]
    options = ["--profile", profile, "--seconds-between-status-checks", 1]
    command(*options, "-s", ROOT / "Snakefile", "--configfile", write(beta=1), launcher=snakemake)
    assert_same_tables("local", "results/my")


def test_twenty_deleted_jobs_fail_together_and_each_round_asks_once(scheduler):
    scheduler.do(scheduler.hold)
    options = [*scheduler.options(seconds=3), "--retries", 0, "--latency-wait", 20]
    with started("run", many_jobs(20), *options) as run:
        wait_until(lambda: len(scheduler.queued()) == 20)
        before, since = len(Path("calls").read_text().split()), time.monotonic()
        rounds = len(scheduler.calls(scheduler.query)) + 2
        wait_until(lambda: len(scheduler.calls(scheduler.query)) >= rounds)
        calls = len(Path("calls").read_text().split()) - before
        assert calls <= 2 + (time.monotonic() - since) / 3  # a round sleeps for 3 seconds
        scheduler.do(f"{scheduler.cancel} {' '.join(scheduler.queued())}")
        said = run.ends(1)
    assert "deleted" in said or "CANCELLED" in said
    assert "Missing files" not in said  # as Snakemake says after it has waited for one job
    assert len(Path("calls").read_text().split()) < before + 30


def fails_with(scheduler, qsub_options):
    """A run on Grid Engine whose one job gets these options, and no second try."""
    submit = f"python3 -m kinetic_ising.cli.queues sge submit 1 500 5 {qsub_options}"
    options = [*scheduler.options(), "--retries", 0, "--cluster-generic-submit-cmd", submit]
    return command("run", slow_study(), *options, succeeds=False, timeout=200)


@only_sge
def test_a_time_limit_is_named(scheduler):
    done = fails_with(scheduler, "-l h_rt=8")
    assert "Cause: Grid Engine says failed 37 : qmaster enforced h_rt" in done.stderr


def test_the_run_waits_out_an_outage_both_to_submit_and_to_ask(scheduler):
    scheduler.do(scheduler.stop)
    with started("run", slow_study(), *scheduler.options(), "--retries", 0) as run:
        wait_until(lambda: "does not answer" in run.said())
        scheduler.do(scheduler.start)
        wait_until(Path("holding").exists)
        scheduler.do(scheduler.stop)
        wait_until(lambda: run.said().count("does not answer") == 2)
        scheduler.do(scheduler.start)
        wait_until(lambda: run.said().count("answers again") == 2)
        Path("hold").unlink()
        assert "failed" not in run.ends(0)


def test_a_request_that_can_never_be_met_ends_the_run(scheduler):
    scheduler.do(scheduler.limit_minutes.format(1))
    done = command("run", slow_study(), *scheduler.options(), succeeds=False, timeout=200)
    cause = {"sge": "no suitable queues", "slurm": "cannot run it: PartitionTimeLimit"}
    assert cause[scheduler.name] in done.stderr.split("Cause:")[1]
    assert not scheduler.queued()


@only_sge
def test_grid_engine_refuses_the_requests_that_can_never_be_met_and_no_others(scheduler):
    scheduler.do(scheduler.limit_minutes.format(10))
    scheduler.do(scheduler.hold)
    scheduler.do("qconf -sc > sc; echo 'ram_free ram_free MEMORY <= YES YES 0 0' >> sc")
    scheduler.do("qconf -Mc sc; qconf -mattr exechost complex_values ram_free=2G node")
    can_run = {
        ("", "-l mem_free=1M"): True,
        ("", "-l mem_free=900000G"): False,
        ("", "-l cpu=100,vf=1M -pe smp 2"): True,
        ("", "-l mem_free=1M -pe smp 99"): False,
        ("", "-l mem_free=1M,ram_free=1G"): True,
        ("", "-l mem_free=1M,ram_free=1G -pe smp 4"): False,
        ("", "-l mem_free=1M,arch=vax"): False,
        ("", "-l m_core=9999"): False,
        ("", "-l sf=0"): True,
        ("-l mem_free=1M", "-l h_rt=9"): True,
        ("-l mem_free=1M", "-l h_rt=9999"): False,
        ("-w w", "-l h_rt=9999"): False,
        ("-w w", "-l mem_free=1M"): True,
        ("-soft -l mem_free=1M", "-l h_rt=9999"): False,
    }
    Path("job.sh").write_text("true")
    submit = [sys.executable, "-m", "kinetic_ising.cli.queues", "sge", "submit", "1", "500", "5"]
    for (defaults, asked), is_possible in can_run.items():
        Path(".sge_request").write_text(defaults)
        said = subprocess.run([*submit, *asked.split(), "job.sh"], capture_output=True, text=True)
        assert ("no suitable queues" not in said.stdout) == is_possible, (defaults, asked)
    assert len(scheduler.queued()) == sum(can_run.values())


@only_sge
def test_a_load_that_is_never_reached_is_named_and_the_job_given_up(scheduler):
    submit = "python3 -m kinetic_ising.cli.queues sge submit 1 500 5 -l mem_used=900000G"
    scheduler.do("qconf -sc | sed '/^mem_used/s/>=/<=/' > sc; qconf -Mc sc")
    options = [*scheduler.options(), "--retries", 0, "--cluster-generic-submit-cmd", submit]
    with started("run", slow_study(), *options) as run:
        (doubt,) = wait_until(lambda: list(Path("results").glob("my/.jobs/*/*.doubted")))
        patience, since = map(float, doubt.read_text().split())
        write_text(doubt, f"{patience} {since - 100}")
        wait_until(lambda: "offers only hl:mem_used" in run.said())
        write_text(doubt, f"{patience} {since - 7 * 86_400}")
        assert "Cause: Grid Engine has not started it within 168 hours" in run.ends(1)
    assert not scheduler.queued()


@only_sge
def test_a_cap_on_queued_jobs_fails_none(scheduler):
    scheduler.do("qconf -sconf | sed 's/^max_u_jobs.*/max_u_jobs 2/' > global; qconf -Mconf global")
    options = [*scheduler.options(), "--retries", 0, "--until", "simulate"]
    done = command("run", many_jobs(5), *options, timeout=280)
    assert done.stderr.count("waits for room in the queue") == 1


@only_slurm
def test_arrays_run_through_a_released_profile_whatever_the_users_shell_filters(
    scheduler, monkeypatch
):
    monkeypatch.setenv("SQUEUE_PARTITION", "chosen")
    _, _, *rounds = scheduler.options()
    options = ["--profile", ROOT / "tests/released/400903c/profiles/slurm", *rounds]
    options += ["--slurm-array-jobs", "all", "--default-resources", "slurm_partition=main"]
    scheduler.do(scheduler.hold)
    with started("run", many_jobs(3), *options, "--latency-wait", 5) as run:
        wait_until(lambda: len(scheduler.calls("squeue")) > 25)  # for longer than a grace period
        scheduler.do(scheduler.release)
        said = run.ends(0)
    assert ("failed" in said, "coroutine" in said) == (False, False)
    assert "ArrayTaskId=3" in Path("cell/jobs.txt").read_text()


@only_slurm
def test_a_job_with_two_partitions_waits_for_as_long_as_it_fits_one(scheduler):
    scheduler.do("sbatch --exclusive --wrap 'sleep 999'")
    (other,) = wait_until(lambda: scheduler.do(scheduler.list_running))
    scheduler.do(scheduler.limit_minutes.format(1))
    scheduler.do("scontrol update partition=chosen maxtime=10")
    place = ["--default-resources", "slurm_partition='chosen,main'"]
    options = [*scheduler.options(), *place, "--set-resources"]

    with started("run", slow_study(), *options, "predict:runtime=10") as run:
        wait_until(lambda: "PartitionTimeLimit" in scheduler.do("squeue -h -o %r"))
        rounds = len(scheduler.calls("squeue")) + 4
        wait_until(lambda: len(scheduler.calls("squeue")) >= rounds)
        assert len(scheduler.calls("sinfo")) <= 2  # the plugin's question, and ours
        assert len(scheduler.queued()) == 2
        run.process.send_signal(signal.SIGINT)
        assert "failed" not in run.ends(130)

    done = command("run", "my.yaml", *options, "predict:runtime=11", succeeds=False, timeout=200)
    assert "Cause: Slurm cannot run it: PartitionTimeLimit" in done.stderr
    assert scheduler.queued() == [other]


@only_slurm
def test_a_crash_is_told_though_the_plugin_has_slowed_down(scheduler):
    config = slow_study()
    Path("slow.py").write_text(Path("slow.py").read_text().replace("return model.field", "1 / 0"))
    with started("run", config, *scheduler.options(), "--retries", 0) as run:
        wait_until(Path("holding").exists)
        # The plugin hears of no end while this script answers it.
        (stand_in,) = Path(".snakemake").glob("**/sacct")
        honest = stand_in.read_text()
        stand_in.write_text("#!/bin/sh\n")
        Path("hold").unlink()
        wait_until(lambda: "failed:" in run.said())
        assert "ZeroDivisionError" in run.said()
        stand_in.write_text(honest)
        assert run.ends(1).count("failed:") == 1


@only_sge
def test_a_job_in_the_error_state_is_deleted(scheduler):
    done = fails_with(scheduler, "-wd /nowhere")
    assert "Cause: Grid Engine cannot run it: error: can't chdir to /nowhere" in done.stderr
    wait_until(lambda: not scheduler.queued())


@pytest.mark.parametrize("moment", ["submitting", "a round"])
def test_ctrl_c_cancels_every_job_of_the_run_and_no_other(scheduler, moment):
    scheduler.do(scheduler.hold)
    scheduler.do("echo sleep 9 | qsub || sbatch --wrap 'sleep 9'")
    others = scheduler.queued()
    with started("run", many_jobs(30), *scheduler.options()) as run:
        wait_until(lambda: len(scheduler.queued()) > (5 if moment == "submitting" else 30))
        if moment == "a round":
            query = Path("bin", scheduler.query)
            slow = query.read_text().replace("echo", "mkdir asked 2>/dev/null && sleep 3; echo", 1)
            query.write_text(slow)
            wait_until(Path("asked").exists)
        os.killpg(run.process.pid, signal.SIGINT)
        assert run.ends(130).splitlines()[-1].startswith("Cancelling")
    assert scheduler.queued() == others != []


def test_after_a_kill_clean_refuses_and_the_next_run_cancels(scheduler):
    with started("run", slow_study(), *scheduler.options()) as run:
        wait_until(Path("holding").exists)
        os.killpg(run.process.pid, signal.SIGKILL)
    (job,) = scheduler.queued()
    ledger = Ledger(*Path("results/my/.jobs").iterdir())
    assert ledger.scheduler.queued(ledger.jobs())[job].state == "running"
    refused = command("clean", "my.yaml", "--yes", succeeds=False).stderr
    assert (
        f"still has 1 job queued. Wait for them, or cancel them: {scheduler.cancel} {job}"
        in refused
    )

    command("run", write(beta=1, methods=["naive"], monte_carlo=None))
    assert not scheduler.queued()
    command("clean", "my.yaml", "--yes")
