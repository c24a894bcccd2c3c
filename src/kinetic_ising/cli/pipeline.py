"""`kinetic-ising run`: check the config, claim the results folder, and hand over to Snakemake."""

import os
import sys
import warnings
from collections import defaultdict
from pathlib import Path

from snakemake import cli as snakemake

from snakemake_logger_plugin_kinetic_ising import LogHandler

from .. import algorithms
from ..study.experiments.outline import VALUES
from ..study.files import PIPELINE, PLAIN_PATH, REPORT, SCRATCH, figure_file, table_file, write_text
from ..study.plan import uses
from ..study.plan.jobs import ONLY_JOB, Plan, Stage
from ..study.snakefile import START_SECONDS, holds, rule_of
from ..study.storage.fingerprints import digest
from . import folders
from .arguments import RunArguments, parse_run_arguments
from .cluster import watch
from .progress import CostEstimate, Progress


def run_pipeline(given: list[str]) -> None:
    """Run the study that a command line names."""
    cache = folders.writable_cache()
    arguments = parse_run_arguments(given)
    plan = arguments.plan()
    directory = arguments.directory
    results = (directory / plan.study.results).absolute()

    added = _added_options(arguments)
    scheduler = watch.scheduler_of(arguments.options) if arguments.submits_jobs else None
    if arguments.runs_jobs:
        folders.claim(results, scheduler)
        uses.note(plan, results)
    staged = arguments.submits_jobs and needs_stage(results)
    as_in_rules = STAGED_RESULTS if staged else plan.study.results
    words = arguments.respelled(results, as_in_rules, moving=staged)
    # Cluster jobs read the config again, so they get a copy that nobody edits.
    snapshot = plan.study.snapshot(as_in_rules)
    pipeline = PIPELINE
    if staged:
        pipeline = enter_stage(results, cache)
        directory = Path.cwd()
        added += ["--directory", str(directory)] if arguments.options.directory else []
    snapshot_file = (directory / SCRATCH / f"{digest(snapshot)}.json").absolute()

    progress = _progress(plan, as_in_rules)
    estimate = CostEstimate(plan)
    LogHandler.listener = estimate.handle if arguments.is_dry_run else progress.handle
    LogHandler.writes_to_stream = not arguments.is_dry_run  # or else Snakemake's own output stays
    try:
        write_text(snapshot_file, snapshot)
        if scheduler:
            options, place = arguments.options, as_in_rules if staged else results
            ledger = watch.open_ledger(scheduler, options, place)
            progress.schedulers_cause = ledger.cause
            with watch.watching(ledger, leaves_jobs=options.immediate_submit):
                added += watch.redirect(ledger, options, snapshot_file.with_suffix(""))
                _call_snakemake(pipeline, [*words, *added], snapshot_file)
        else:
            _call_snakemake(pipeline, [*words, *added], snapshot_file)
    finally:
        progress.close()
        if folders.disk_is_full(results) or folders.disk_is_full(Path.cwd()):
            print("Error: the disk is full. Free some space, and run this again.", file=sys.stderr)
    if arguments.runs_jobs:
        _count_doubts(plan, results)
        _point_to_report(plan, results)
    elif arguments.is_dry_run:
        print(estimate.in_words())


def _added_options(arguments: RunArguments) -> list[str]:
    added = []
    if not (arguments.submits_jobs or arguments.options.cores or arguments.options.jobs):
        added += ["--cores", str(algorithms.cores())]
    if arguments.shows_progress or arguments.is_dry_run:
        added += ["--logger", "kinetic-ising"]
    if arguments.is_dry_run and arguments.options.quiet:
        # With a bare --quiet, Snakemake would not go through the jobs, which the estimate needs.
        added += ["--quiet", "host", *(each.name.lower() for each in arguments.options.quiet)]
    return added


def _call_snakemake(pipeline: Path, words: list[str], config: Path) -> None:
    words = ["--snakefile", str(pipeline / "Snakefile"), *words]
    words += ["--configfile", str(config), "--config"]  # the snapshot has any overrides already
    # After kill -9, Snakemake's lock would stay, and it would refuse to resume. Ours is gone.
    words += ["--nolock", "--rerun-incomplete"]
    # Snakemake drops a coroutine of its own under --default-resources, which does no harm.
    warnings.filterwarnings("ignore", "coroutine 'InputFiles", RuntimeWarning)
    try:
        snakemake.main(words)
    except SystemExit as end:
        if end.code:
            raise


def _progress(plan: Plan, results: Path) -> Progress:
    seconds: dict[str, dict[str, float]] = defaultdict(dict)
    for stage, jobs in plan.jobs.items():
        for name, job in jobs.items():
            seconds[rule_of(plan, stage, name)][name] = START_SECONDS + job.cost.seconds
    files = [REPORT]
    for suffix in (*plan.study.config.formats, "csv"):
        files += [figure_file(name, suffix) for name in plan.figures]
    for name, experiment in plan.experiments.items():
        files += [table_file(name, table) for table in experiment.tables]
    return Progress(seconds, [str(results / file) for file in files])


def _count_doubts(plan: Plan, results: Path) -> None:
    """Warn of the simulations that cannot be trusted, in each experiment whose tables are made."""
    for name, experiment in plan.experiments.items():
        files = {table: results / table_file(name, table) for table in experiment.tables}
        fingerprint = plan.jobs[Stage.TABLES][name].fingerprint
        is_made = files[VALUES].exists() and holds(files[VALUES], fingerprint)
        if experiment.reference == "mc" and is_made:
            from ..study.report.findings import of_simulations  # only now wait for pandas
            from ..study.tables.query import Tables

            for sentence in of_simulations(Tables(experiment, files)):
                print(f"Warning: in the experiment {name}, {sentence}", file=sys.stderr)


def _point_to_report(plan: Plan, results: Path) -> None:
    report = results.resolve() / REPORT
    if not (report.exists() and holds(report, plan.jobs[Stage.REPORT][ONLY_JOB].fingerprint)):
        return
    leftovers = folders.leftovers(plan, results)
    if leftovers:
        print(f"Left over from an earlier config: {', '.join(leftovers)}", file=sys.stderr)
    print(f"Report: {report}")


# Run on a cluster from paths with spaces, quotes or accents.
#
# Snakemake's cluster executors put paths into shell commands without quoting them. So such a run
# moves to a folder of links with plain names, in the user's home, which the nodes share.

STAGED_RESULTS = Path("results")


def needs_stage(results: Path) -> bool:
    """Whether any path of this run has a sign that a shell would misread."""
    places = (sys.executable, PIPELINE, results, Path.cwd())
    return not all(PLAIN_PATH.fullmatch(str(place)) for place in places)


def enter_stage(results: Path, cache: Path) -> Path:
    """Returns the pipeline's path on the stage."""
    links = {"env": Path(sys.prefix), "pipeline": PIPELINE, str(STAGED_RESULTS): results}
    stage = cache / "kinetic-ising-runs" / digest(*map(str, links.values()))
    if not PLAIN_PATH.fullmatch(str(stage)):
        raise ValueError(f"set XDG_CACHE_HOME to a shared folder with a plain path, unlike {cache}")
    for folder in (stage, results):
        folder.mkdir(parents=True, exist_ok=True)
    for name, target in links.items():
        if not (stage / name).is_symlink():
            (stage / name).symlink_to(target)
    os.chdir(stage)
    sys.executable = str(stage / "env" / Path(sys.executable).relative_to(sys.prefix))
    return stage / "pipeline"
