"""`kinetic-ising run`: check the config, choose the profile, and hand over to Snakemake."""

import io
import json
import re
import shutil
import subprocess
import sys
from argparse import Namespace
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path

from snakemake import cli as snakemake

from snakemake_logger_plugin_kinetic_ising import LogHandler

from ..study.config.load import load_study
from ..study.experiments import KINDS
from ..study.files import PIPELINE, QUICK_CONFIG, SCRATCH, write_text
from ..study.fingerprints import digest
from ..study.plan.build import Plan, make_plan
from ..study.stages import START_SECONDS, rule_of
from . import folders
from .progress import Progress
from .staging import STAGED_RESULTS, enter_stage, needs_stage

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json", ".txt")  # Notepad adds the last
_TAKES_A_FILE = re.compile(r"--(.*config.*|.*profile|.*file|directory)|-d")
_OWN_OUTPUT = "--snakemake-output"
# Snakemake's options that only tell something, and run no job.
_TELLING = re.compile(
    r"dryrun|report|lint|(detailed_)?summary|(d3)?dag|(rule|file)graph|list_.*|print_compilation"
)


def run_pipeline(arguments: list[str]) -> None:
    cache, chatty = folders.writable_cache(), _OWN_OUTPUT in arguments
    config, arguments = _take_config([word for word in arguments if word != _OWN_OUTPUT])
    arguments = _with_shipped_profile(arguments)
    options = _parsed(arguments)
    files = [*filter(None, [config]), *(options.configfile or ())]
    study = load_study(files, snakemake.parse_config(options.config))
    if config and study.document.path != config:
        raise ValueError(f"{config}: the key experiments is missing")
    plan, results = make_plan(study), Path(options.directory or ".", study.results).absolute()

    telling = any(value for name, value in vars(options).items() if _TELLING.fullmatch(name))
    runs_jobs = not telling and options.executor != "dryrun"
    remote = runs_jobs and options.executor not in (None, "local", "touch")
    if remote:
        arguments += _scheduler_options(options)
    elif not options.cores and not options.jobs:
        arguments += ["--cores", "all"]
    if runs_jobs:
        folders.claim(results)
    staged = remote and needs_stage(results)
    folder = STAGED_RESULTS if staged else study.results
    for i, word in enumerate(arguments):
        path = Path(word).absolute()
        if word in options.targets and path.is_relative_to(results) and path.suffix:
            # Snakemake knows a target only by the spelling that the rules use.
            arguments[i] = str(folder / path.relative_to(results))
        elif staged and i and _TAKES_A_FILE.fullmatch(arguments[i - 1]) and path.exists():
            arguments[i] = str(path)
    text = json.dumps(study.snapshot(folder))
    pipeline = enter_stage(results, cache) if staged else PIPELINE

    progress = LogHandler.listener = _progress(plan, folder)
    if not (chatty or options.logger or options.verbose or options.printshellcmds):
        arguments += ["--logger", "kinetic-ising"] if runs_jobs else []
    try:
        # Cluster jobs read the config again, so they get a copy that nobody edits.
        snapshot = Path(options.directory or ".", SCRATCH, f"{digest(text)}.json").absolute()
        write_text(snapshot, text)
        # After kill -9, Snakemake's lock would stay, and it would refuse to resume. Ours is gone.
        fixed = ["--configfile", str(snapshot), "--config", "--nolock", "--rerun-incomplete"]
        snakemake.main(["--snakefile", str(pipeline / "Snakefile"), *arguments, *fixed])
    except SystemExit as end:
        if end.code:
            raise
    finally:
        progress.close()
        if any(map(folders.disk_is_full, (results, Path.cwd()))):
            print("Error: the disk is full. Free some space, and run this again.", file=sys.stderr)
    if runs_jobs:
        _point_to_report(plan, results)


def _parsed(arguments: list[str]) -> Namespace:
    """Snakemake parses them again, so only a mistake is printed now."""
    try:
        with redirect_stderr(said := io.StringIO()):
            return snakemake.parse_args(["--snakefile", str(PIPELINE / "Snakefile"), *arguments])[1]
    except SystemExit:
        print(said.getvalue().strip().rpartition("\n")[2], file=sys.stderr)
        raise


def _progress(plan: Plan, results: Path) -> Progress:
    seconds: dict[str, dict[str, float]] = {}
    for stage, jobs in plan.jobs.items():
        for name, job in jobs.items():
            of_rule = seconds.setdefault(rule_of(plan, stage, name), {})
            of_rule[name] = START_SECONDS + job.cost.seconds
    files = ["report.html", *(f"figures/{name}.pdf" for name in plan.figures)]
    for name, experiment in plan.experiments.items():
        files += [f"tables/{name}/{table}.parquet" for table in KINDS[experiment.kind].tables]
    return Progress(seconds, [str(results / file) for file in files])


def _point_to_report(plan: Plan, results: Path) -> None:
    report = results.resolve() / "report.html"
    if report.exists() and plan.jobs["report"]["all"].fingerprint.encode() in report.read_bytes():
        if old := folders.leftovers(plan, results):
            print(f"Left over from an earlier config: {', '.join(old)}", file=sys.stderr)
        print(f"Report: {report}")


def _take_config(arguments: list[str]) -> tuple[Path | None, list[str]]:
    for i, (before, word) in enumerate(pairwise(["", *arguments])):
        path, rest = Path(word), arguments[:i] + arguments[i + 1 :]
        if word.startswith("-") or _TAKES_A_FILE.fullmatch(before):
            continue
        if word == "quick":
            return QUICK_CONFIG, rest
        if path.suffix.lower() in _CONFIG_SUFFIXES or (
            not i and not path.suffix and path.is_file()
        ):
            return path, rest
        if not i and Path(f"{word}.yaml").is_file():
            raise ValueError(f"there is no file {word!r}. Did you mean '{word}.yaml'?")
    return None, arguments


def _with_shipped_profile(arguments: list[str]) -> list[str]:
    shipped = {}
    for folder in (PIPELINE / "profiles").iterdir():
        shipped[folder.name] = str(folder)
        shipped[f"--profile={folder.name}"] = f"--profile={folder}"
    return [
        shipped.get(word, word) if before == "--profile" or word.startswith("-") else word
        for before, word in pairwise(["", *arguments])
    ]


def _scheduler_options(options: Namespace) -> list[str]:
    if options.executor == "slurm" and not shutil.which("sbatch"):
        raise ValueError(
            "there is no sbatch on this machine, so it cannot submit to Slurm. "
            "Run this on the cluster's login node, or leave out --profile slurm."
        )
    if options.executor == "cluster-generic" and not options.cluster_generic_submit_cmd:
        raise ValueError(
            "the profile cluster-generic needs your scheduler's submit command, as in "
            "--cluster-generic-submit-cmd 'qsub -V -l ncpus={threads},mem={resources.mem_mb}mb'"
        )
    if options.executor == "slurm" and not _has_accounting():
        return ["--slurm-status-command", "squeue"]  # sacct would wait for ever
    return []


def _has_accounting() -> bool:
    probe = ["sacct", "--noheader", "--allocations", "--starttime=now"]
    return bool(shutil.which("sacct")) and not subprocess.run(probe, capture_output=True).returncode
