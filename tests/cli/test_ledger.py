"""What is asked of each scheduler, and what the ledger makes of its answers."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from queue import SimpleQueue
from types import SimpleNamespace

import pytest
import yaml
from studies import ROOT, command

from kinetic_ising.cli import queues
from kinetic_ising.cli.cluster import watch
from kinetic_ising.cli.cluster.ledger import Ledger, RefusedError, Settings
from kinetic_ising.cli.cluster.schedulers import SCHEDULERS, NoAnswerError, QueuedJob
from kinetic_ising.cli.cluster.watch import cancel_all, cancel_earlier

QUEUES = [sys.executable, "-m", "kinetic_ising.cli.queues"]
# Each takes the ids 12, 13, …, and keeps the last script's path in the file `script`.
COUNT = 'echo "$*" >> asked; for x; do :; done; echo "$x" > script; id=$((11 + $(wc -l < asked))); '
ACCEPTS = {
    "qsub": COUNT + "echo $id",
    "sbatch": COUNT + "echo $id",
    "bsub": COUNT + 'echo "Job <$id> is submitted to queue <normal>."',
}
CANCELS = dict.fromkeys(("qdel", "bkill", "scancel"), 'echo "$*" >> cancelled')


@pytest.fixture
def clock(monkeypatch):
    """The seconds that have passed. A sleep adds to them, and takes no time."""
    passed = [0]

    def sleep(seconds):
        passed[0] += seconds

    fake = SimpleNamespace(time=lambda: 1.8e9 + passed[0], sleep=sleep)
    monkeypatch.setattr("kinetic_ising.cli.cluster.ledger.time", fake)
    return passed


@pytest.fixture
def ledger_of(install):
    def make(name, jobs=1, script="true", folder="ledger", **settings):
        install(**ACCEPTS, **CANCELS)
        ledger = Ledger.create(Path(folder), Settings(name, **settings))
        for _ in range(jobs):
            program = ledger.scheduler.submit_program
            ledger.submit([program], "job.sh", script, lambda: True, Path("output"))
        return ledger

    return make


def says(text, code=0):
    return f"echo \"$0 $*\" >> queries; printf '%s\\n' {shlex.quote(text)}; exit {code}"


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def run_last_job(**environment):
    return subprocess.run(lines("script"), env=os.environ | environment).returncode


@pytest.mark.parametrize("folder", ["profiles", "tests/released/400903c/profiles"])
@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("pbs", "select=1:ncpus=4:mem=1000mb -l walltime=01:30:00"),
        ("sge", "-pe smp 4 -l h_rss=250M,h_rt=5400"),
        ("lsf", "-n 4 -R span[hosts=1] rusage[mem=1000MB] -M 1000MB -W 90"),
    ],
)
def test_resources_are_asked_for_in_each_schedulers_terms(install, folder, name, asked):
    install(**ACCEPTS)
    profile = yaml.safe_load((ROOT / folder / name / "config.yaml").read_text())
    resources = SimpleNamespace(mem_mb=1000, runtime=90)
    line = profile["cluster-generic-submit-cmd"].format(threads=4, resources=resources)
    done = command(*shlex.split(line)[3:], "-q", "long", os.devnull, launcher=QUEUES)
    assert done.stdout == "12\n"
    check = "-w e " if name == "sge" else ""
    assert f"{asked} -q long {check}/" in lines("asked")[0]
    assert lines("asked")[0].startswith(("-N null ", "-J null "))
    assert name != "pbs" or "-S /bin/sh -m n" in lines("asked")[0]


@pytest.mark.parametrize(
    ("name", "line", "asked"),
    [
        ("sge", "1 999 2", "-l h_rss=999M,h_rt=120"),
        ("sge", "2 999 2 '--if-threads=-pe omp <threads>'", "-pe omp 2 -l h_rss=500M,h_rt=120"),
        ("sge", "2 500 2 '--request=-l h_vmem=<mb_per_thread>M'", "-pe smp 2 -l h_vmem=1000M"),
        ("pbs", "4 9 2 -q a '--request=-l nodes=1:ppn=<threads>'", "-l nodes=1:ppn=4 -q a"),
    ],
)
def test_a_site_changes_the_request(name, line, asked):
    assert queues.requested(SCHEDULERS[name], shlex.split(line)) == asked.split()


def test_a_mistyped_amount_is_named():
    with pytest.raises(RefusedError, match=r"has <memory>, which is none of <threads>, <mb>"):
        queues.requested(SCHEDULERS["pbs"], ["1", "1", "1", "--request=-l mem=<memory>"])


HOSTS = """node
    Host Resource(s):      hl:mem_free=23G
   hl:arch=lx-amd64
   hl:m_core=2
   hl:mem_total=24G
   gl:scratch=500G
   hl:ram_free=1G
other
   hc:ram_free=2G"""


@pytest.fixture
def grid_engine(install):
    """Submit to a cell that finds no queue for `-w e`, and gives a trial this answer."""

    def submit(asked, trial="verification: found suitable queue(s)"):
        install(
            qhost=f"echo '{HOSTS}'",
            qsub=f"""echo "$*" >> asked; case "$*" in
                *"-w e"*) echo error: no suitable queues; exit 1;;
                *"-w v"*) echo '{trial}';;
                *) echo 12;;
            esac""",
        )
        return SCHEDULERS["sge"].submit(["qsub", *asked.split()], Path("job")).text.strip()

    return submit


@pytest.mark.parametrize(
    "asked",
    [f"-l {name}=9" for name in ("h_rt", "ram_free", "arch", "gpu_free", "m_core", "mem_total")],
)
def test_grid_engines_refusal_stands_if_no_load_is_asked_for(grid_engine, asked):
    assert grid_engine(asked) == "error: no suitable queues"
    assert lines("asked") == [f"{asked} -w e job"]


def test_a_check_that_the_user_has_chosen_is_the_only_one_but_a_default_is_not(grid_engine):
    assert grid_engine("-w n") == "12"
    Path(".sge_request").write_text("-w w")
    assert grid_engine("-cwd") == "error: no suitable queues"
    assert lines("asked") == ["-w n job", "-cwd -w e job"]


@pytest.mark.parametrize(
    ("asked", "tried"),
    [
        ("-l mem_free=1G,h_rt=9", "-l mem_total=1G,h_rt=9"),
        ("-l mf=1G -l ram_free=2G", "-l mem_total=1G -l ram_free=2G"),
        ("-l sf=0", "-l swap_total=0"),
        ("-l vf=1G,scratch=2G,h_rt=9", "-l virtual_total=1G,,h_rt=9"),
    ],
)
def test_a_request_for_a_load_is_tried_as_if_the_hosts_were_idle(grid_engine, asked, tried):
    Path(".sge_request").write_text("-P 'ours' -soft  # isn't theirs")
    assert grid_engine(asked) == "12"
    trial = f"-clear -P ours -soft -hard {tried} -w v job"
    assert lines("asked") == [f"{asked} -w e job", trial, f"{asked} job"]
    assert grid_engine(asked, "verification: no suitable queues") == "error: no suitable queues"
    with pytest.raises(NoAnswerError):
        grid_engine(asked, "error: commlib error")


@pytest.mark.parametrize(
    ("text", "is_accepted"), [("-l mem_free=1G", True), ("# -l mem_free=1G\n-cwd", False)]
)
@pytest.mark.parametrize(
    "file", ["root/far/common/sge_request", "home/.sge_request", ".sge_request"]
)
def test_a_load_may_also_stand_among_grid_engines_defaults(
    grid_engine, monkeypatch, file, text, is_accepted
):
    for name, value in {"SGE_ROOT": "root", "SGE_CELL": "far", "HOME": "home"}.items():
        monkeypatch.setenv(name, value)
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text(text)
    assert (grid_engine("") == "12") == is_accepted


PBS = "Job Id: 12.server.example\n    job_state = "
ACCOUNT = "Following jobs do not exist:\njobnumber 12\n"
ANSWERS = [
    ("pbs", PBS + "Q", "running", None),
    ("pbs", PBS + "M\n    substate = 94", "running", None),
    ("pbs", PBS + "M\n    substate = 92", "failed", "PBS says exit status none"),
    ("pbs", PBS + "C\n    exit_status = 0", "success", None),
    ("pbs", PBS + "F", "failed", "PBS says exit status none"),  # deleted while it waited
    (
        "pbs",
        PBS + "F\nExit_status = 271\ncomment = Job run at 9 on (a:ncpus=1) and term\n\tinated",
        "failed",
        "PBS says exit status 271; terminated",
    ),
    (
        "pbs",
        PBS + "Q\ncomment = Can Never Run: mem",
        "failed",
        "PBS cannot run it: Can Never Run: mem",
    ),
    ("sge", "job_number: 12", "running", None),
    (
        "sge",
        "job_number: 12\nerror reason    1: no dir",
        "failed",
        "Grid Engine cannot run it: no dir",
    ),
    (
        "sge",
        ACCOUNT + "failed  37 : h_rt\nexit_status  137",
        "failed",
        "Grid Engine says failed 37 : h_rt; exit status 137",
    ),
    (
        "sge",
        ACCOUNT + "failed  0\nexit_status  1",
        "failed",
        "Grid Engine says failed 0; exit status 1",
    ),
    ("sge", ACCOUNT + "failed  0 \nexit_status  0 ", "success", None),
    ("lsf", "12|PEND|job.sh|-|Job slot limit reached;", "running", None),
    ("lsf", "12|UNKWN|job.sh|-|-", "running", None),
    ("lsf", "12|DONE|job.sh|-|-", "success", None),
    ("lsf", "12|EXIT|job.sh|TERM_RUNLIMIT|-", "failed", "LSF says EXIT TERM_RUNLIMIT"),
    ("slurm", "12|PENDING|Resources|a|5:00", "running", None),
    ("slurm", "12|PENDING|QOSMaxJobsPerUserLimit|a|5:00", "running", None),
    ("slurm", "12|COMPLETED|None", "success", None),
    ("slurm", "12|CANCELLED by 1000", "failed", "Slurm says CANCELLED"),
    (
        "slurm",
        "12|PENDING|QOSMaxCpuPerJobLimit|long|5:00",
        "failed",
        "Slurm cannot run it: QOSMaxCpuPerJobLimit",
    ),
]


@pytest.mark.parametrize(("name", "said", "state", "cause"), ANSWERS)
def test_each_answer_has_its_verdict_and_only_a_stuck_job_is_cancelled(
    ledger_of, install, name, said, state, cause
):
    ledger = ledger_of(name)
    install(**dict.fromkeys(("qstat", "qacct", "bjobs", "squeue"), says(said)))
    assert (ledger.state("12"), ledger.cause("12")) == (state, cause)
    assert lines("cancelled") == (["12"] if "cannot run" in str(cause) else [])


FORGOTTEN = {
    "pbs": {"qstat": says("qstat: Unknown Job Id 12", 153)},
    "sge": {"qstat": says("Following jobs do not exist:", 1), "qacct": says("not found", 1)},
    "lsf": {"bjobs": says("Job <12> is not found", 255)},
    "slurm": {"squeue": says(""), "sacct": says("12|RUNNING")},  # accounts that missed its end
}


@pytest.mark.parametrize("name", ["pbs", "sge", "lsf"])
def test_a_forgotten_job_that_we_did_not_submit_is_left_to_snakemake(install, name):
    install(**FORGOTTEN[name])
    assert command(name, "status", 12, launcher=QUEUES).stdout == "success\n"


@pytest.mark.parametrize("name", FORGOTTEN)
def test_vanished_jobs_share_one_grace_period_in_which_an_exit_code_may_come(
    ledger_of, install, clock, capsys, name
):
    ledger = ledger_of(name, jobs=20, latency=100)
    install(**FORGOTTEN[name])
    jobs = [str(job) for job in range(12, 32)]
    for clock[0] in (0, 99):
        assert {ledger.state(job) for job in jobs} == {"running"}
    run_last_job()
    clock[0] = 101
    assert [ledger.state(job) for job in jobs] == ["failed"] * 19 + ["success"]
    assert len(lines("queries")) <= 3 * 2  # in each round the queue, and then the accounts
    assert lines("cancelled") == [" ".join(jobs[:19])]  # in case they were only hidden
    (told,) = capsys.readouterr().err.splitlines()
    assert told.startswith("19 jobs (12, 13,")
    assert "It was deleted" in told


@pytest.mark.parametrize(
    ("script", "output", "cause"),
    [
        ("exit 3", "", "it ended with the exit code 3"),
        (
            "exec false",
            "a\nMemoryError: numpy\nb",
            "it ended with the exit code 1 (MemoryError: numpy)",
        ),
        (
            "kill $$",
            "=>> PBS: job killed: walltime 70",
            "it was killed (PBS: job killed: walltime 70)",
        ),
    ],
)
def test_without_a_history_a_job_fails_at_once_by_its_exit_code_or_output(
    ledger_of, install, script, output, cause
):
    ledger = ledger_of("pbs", script=script)
    install(**FORGOTTEN["pbs"])
    assert run_last_job() != 0
    Path("output").write_text(output)
    assert (ledger.state("12"), ledger.cause("12")) == ("failed", cause)


def test_a_round_asks_once_and_a_finished_job_not_at_all(ledger_of, install):
    ledger = ledger_of("lsf", jobs=3)
    install(bjobs=says("12|RUN|||\n13|PEND|||\n14|RUN|||"))
    run_last_job()
    for _ in range(4):
        assert [ledger.state(job) for job in ("13", "12", "14")] == [
            "running",
            "running",
            "success",
        ]
    assert [line.split("'|' ")[1] for line in lines("queries")] == ["12 13"] * 4


@pytest.mark.parametrize("known", ["fE", "fE:", "f"], ids=["PBS", "Torque", "old PBS"])
def test_each_kind_of_pbs_gives_its_full_answer_to_one_query(ledger_of, install, known):
    ledger = ledger_of("pbs")
    options = (
        f"while getopts {known} x; do case $x in f) full=1;; \\?) echo usage:; exit 2;; esac; done"
    )
    install(qstat=f'{options}\n[ "$full" ] || exit 0\n{says(PBS + "Q")}')
    assert [job.id for job in ledger.still_queued()] == ["12"]
    assert len(lines("queries")) == 1


def test_a_slow_submission_is_told_and_waited_for(ledger_of, install, monkeypatch, capsys):
    monkeypatch.setattr("kinetic_ising.cli.cluster.ledger.ANSWER_SECONDS", 0)
    ledger = ledger_of("lsf", jobs=0)
    install(bsub=f"until [ -e ledger/away ]; do sleep 0.1; done; {ACCEPTS['bsub']}")
    assert ledger.submit(["bsub"], "job.sh", "", lambda: True)["id"] == "12"
    assert "waits for it: bsub has not returned" in capsys.readouterr().err


def test_without_a_status_command_a_job_is_queued_until_it_is_cancelled(ledger_of):
    ledger = ledger_of("other", jobs=0, cancel_program="qdel")
    ledger.submit(["qsub"], "job.sh", "", lambda: True)
    assert cancel_all(ledger, ledger.still_queued())
    assert lines("cancelled") == ["12"]


def test_pbs_is_asked_for_its_history_of_a_finished_job(ledger_of, install):
    ledger = ledger_of("pbs")
    finished = "[ $1 != -x ] && echo 'qstat: 12 Job has finished, use -x' && exit 35"
    install(qstat=f"{finished}\n{says(PBS + 'F')}")
    assert ledger.state("12") == "failed"


@pytest.mark.parametrize(
    ("partitions", "wanted", "state"),
    [
        ("short,long", "1-00:00:00", "running"),
        ("short,long", "1-00:01:00", "failed"),
        ("short,medium", "2:00:00", "running"),
        ("medium,short", "2:01:00", "failed"),
        ("medium,long", "23:59:00", "running"),
        ("short,odd", "99-00:00:00", "running"),
        ("short,any", "99-00:00:00", "running"),
        ("short,long", "UNLIMITED", "failed"),
        ("short,twice", "59:00", "running"),
        ("short,hidden", "59:00", "running"),
    ],
)
def test_a_job_is_too_long_only_if_it_is_for_each_of_its_partitions(
    ledger_of, install, partitions, wanted, state
):
    ledger = ledger_of("slurm", jobs=2)
    waiting = [f"{job}|PENDING|PartitionTimeLimit|{partitions}|{wanted}" for job in (12, 13)]
    limits = "PARTITION|TIMELIMIT\nshort|30:00\nmedium|2:00:00\nlong|1-00:00:00\nany|infinite"
    limits += "\ntwice|59:00\nCLUSTER: far\ntwice|1:00\nodd|1-00:+"
    install(squeue=says("\n".join(waiting)), sinfo=says(limits))
    assert [ledger.state("12"), ledger.state("13")] == [state] * 2
    assert lines("cancelled") == (["12 13"] if state == "failed" else [])
    assert len(lines("queries")) == 2


@pytest.mark.parametrize(
    ("waits", "cause"),
    [
        ("PartitionConfig|a,b", "PartitionConfig in a or b"),
        ("PartitionTimeLimit|a,b", "PartitionTimeLimit in a or b"),
        ("PartitionNodeLimit|a", "PartitionNodeLimit in a"),
        ("PartitionDown|a", "PartitionDown in a"),
        ("DependencyNeverSatisfied|a", "DependencyNeverSatisfied in a"),
        ("ReqNodeNotAvail, UnavailableNodes:n|a", "ReqNodeNotAvail, UnavailableNodes:n in a"),
        ("MaxCpuPerAccount|a", "MaxCpuPerAccount in a"),
        ("launch failed requeued held|a", "launch failed requeued held in a"),
    ],
)
def test_a_limit_that_may_pass_is_told_once_and_gets_a_week(
    ledger_of, install, clock, capsys, waits, cause
):
    clock[0] = -1e9  # long ago
    ledger = ledger_of("slurm", jobs=2)
    install(squeue=says(f"12|PENDING|{waits}|5:00\n13|PENDING|{waits}|5:00"), sinfo="true")
    told = []
    for clock[0] in (0, 59, 61, 604_000):
        assert ledger.state("12") == "running"
        told.append(capsys.readouterr().err)
    warning = f"Job 12 is waiting. It fails if Slurm has not started it within 168 hours: {cause}\n"
    assert told == ["", "", warning, ""]
    answer = Path(shutil.which("squeue")).read_text()
    install(squeue=says("Unable to contact slurm controller", 1))
    assert ledger.state("12") == "running"  # and the week does not begin anew
    install(squeue=answer)
    clock[0] = 605_000
    assert (ledger.state("12"), lines("cancelled")) == ("failed", ["12 13"])


@pytest.mark.parametrize(
    "said",
    [
        "12|PENDING|QOSMaxCpuPerUserLimit|a|5:00\n13|RUNNING|None|a|5:00",
        "12|PENDING|Priority|a|5:00",
        "12|PENDING|Resources|a|5:00",
        "12|PENDING|None|a|5:00",
        "12|PENDING|PartitionTimeLimit|short,long|5:00",
        "12|PENDING|JobHeldUser|a|5:00",
    ],
)
def test_a_job_that_only_waits_its_turn_is_not_doubted(ledger_of, install, clock, capsys, said):
    ledger = ledger_of("slurm", jobs=said.count("\n") + 1)
    install(squeue=says(said), sinfo=says("short|1:00\nlong|5:00"))
    for clock[0] in (0, 100, 1e7):
        assert ledger.state("12") == "running"
    assert capsys.readouterr().err == ""


LACK = 'cannot run at host "node" because it offers only hl:scratch=1G'
WAITS = {  # what the scheduler says of job 12, and then of job 13, which runs
    "sge": (f"job_number: 12\nscheduling info: {LACK}", "job_number: 13\nusage    1:  cpu=0"),
    "pbs": (f"{PBS}Q\ncomment = {LACK}", "Job Id: 13.server\njob_state = R"),
    "lsf": (f"12|PEND|job.sh|-|{LACK};", "13|RUN|job.sh|-|-"),
}


@pytest.mark.parametrize("name", WAITS)
def test_no_job_waits_for_more_than_a_week_while_none_of_the_runs_jobs_runs(
    ledger_of, install, clock, capsys, name
):
    def answer(said):
        install(qstat=says(said), bjobs=says(said))

    ledger, (waits, runs) = ledger_of(name, jobs=2), WAITS[name]
    answer(f"{waits}\n{runs}")
    for clock[0] in (-1e7, -1):
        assert ledger.state("12") == "running"
    run_last_job()
    for clock[0] in (0, 61, 62, 604_000):
        answer(waits.replace("1G", f"{clock[0]}G"))  # a load changes all the time
        assert ledger.state("12") == "running"
    cause = f"{ledger.scheduler.title} has not started it within 168 hours: {LACK}"
    warning = f"Job 12 is waiting. It fails if {cause.replace('1G', '61G')}\n"
    assert capsys.readouterr().err == warning
    answer(waits)
    clock[0] = 605_000
    assert (ledger.state("12"), ledger.cause("12"), lines("cancelled")) == ("failed", cause, ["12"])


@pytest.mark.parametrize(
    ("name", "said", "reason"),
    [
        ("pbs", f"{PBS}H\ncomment = held", "held"),
        ("lsf", "12|PSUSP|job.sh|-|suspended;", "suspended"),
        ("sge", "job_number: 12\nscheduling info:  main is disabled\n  more", "main is disabled"),
        ("sge", f"job_number: 12\nscheduling info:  a is full\n  (-l x=1) {LACK}", LACK),
    ],
)
def test_a_job_that_is_held_or_has_no_queue_waits_too(install, name, said, reason):
    install(qstat=says(said), bjobs=says(said))
    status = SCHEDULERS[name].queued([QueuedJob("12")])["12"]
    assert (status.state, status.cause, status.patience) == ("waiting", reason, 604_800)


def test_a_job_that_has_waited_long_still_has_its_grace_period(ledger_of, install, clock, capsys):
    ledger = ledger_of("sge")
    install(qstat=says("job_number: 12"))
    for clock[0] in (0, 1000):
        assert ledger.state("12") == "running"
    assert capsys.readouterr().err.endswith("has not started it within 168 hours\n")
    install(**FORGOTTEN["sge"])
    for clock[0] in (1010, 1069):
        assert ledger.state("12") == "running"
    run_last_job()
    assert ledger.state("12") == "success"


@pytest.mark.parametrize(
    ("name", "said", "away"),
    [
        ("slurm", "12|PENDING|PartitionTimeLimit|a|5:00", "Unable to contact slurm controller"),
        ("sge", "job_number: 12\nerror reason 1: no dir", "commlib error"),
    ],
)
def test_a_stuck_job_has_no_verdict_until_it_can_be_cancelled(ledger_of, install, name, said, away):
    ledger = ledger_of(name)
    install(squeue=says(said), qstat=says(said), **dict.fromkeys(CANCELS, says(away, 1)))
    assert ledger.state("12") == "running"
    install(**CANCELS)
    assert (ledger.state("12"), lines("cancelled")) == ("failed", ["12"])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("slurm", "sbatch: error: AssocMaxSubmitJobLimit"),
        ("sge", "job rejected: only 1 jobs are allowed per user"),
        ("pbs", "qsub: would exceed queue generic's per-user limit"),
        ("pbs", "qsub: Maximum number of jobs already in queue for user"),
    ],
)
def test_a_full_queue_is_waited_for_only_while_our_own_jobs_can_make_room(
    ledger_of, install, clock, capsys, name, said
):
    ledger = ledger_of(name)
    program = ledger.scheduler.submit_program
    install(**{program: f"{COUNT} [ $id = 15 ] && echo $id && exit; {says(said, 1)}"})
    assert ledger.submit([program], "job.sh", "", lambda: True)["id"] == "15"
    assert capsys.readouterr().err == f"The run waits for room in the queue: {said}\n"

    for job in ledger.folder.glob("*.job"):
        os.utime(job.rename(job.with_suffix(".success")), (1.8e9, 1.8e9))
    with pytest.raises(RefusedError, match=said):
        ledger.submit([program], "job.sh", "", lambda: True)
    assert 60 <= clock[0] < 90


def test_room_may_come_from_a_job_whose_id_is_not_yet_known(ledger_of, install, clock):
    ledger = ledger_of("slurm", jobs=0)
    Path("ledger/other.sending").touch()
    install(sbatch=f"{COUNT} [ $id = 13 ] && echo $id && exit; {says('MaxSubmitJobLimit', 1)}")
    assert ledger.submit(["sbatch"], "job.sh", "", lambda: True)["id"] == "13"


def test_room_may_come_from_the_last_job_that_has_ended(ledger_of, install, clock):
    ledger = ledger_of("sge", jobs=0)
    for name, ended in (("1.success", 1e9), ("2.failed", 1.8e9)):
        Path("ledger", name).touch()
        os.utime(Path("ledger", name), (ended, ended))
    install(qsub=says("only 1 jobs are allowed per user", 1))
    with pytest.raises(RefusedError):
        ledger.submit(["qsub"], "job.sh", "", lambda: True)
    assert clock[0] >= 60


@pytest.mark.parametrize(("given", "seconds"), [(7, 7), (0, 1), (object(), 40)])
def test_slurm_is_asked_at_the_profiles_pace(ledger_of, monkeypatch, given, seconds):
    ledger, pauses = ledger_of("slurm", jobs=0), SimpleQueue()
    sleeper = SimpleNamespace(sleep=lambda pause: (ledger.close(), pauses.put(pause)))
    monkeypatch.setattr(watch, "time", sleeper)
    options = SimpleNamespace(slurm_init_seconds_before_status_checks=given)
    watch.start_rounds(ledger, options)
    assert pauses.get(timeout=60) == seconds


def test_nothing_is_printed_after_a_signal_but_all_is_without_one(here):
    code = (
        "import atexit, pathlib, signal, sys, time\n"
        "from kinetic_ising.cli.cluster import watch\n"
        "atexit.register(print, 'late')\n"
        "ledger = watch.Ledger.create(pathlib.Path('jobs/run'), watch.Settings('pbs'))\n"
        "with watch.watching(ledger):\n"
        "    print('within')\n"
        "    if sys.argv[1:]:\n"
        "        signal.raise_signal(signal.SIGTERM), time.sleep(60)"
    )
    for words, end in (([], (0, "within\nlate\n")), (["signal"], (143, ""))):
        done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
        assert (done.returncode, done.stdout) == end


def test_any_other_refusal_is_not_waited_for(ledger_of, install, clock):
    ledger = ledger_of("pbs")
    install(qsub=says("qsub: Unknown queue", 1))
    with pytest.raises(RefusedError, match="Unknown queue"):
        ledger.submit(["qsub"], "job.sh", "", lambda: True)
    assert clock[0] == 0


def test_rounds_that_break_down_end_the_run(ledger_of):
    ledger_of("slurm")
    Path("ledger/12.job").write_text("damaged")
    code = (
        "import argparse, pathlib, time\n"
        "from kinetic_ising.cli.cluster import watch\n"
        "options = argparse.Namespace(slurm_init_seconds_before_status_checks=1)\n"
        "watch.start_rounds(watch.Ledger(pathlib.Path('ledger')), options)\n"
        "time.sleep(60)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM


@pytest.mark.parametrize(("age", "state"), [(30, "waiting"), (90, "stuck")])
def test_slurm_has_a_minute_to_say_which_limit_a_job_has_passed(install, age, state):
    install(squeue=says("12|PENDING|PartitionConfig|a|5:00"))
    assert (
        SCHEDULERS["slurm"].queued([QueuedJob("12", submitted=time.time() - age)])["12"].state
        == state
    )


def test_a_job_that_the_ending_run_cancels_during_a_round_has_not_failed(ledger_of, install):
    ledger = ledger_of("slurm")
    install(squeue=f"touch ledger/closed; {says('12|CANCELLED|None')}")
    assert (ledger.judge_all(), ledger.verdicts()) == ([], {})


def test_lsf_has_an_hour_to_find_a_host(ledger_of, install, clock, capsys):
    ledger = ledger_of("lsf")
    no_host = "There are no suitable hosts for the job;"
    states = []
    for clock[0], reason in (
        (0, no_host),
        (9, "Slots"),
        (3000, no_host),
        (6500, no_host),
        (6700, no_host),
    ):
        install(bjobs=says(f"12|PEND|job.sh|-|{reason}"))
        states.append(ledger.state("12"))
    assert (states, lines("cancelled")) == (["running"] * 4 + ["failed"], ["12"])
    assert (
        "Job 12 is waiting. It fails if LSF has not started it within 1 hour: There are no suitable"
        in capsys.readouterr().err
    )


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pbs", "qstat: Unknown Job Id 13\nqstat: cannot connect to server a (errno=111)"),
        ("sge", "error: commlib error: got select error (Connection refused)"),
        ("lsf", "LSF is down. Please wait ..."),
        ("slurm", "error: Unable to contact slurm controller (connect failure)"),
    ],
)
def test_an_outage_fails_no_job_and_submits_none_twice(
    ledger_of, install, clock, capsys, name, said
):
    ledger = ledger_of(name)
    install(**dict.fromkeys(FORGOTTEN[name], says(said, 1)))
    for clock[0] in (0, 1e3, 1e5):
        assert ledger.state("12") == "running"

    # The scheduler accepts the job each time, but its first three answers are lost.
    program = ledger.scheduler.submit_program
    lost = f"[ $(wc -l < asked) -lt 4 ] && {{ {COUNT} {says(said, 1)}; }}"
    install(**{program: f"{lost}\n{ACCEPTS[program]}"})
    assert ledger.submit([program], "job.sh", "echo >> ran", lambda: True)["id"] == "16"
    assert clock[0] == 1e5 + 2 + 4 + 8
    for script in lines("asked")[1:]:
        subprocess.run(["sh", script.split()[-1]], stderr=subprocess.DEVNULL)
    assert len(lines("ran")) == 1
    away, back = capsys.readouterr().err.splitlines()
    assert ("does not answer" in away, "answers again" in back) == (True, True)


def test_a_job_keeps_its_directives_and_does_nothing_once_its_run_has_ended(ledger_of):
    ledger = ledger_of("sge", script="#!/bin/bash\n\n#$ -l gpu\necho >> ran")
    script = Path(*lines("script")).read_text()
    assert script.startswith("#!/bin/bash\n\n#$ -l gpu\n")
    ledger.close()
    with pytest.raises(RefusedError, match="has ended"):
        ledger.submit(["qsub"], "job.sh", "", lambda: True)
    assert subprocess.run(["sh", "-c", script]).returncode == 1
    ledger.discard()
    assert subprocess.run(["sh", "-c", script]).returncode == 1
    assert (lines("ran"), len(lines("asked"))) == ([], 1)


def test_a_ledger_stays_closed_while_it_is_being_deleted(ledger_of, monkeypatch):
    ledger = ledger_of("sge", jobs=0)
    ledger.close()
    monkeypatch.setattr(shutil, "rmtree", lambda folder, **_: (folder / "closed").unlink())
    ledger.discard()
    with pytest.raises(RefusedError, match="has ended"):
        ledger.submit(["qsub"], "job.sh", "", lambda: True)
    assert lines("asked") == []


def test_a_job_that_nobody_waits_for_any_more_is_cancelled(ledger_of):
    ledger_of("sge", jobs=0).submit(["qsub"], "job.sh", "", lambda: not Path("asked").exists())
    assert lines("cancelled") == ["12"]


def test_a_strangers_job_with_an_old_id_is_not_taken_for_ours(ledger_of, install):
    ledger = ledger_of("lsf", jobs=3)
    ledger.submit(["bsub", "-J", "mine"], "job.sh", "", lambda: True)
    install(bjobs=says("12|RUN|job.sh||\n13|RUN|thesis||\n14|EXIT|job.sh||\n15|PEND|mine||"))
    assert [job.id for job in ledger.still_queued()] == ["12", "15"]


@pytest.mark.parametrize("trouble", ["still listed", "being sent", "no answer"])
def test_jobs_are_gone_only_once_the_scheduler_has_said_so(
    ledger_of, install, monkeypatch, trouble
):
    monkeypatch.setattr(watch, "_CANCEL_SECONDS", 0.5)
    ledger = ledger_of("lsf")
    answers = {"still listed": says("12|RUN|job.sh||"), "no answer": says("LSF is down", 255)}
    install(bjobs=answers.get(trouble, "true"))
    if trouble == "being sent":
        Path("ledger/a.sending").touch()
    assert not cancel_all(ledger, [])


def test_grid_engines_accounts_are_read_from_a_day_before_the_first_job(install):
    install(qacct=says(""))
    noon = time.mktime((2026, 3, 5, 12, 0, 0, 0, 0, -1))
    SCHEDULERS["sge"].accounts(
        [QueuedJob("1", submitted=noon), QueuedJob("2", submitted=noon + 1e6), QueuedJob("3")]
    )
    assert lines("queries")[0].endswith("-b 202603041200 -j")


def test_jobs_on_two_clusters_take_one_query(install):
    install(squeue=says(""))
    SCHEDULERS["slurm"].queued([QueuedJob("1", cluster="far"), QueuedJob("2")])
    assert lines("queries")[0].endswith("%l --clusters=all")


def test_jobs_follow_results_that_are_moved_but_not_a_copy_of_them(ledger_of, install):
    ledger_of("lsf", folder="results/.jobs/run")
    install(bjobs=f"[ -e cancelled ] && exit 0; {says('12|RUN|job.sh||')}")
    cancel_earlier(shutil.copytree(Path("results"), Path("copy")), None)
    assert lines("cancelled") == []
    cancel_earlier(Path("results").rename("moved"), None)
    assert lines("cancelled") == ["12"]


def test_each_task_of_an_array_has_its_own_verdict_on_its_own_cluster(ledger_of, install, capsys):
    ledger = ledger_of("slurm", jobs=0)
    install(
        sbatch=COUNT + "echo '12;far'", squeue=says("CLUSTER: far\n12_1|NODE_FAIL|\n12_3|RUNNING|")
    )
    words = ["--array=1-3", "--output", "%A_%a.log", "--wrap=true"]
    assert queues.sbatch(ledger, words, lambda: True) == "12;far"
    run_last_job(SLURM_ARRAY_TASK_ID="2")
    Path("12_1.log").write_text("MemoryError: here")
    assert [job.id for job in ledger.judge_all()] == ["12_3"]
    told = "1 job (12_1) failed: Slurm says NODE_FAIL (MemoryError: here)\n"
    assert capsys.readouterr().err == told
    assert sorted(queues.slurm_states(ledger).split()) == ["12_1|NODE_FAIL", "12_2|COMPLETED"]
    assert lines("queries")[0].endswith("--clusters=far")
    ledger.cancel([*ledger.unfinished(), QueuedJob("7")])
    assert sorted(lines("cancelled")) == ["--clusters=far 12_3", "7"]


def test_a_question_about_the_site_is_asked_once_unless_it_fails(ledger_of, install):
    ledger = ledger_of("slurm", jobs=0)
    install(sinfo=says("main*"), sshare=says("no accounts", 1))
    assert [queues.once(ledger, ["sinfo", "-o", "%P"]) for _ in range(2)] == ["main*\n"] * 2
    with pytest.raises(RefusedError, match="no accounts"):
        queues.once(ledger, ["sshare"])
    assert len(lines("queries")) == 2
