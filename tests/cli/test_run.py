"""The parts of `kinetic-ising run` around Snakemake: its arguments, progress and last words."""

import logging
import re
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from pictures import MAGNET
from snakemake_interface_logger_plugins.common import LogEvent
from studies import ROOT, SCORES, SMALL, command, compute, plan_of, write

from kinetic_ising.algorithms import Cost
from kinetic_ising.cli import cleaning, folders, pipeline
from kinetic_ising.cli.arguments import parse_run_arguments
from kinetic_ising.cli.progress import CostEstimate, Progress
from kinetic_ising.study.plan.jobs import Job
from kinetic_ising.study.storage.records import encode


def event(kind=None, text="", level=logging.INFO, **about):
    return logging.makeLogRecord({"event": kind, "msg": text, "levelno": level} | about)


def started(number, rule, name, log=None):
    about = {"jobid": number, "rule_name": rule, "wildcards": {"name": name}}
    return event(LogEvent.JOB_INFO, log=[log] if log else [], **about)


def run(*words):
    """Without Snakemake itself. Returns the words that it would have got."""
    with mock.patch("snakemake.cli.main") as snakemake, mock.patch.object(folders, "claim"):
        pipeline.run_pipeline(list(words))
    return snakemake.call_args.args[0]


@pytest.mark.parametrize(
    ("line", "does"),
    [
        ("", {"runs_jobs", "shows_progress"}),
        ("-n", {"is_dry_run"}),
        ("--executor dryrun", {"is_dry_run"}),
        ("-n --dag", set()),
        ("-p", {"runs_jobs"}),
        ("--snakemake-output", {"runs_jobs"}),
        ("--executor slurm", {"runs_jobs", "submits_jobs", "shows_progress"}),
        ("--executor slurm -n", {"is_dry_run"}),
    ],
)
def test_the_options_decide_what_a_run_does(here, line, does):
    arguments = parse_run_arguments(line.split())
    modes = ("runs_jobs", "is_dry_run", "submits_jobs", "shows_progress")
    assert {mode for mode in modes if getattr(arguments, mode)} == does


@pytest.mark.parametrize(
    ("line", "config", "rest"),
    [
        ("-n my.yaml -k", "my.yaml", "-n -k"),
        ("bare -n", "bare", "-n"),
        ("-n bare", None, "-n bare"),
        ("-n my", None, "-n my"),
        ("tables", None, "tables"),
        ("--configfile my.yaml", None, "--configfile my.yaml"),
        ("slurm --profile=pbs", None, f"slurm --profile={ROOT}/profiles/pbs"),
        ("--profile mine --cores=1", None, "--profile mine --cores=1"),
    ],
)
def test_the_config_and_our_profiles_are_found_among_the_words(here, line, config, rest):
    Path("mine").mkdir()
    Path("mine/config.yaml").write_text("cores: 1")
    write().with_name("bare").touch()
    arguments = parse_run_arguments(line.split())
    assert (arguments.config, " ".join(arguments.words)) == (config and Path(config), rest)


def test_a_config_without_its_suffix_gets_a_hint(here):
    write()
    with pytest.raises(ValueError, match=r"Did you mean 'my\.yaml'"):
        parse_run_arguments(["my"])


@pytest.mark.parametrize("moving", [False, True])
def test_targets_are_spelled_as_the_rules_do_and_files_follow_a_run_that_moves(here, moving):
    arguments = parse_run_arguments([f"{here}/out/a.png", "b.png", "--configfile", str(write())])
    words = arguments.respelled(here / "out", Path("results"), moving)
    assert words == ["results/a.png", "b.png", "--configfile", f"{here}/" * moving + "my.yaml"]


def test_only_an_awkward_path_needs_a_stage(here):
    assert pipeline.needs_stage(here / "my results")
    with mock.patch.multiple(pipeline, PIPELINE=here, sys=SimpleNamespace(executable="/python")):
        assert not pipeline.needs_stage(here / "results")


def test_the_users_own_cores_and_directory_are_kept(here):
    write()
    words = run("my.yaml", "--cores", "1", "--directory", "elsewhere", "--quiet")
    assert (words.count("--cores"), words.count("--quiet"), words.count("--logger")) == (1, 1, 1)
    assert words[words.index("--configfile") + 1].startswith(f"{here}/elsewhere/.snakemake/")
    assert "--cores" in run("--configfile", "my.yaml")


def test_a_run_speaks_only_of_files_that_its_own_config_has_made(here, capsys):
    stuck = {"network": MAGNET, "beta": 4, "monte_carlo": {"sweeps": 5e4, "start": -1}}
    top = {"formats": ["png"], "style": {"savefig.dpi": 20}}
    compute(write(top=top, methods=None, **stuck), until="report")
    for name in ("figures/old.png", "figures/e_magnetization.pdf", "tables/e/old.parquet"):
        Path("results/my", name).touch()
    run("my.yaml")
    said = capsys.readouterr()
    assert said.out == f"Report: {here}/results/my/report.html\n"
    assert "1 of 1 point stayed in one well" in said.err
    left = re.findall(r"results/my/([\w/.]+)", said.err)
    assert left == ["figures/e_magnetization.pdf", "figures/old.png", "tables/e/old.parquet"]

    run(str(write(top=top | {"seed": 2}, methods=None, **stuck)), SCORES)
    assert capsys.readouterr() == ("", "")


def test_a_full_disk_is_named(here, capsys):
    with mock.patch("shutil.disk_usage", return_value=SimpleNamespace(free=0)):
        run(str(write()))
    assert "the disk is full" in capsys.readouterr().err


def test_clean_gives_the_sizes_of_the_old_cache_and_logs(here, capsys):
    compute(write(beta=1))
    logs = Path("results/my/logs/figure")
    logs.mkdir(parents=True)
    job = "from kinetic_ising.study.plan.execution import running, log\nwith running(): "
    job += "log.info('.' * 200_000)"
    Path("job").write_text(encode(Job())[0])
    command("-c", job, "job", "--log", logs / "old.log", launcher=[sys.executable])
    command("-c", job, "none", "--log", logs / "bad.log", launcher=[sys.executable], succeeds=False)
    (logs / "mine.log").write_text("Done.")
    old = {*Path("results/my").glob("[sp]*/**/*.npz"), logs / "old.log", logs / "bad.log"}
    cleaning.clean(plan_of(write(beta=2)), Path("results/my"), delete=False)
    *lines, total = capsys.readouterr().out.splitlines()
    sizes = {Path(line.split()[-1]): float(line.split()[0]) * 1e6 for line in lines}
    assert sizes == pytest.approx({file: file.stat().st_size for file in old}, abs=500)
    assert "these 5 files, 0.2 MB" in total


@pytest.mark.parametrize(
    ("seconds", "stderr", "time"),
    [(28, None, "90 seconds"), (58, None, "3 minutes"), (5e4, 1e-3, "up to 42 hours")],
)
def test_an_estimate_adds_up_the_jobs_that_are_to_run(here, seconds, stderr, time):
    simulation = {"sweeps": 1e4, "stderr": stderr}
    experiments = {"e": SMALL | {"monte_carlo": simulation}, "other": SMALL}
    plan = plan_of(write(top={"experiments": experiments}))
    job = SimpleNamespace(cost=Cost(seconds, memory=3.04e9, stored=1e6))
    plan.jobs["predict"] = dict.fromkeys("abcd", job)
    estimate = CostEstimate(plan)
    for number, name in enumerate("abc"):
        estimate.handle(started(number, "predict", name))
    said = estimate.in_words()  # each job also takes 2 seconds to start, and 160 MB
    assert f"to do: {time} of core time" in said
    assert "3.2 GB of memory for the largest job, and 3 MB of disk" in said


def test_progress_is_the_share_of_the_cost_that_is_done(capsys):
    progress = Progress({"simulate": {"a": 10, "b": 20, "c": 30, "d": 50}}, [])
    for _ in range(2):
        progress.handle(event(LogEvent.RUN_INFO, stats={"simulate": 4, "total": 4}))
    for number, name in enumerate("abcd"):
        progress.handle(started(number, "simulate", name))
        progress.handle(event(LogEvent.JOB_FINISHED, job_id=number))
    progress.close()
    assert capsys.readouterr().err.splitlines() == [
        "Running 4 jobs.",
        "27% done: 2 of 4 jobs.",
        "55% done: 3 of 4 jobs.",
        "100% done: 4 of 4 jobs.",
    ]


def test_ten_warnings_are_shown_and_failures_are_gathered_by_their_cause(here, capsys):
    Path("warned").write_text("".join(f"Warning: {k}\n" for k in range(13)))
    progress = Progress({}, [])
    progress.handle(started(0, "predict", "a", "warned"))
    progress.handle(event(LogEvent.JOB_FINISHED, job_id=0))
    for number, text in enumerate(["Failed: no memory"] * 3 + [""]):
        Path(f"{number}.log").write_text(text)
        about = {"jobid": number, "log": [f"{number}.log"], "rule_msg": "SLURM-job 7 timed out"}
        progress.handle(event(LogEvent.JOB_ERROR, **about))
    for text, level in (("chatter", logging.INFO), ("grave", logging.ERROR)):
        progress.handle(event(text=text, level=level))
    progress.close()
    said = capsys.readouterr().err
    assert re.findall(r"Warning: (\d+)", said) == list("0123456789")
    assert "hold 3 more warnings" in said
    assert ("chatter" in said, "grave" in said) == (False, True)
    assert re.findall(r"Cause: (.*)\n  Log:   (.*)", said) == [
        ("no memory", "0.log and 2 more"),
        ("SLURM-job 7 timed out", "3.log"),
    ]


def test_a_failure_is_told_at_once_and_neither_an_old_log_nor_a_refused_retry_hides_it(
    here, capsys
):
    Path("log").write_text("Failed: in an earlier run")
    progress = Progress({}, [])
    progress.schedulers_cause = {"7": "PBS says walltime"}.get
    refusal = "Error submitting jobscript (exit code 1):\nno such\nqueue\nFor further error details"
    for about in ({"aux": {"external_jobid": "7"}}, {"rule_msg": refusal}, {"rule_msg": refusal}):
        progress.handle(started(0, "predict", "a", "log"))
        progress.handle(event(LogEvent.JOB_ERROR, jobid=0, log=["log"], **about))
    cause = "PBS says walltime. With more memory and time, the scheduler refused it. no such queue"
    told = capsys.readouterr().err.splitlines()
    assert told == ["A job failed: the scheduler refused it. no such queue"]  # the ledger told more
    progress.close()
    assert f"Cause: {cause}\n" in capsys.readouterr().err


def test_each_cause_is_told_once_and_only_the_first_ten(here, capsys):
    progress = Progress({}, [])
    progress.schedulers_cause = {"7": "Slurm says FAILED (Error: no memory)"}.get
    for job, cause in enumerate(["no memory", 0, *range(20)]):
        Path("log").write_text(f"Failed: {cause}")
        aux = {"external_jobid": "7"} if job == 0 else {}
        progress.handle(event(LogEvent.JOB_ERROR, jobid=job, log=["log"], aux=aux))
    told = capsys.readouterr().err.splitlines()
    assert told == [f"A job failed: {number}" for number in range(10)]


@pytest.mark.parametrize(
    "limit",
    ["Slurm cannot run it: PartitionTimeLimit", "Slurm has not started it within 168 hours"],
)
def test_a_retry_beyond_a_limit_does_not_hide_why_the_job_failed(capsys, limit):
    progress = Progress({}, [])
    progress.schedulers_cause = {"1": "Slurm says TIMEOUT", "2": limit, "3": limit}.get
    for job in "123":
        progress.handle(started(0, "predict", "a", "log"))
        progress.handle(event(LogEvent.JOB_ERROR, jobid=0, log=[], aux={"external_jobid": job}))
    assert capsys.readouterr().err == ""  # the ledger has told of each try
    progress.close()
    cause = f"Cause: Slurm says TIMEOUT. With more memory and time, {limit}\n"
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("last_line", "explained", "cause"),
    [
        ("Failed: no memory", "exit status 1", "no memory"),
        ("Failed: interrupted", "TERM_RUNLIMIT", "TERM_RUNLIMIT"),
        ("Failed: interrupted", None, "interrupted"),
        ("Done.", None, "its files did not appear in time"),
        ("beta=1", None, "it was killed, and its log does not say why"),
    ],
)
def test_the_log_and_the_scheduler_each_explain_what_they_know(
    here, capsys, last_line, explained, cause
):
    progress = Progress({}, [])
    progress.schedulers_cause = lambda job: explained
    progress.handle(started(0, "predict", "a", "log"))
    Path("log").write_text(last_line)
    progress.handle(event(LogEvent.JOB_ERROR, jobid=0, log=["log"], aux={"external_jobid": "7"}))
    assert capsys.readouterr().err == ("" if cause == explained else f"A job failed: {cause}\n")
    progress.close()
    assert f"Cause: {cause}\n" in capsys.readouterr().err


def test_only_our_half_written_files_are_cleared(here):
    files = [Path(f".{name}.unfinished") for name in ("0123456789ab", "thesis")]
    for file in files:
        file.touch()
    folders.claim(here)
    assert [file.exists() for file in files] == [False, True]
