"""The real command, from a config to its report."""

import os
import shutil
import sys
from pathlib import Path

import pandas as pd
from studies import (
    AWKWARD,
    ROOT,
    SCORES,
    assert_same_tables,
    awkward_checkout,
    command,
    compute,
    tables,
    write,
)

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]


def times(pattern):
    return {path: path.stat().st_mtime_ns for path in Path("results/my").glob(pattern)}


def test_a_study_runs_from_end_to_end_and_then_has_nothing_to_do(here):
    compute(write("reference", {"results": "reference"}))
    first = command("run", write(), "--cores", 2)
    assert first.stdout.splitlines()[-1] == f"Report: {here}/results/my/report.html"
    assert_same_tables("reference", "results/my")  # which was made on one thread
    figures = {path.name for path in times("figures/*")}
    assert figures == {f"e_{kind}.{end}" for kind in ("error", "scatter") for end in ("pdf", "png")}
    assert not Path("results/my/claims.md").exists()

    second = command("run", "my.yaml")
    assert "Nothing to be done" in second.stderr
    assert second.stdout == first.stdout

    command("--report", "snakemake.html", "--configfile", "my.yaml", launcher=SNAKEMAKE)
    assert "The diagonal is perfect agreement" in Path("snakemake.html").read_text()


def test_the_rate_of_jobs_is_limited_only_on_request(here):
    run = "run", write(), SCORES, "--until", "network", "--forceall", "--verbose"
    assert "'_job_count': 100" not in command(*run).stderr
    assert "'_job_count': 7" in command(*run, "--max-jobs-per-timespan", "7/1s").stderr


def test_an_edit_runs_only_the_new_work_and_leaves_nothing_stale(here):
    command("run", write(beta=[0.5, 1]), SCORES, "--cores", 1)
    before, simulated = pd.read_parquet(SCORES), times("simulations/*")
    shutil.rmtree("results/my/networks")  # rebuilding an input must not repeat its simulations
    shutil.rmtree(".snakemake")

    command("run", write(beta=["1e0", 1.5], methods=["bp", "tap", "naive"]), SCORES)
    after = pd.read_parquet(SCORES)
    assert sorted(set(after.beta)) == [1, 1.5]
    assert list(after.query("beta == 1 and method != 'tap'").mse) == list(
        before.query("beta == 1").mse
    )
    assert simulated.items() < times("simulations/*").items()
    assert len(times("simulations/*")) == 3
    assert max(times("logs/predict/*"), key=os.path.getmtime).read_text().count(": reused") == 2

    # Every file of the first config is still there, and older than the table.
    command("--cores", "all", SCORES, "--configfile", write(beta=[0.5, 1]), launcher=SNAKEMAKE)
    pd.testing.assert_frame_equal(pd.read_parquet(SCORES), before)

    command("run", "my.yaml", SCORES, "-R", "predict")
    assert ": reused" not in max(times("logs/predict/*"), key=os.path.getmtime).read_text()


def test_cluster_generic_gives_the_local_tables_from_awkward_paths_and_retries(here):
    compute(write("local", {"results": "local"}, beta=1))
    config = write(
        AWKWARD, {"results": f"{AWKWARD}/out"}, beta=1, monte_carlo={"sweeps": 5e4, "jobs": 2}
    )
    submit = here / "submit.sh"  # a scheduler that turns the first job down
    submit.write_text(
        f'echo "$1 $2 $3" >> {here}/asked; mkdir {here}/refused 2>/dev/null && exit 1\n'
        'sh "$4" >/dev/null 2>&1; echo $$\n'
    )
    options = ["--profile", "cluster-generic", "--seconds-between-status-checks", 1]
    options += [
        "--cluster-generic-submit-cmd",
        f"sh {submit} {{jobid}} {{resources.mem_mb}} {{resources.runtime}}",
    ]
    target = f"{AWKWARD}/out/tables/e/scores.parquet"
    command("run", config, target, *options, launcher=awkward_checkout(here), timeout=280)
    assert_same_tables("local", f"{AWKWARD}/out")
    first, *rest = (list(map(int, line.split())) for line in Path("asked").read_text().splitlines())
    (retry,) = (job for job in rest if job[0] == first[0])
    assert retry[1] > first[1]
    assert retry[2] > first[2]
    assert len(rest) == 3
    assert len(tables(f"{AWKWARD}/out")["e/scores"]) == 2


def test_a_missing_scheduler_is_named(here):
    for program in filter(None, map(shutil.which, ["bash", "sh", "which"])):
        (here / Path(program).name).symlink_to(program)
    bare = os.environ | {"PATH": str(here)}
    done = command("run", write(), "--profile", "slurm", succeeds=False, env=bare)
    assert "no sbatch" in done.stderr
    done = command("run", "my.yaml", "--profile=cluster-generic", succeeds=False)
    assert "--cluster-generic-submit-cmd" in done.stderr


def test_a_mistake_stops_the_run_before_any_job(here):
    done = command("run", write(methods=["tapp"]), succeeds=False)
    assert "Did you mean 'tap'" in done.stderr
    assert not Path("results").exists()
