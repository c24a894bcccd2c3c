"""The real command, from a config to its report."""

import os
import pty
import re
import shutil
import subprocess
import termios
from pathlib import Path

import pandas as pd
from studies import (
    AWKWARD,
    COMMAND,
    ROOT,
    SCORES,
    SNAKEMAKE,
    assert_same_tables,
    awkward_checkout,
    command,
    compute,
    tables,
    write,
)

BARE = [*SNAKEMAKE, "--snakefile", ROOT / "Snakefile"]
HUGE = {"network": {"n": 1000, "c": 3, "epsilon": 0}, "monte_carlo": {"sweeps": 5e10, "jobs": 1}}


def times(pattern):
    return {path: path.stat().st_mtime_ns for path in Path("results/my").glob(pattern)}


def test_a_study_runs_from_end_to_end_and_then_has_nothing_to_do(here):
    compute(write("reference", {"results": "reference"}))
    first = command("run", write(), "--cores", 2)
    assert first.stdout.splitlines()[-1] == f"Report: {here}/results/my/report.html"
    assert "100% done" in first.stderr
    assert len(first.stderr.splitlines()) < 8
    assert_same_tables("reference", "results/my")  # which was made on one thread
    figures = {path.name for path in times("figures/*")}
    assert figures == {
        f"e_{kind}.{end}" for kind in ("error", "scatter") for end in ("pdf", "png", "csv")
    }
    assert not Path("results/my/claims.md").exists()

    second = command("run", "my.yaml", "--cores", 1, launcher=awkward_checkout(here))  # moved
    assert "Nothing to be done" in second.stderr
    assert second.stdout == first.stdout

    command("--report", "snakemake.html", "--configfile", "my.yaml", launcher=BARE)
    assert "The diagonal is perfect agreement" in Path("snakemake.html").read_text()


def test_a_run_without_methods_ends_by_counting_its_doubtful_points_every_time(here):
    magnet = {"n": 8, "c": 8, "epsilon": 1, "couplings": "ferro", "scale": 0.2}
    simulation = {"sweeps": 5e4, "start": [-1, 0, 1]}
    config = write(network=magnet, beta=[0.2, 4], methods=None, monte_carlo=simulation)
    for done in (command("run", config), command("run", config, SCORES)):
        frozen, stuck = done.stderr.splitlines()[-2:]
        assert frozen.startswith("Warning: in the experiment e, 1 of 6 points did not equilibrate")
        assert stuck.startswith("Warning: in the experiment e, 2 of 6 points stayed in one well")


def test_a_terminal_gets_a_bar_and_a_flag_brings_back_snakemakes_output(here):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    run = "run", write(beta=1, methods=["naive"], monte_carlo=None), SCORES
    subprocess.run([*COMMAND, *run], stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert re.search(r"100%.*3 of 3 jobs.* left", os.read(ours, 10**6).decode())
    assert "localrule tables:" in command(*run, "--force", "--snakemake-output").stderr


def test_an_edit_leaves_nothing_stale_and_repeats_no_simulation_that_it_keeps(here):
    command("run", write(beta=[0.5, 1]), SCORES, "--cores", 1)
    before, simulated = pd.read_parquet(SCORES), times("simulations/*/*")
    shutil.rmtree("results/my/networks")  # rebuilding an input must not repeat its simulations
    shutil.rmtree(".snakemake")

    command("run", write(beta=["1e0", 0.5], methods=["bp", "tap", "naive"]), SCORES)
    assert list(pd.read_parquet(SCORES).query("method != 'tap'").mse) == list(before.mse)
    assert times("simulations/*/*") == simulated

    # Every file of the first config is still there, and older than the table.
    command("--cores", "all", SCORES, "--configfile", write(beta=[0.5, 1]), launcher=BARE)
    pd.testing.assert_frame_equal(pd.read_parquet(SCORES), before)


def test_what_was_forced_on_a_wider_grid_holds_on_the_old_one(here):
    Path("p.py").write_text(
        "import kinetic_ising as ki, numpy as np\n"
        "ki.register_method('p')(lambda model, past: np.full(model.n, np.loadtxt('data.txt')))"
    )

    def m(data, beta, *options):
        Path("data.txt").write_text(data)
        config = write(top={"plugins": ["p.py"]}, beta=beta, methods=["p"], monte_carlo=None)
        command("run", config, SCORES, *options)
        return set(tables("results/my")["e/magnetizations"].m)

    assert [m("0.1", [1]), m("0.2", [1, 2], "-R", "predict"), m("0.2", [1])] == [
        {0.1},
        {0.2},
        {0.2},
    ]


def test_results_that_were_moved_in_keep_no_table_of_another_seed(here):
    quick = {"beta": 1, "methods": ["naive"], "monte_carlo": None}
    compute(write(top={"results": "second", "seed": 2}, **quick))
    compute(write(top={"results": "both", "seed": 2}, **quick))
    compute(write(top={"results": "both"}, **quick))
    shutil.copytree("both", "results/my")
    command("run", write(top={"seed": 2}, **quick), SCORES)
    assert_same_tables("second", "results/my")


def test_a_mistyped_target_gets_the_right_spelling(here):
    done = command("run", write(), SCORES.replace("scores", "score"), succeeds=False)
    assert f"Did you mean '{SCORES}'" in done.stderr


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


def test_a_dry_run_ends_with_the_cost_of_what_is_left_and_a_style_only_redraws(here):
    def estimate(*options, **changes):
        done = command("run", write(**changes), "-n", *options)
        return done.stdout.splitlines()[-1]

    assert re.search(r"\d hours of core time, .* MB of memory.*B of disk", estimate(**HUGE))
    assert estimate("--quiet", **HUGE) == estimate(**HUGE)
    assert "seconds of core time" in estimate()
    Path("j.mplstyle").write_text("font.size: 7")
    top = {"style": "j.mplstyle", "formats": ["svg"]}
    command("run", write(top=top))
    assert "no work" in estimate(top=top)
    assert {path.suffix for path in times("figures/*")} == {".svg", ".csv"}
    assert 'href="figures/e_error.svg"' in Path("results/my/report.html").read_text()

    computed, drawn = times("*/*/*.*") | times("tables/*"), times("figures/*")
    computed = {path: time for path, time in computed.items() if path.suffix != ".log"}
    Path("j.mplstyle").write_text("font.size: 9")
    command("run", "my.yaml")
    assert all(path.stat().st_mtime_ns == time for path, time in computed.items())
    assert all(path.stat().st_mtime_ns > time for path, time in drawn.items())
    assert "font-size: 9px" in Path("results/my/figures/e_error.svg").read_text()
