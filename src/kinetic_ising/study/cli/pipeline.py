"""`kinetic-ising run`: choose the config and the profile, and hand over to Snakemake."""

import os
import re
import shutil
import sys
from argparse import Namespace
from pathlib import Path

from snakemake import cli as snakemake

from ..config.load import load_study
from ..files import PIPELINE, QUICK_CONFIG
from ..launch import CONFIG_VARIABLE, STAGED_VARIABLE
from ..oversight import disk_is_full
from ..plan.keys import digest
from ..plan.work import REPORT_FILE

_RESULT_SUFFIXES = (".pdf", ".png", ".parquet", ".html", ".md", ".npz")
_TAKE_A_FILE = re.compile(r"--(.*config.*|.*profile|.*file|directory)|-d")
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./+-]+")


def run_pipeline(arguments: list[str]) -> None:
    config, arguments = _take_config(arguments)
    arguments = _with_shipped_profile(arguments)
    options = snakemake.parse_args(["--snakefile", str(PIPELINE / "Snakefile"), *arguments])[1]
    files = [*filter(None, [config]), *map(Path, options.configfile or ())]
    study = load_study(files, snakemake.parse_config(options.config))
    if config and "experiments" in study.document.data and study.document.path != config:
        raise ValueError(f"{config}: the key experiments is missing")
    results, pipeline = Path(options.directory or ".", study.results).absolute(), PIPELINE
    os.environ[CONFIG_VARIABLE] = str(config.absolute()) if config else ""
    os.environ.pop(STAGED_VARIABLE, None)
    arguments = [
        _as_target(word, study.results) if word in options.targets else word for word in arguments
    ]

    if options.executor in (None, "local", "dryrun", "touch") or options.dryrun:
        arguments = arguments if options.cores or options.jobs else [*arguments, "--cores", "all"]
    else:
        _check_scheduler(options)
        places = (sys.executable, PIPELINE, results, Path.cwd())
        if not all(_PLAIN_PATH.fullmatch(str(place)) for place in places):
            arguments = [_staged_argument(word, options, study.results) for word in arguments]
            pipeline = _enter_stage(results)
    try:
        snakemake.main(["--snakefile", str(pipeline / "Snakefile"), *arguments])
    except SystemExit as end:
        if end.code and any(map(disk_is_full, (results, Path.cwd()))):
            print("Error: the disk is full. Free some space, and run this again.", file=sys.stderr)
        elif not end.code and (results / REPORT_FILE).exists() and _made_report(options):
            print(f"Report: {results / REPORT_FILE}")
        raise


def _made_report(options: Namespace) -> bool:
    """After a dry run or a single target, the report on disk may be an older one."""
    whole = not options.targets or any(
        t == "all" or t.endswith(REPORT_FILE) for t in options.targets
    )
    views = (
        options.dryrun,
        options.lint,
        options.dag,
        options.rulegraph,
        options.summary,
        options.until,
    )
    return whole and not any(views)


def _take_config(arguments: list[str]) -> tuple[Path | None, list[str]]:
    for i, word in enumerate(arguments):
        if word.startswith("-") or (i and _TAKE_A_FILE.fullmatch(arguments[i - 1])):
            continue
        path = Path(word)
        named = path.suffix.lower() in (".yaml", ".yml", ".json") and not (i and "=" in word)
        if (
            word == "quick"
            or named
            or (i == 0 and path.suffix not in _RESULT_SUFFIXES and path.is_file())
        ):
            return QUICK_CONFIG if word == "quick" else path, arguments[:i] + arguments[i + 1 :]
    return None, arguments


def _with_shipped_profile(arguments: list[str]) -> list[str]:
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]
    shipped = {folder.name: str(folder) for folder in (PIPELINE / "profiles").iterdir()}
    return [
        shipped.get(word, word) if before == "--profile" else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def _as_target(word: str, results: Path) -> str:
    """Snakemake knows a file only by the spelling of the config's `results`."""
    path = Path(word).absolute()
    inside = path.is_relative_to(results.absolute()) and path.suffix
    return str(results / path.relative_to(results.absolute())) if inside else word


def _check_scheduler(options: Namespace) -> None:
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


def _staged_argument(word: str, options: Namespace, results: Path) -> str:
    if word in options.targets and Path(word).is_relative_to(results):
        return str("results" / Path(word).relative_to(results))
    return (
        str(Path(word).absolute())
        if not word.startswith("-") and Path(word[:255]).exists() and word not in options.targets
        else word
    )


def _enter_stage(results: Path) -> Path:
    """Move to a folder of links with plain names, and return the pipeline's path there.

    Snakemake's cluster executors put paths into shell commands without quoting them. The folder is
    in the user's home, which the nodes share.
    """
    links = {"env": Path(sys.prefix), "pipeline": PIPELINE, "results": results}
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    stage = cache / "kinetic-ising-runs" / digest(*map(str, links.values()))
    if not _PLAIN_PATH.fullmatch(str(stage)):
        raise ValueError(f"set XDG_CACHE_HOME to a shared folder with a plain path, unlike {cache}")
    for folder in (stage, results):
        folder.mkdir(parents=True, exist_ok=True)
    for name, target in links.items():
        if not (stage / name).is_symlink():
            (stage / name).symlink_to(target)
    os.chdir(stage)
    os.environ[STAGED_VARIABLE] = "results"
    sys.executable = str(stage / "env" / Path(sys.executable).relative_to(sys.prefix))
    return stage / "pipeline"
