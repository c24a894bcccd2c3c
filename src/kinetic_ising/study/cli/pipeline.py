"""`kinetic-ising run`: choose the config and the profile, and hand over to Snakemake."""

import os
import re
import shutil
import sys
import warnings
from argparse import Namespace
from itertools import pairwise
from pathlib import Path

from snakemake import cli as snakemake

from ..config.load import load_study
from ..files import PIPELINE, QUICK_CONFIG
from ..launch import CONFIG_VARIABLE
from ..oversight import disk_is_full
from .staging import STAGED_RESULTS, enter_stage, needs_stage

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json", ".txt")  # Notepad adds the last
_TAKES_A_FILE = re.compile(r"--(.*config.*|.*profile|.*file|directory)|-d")


def run_pipeline(arguments: list[str]) -> None:
    config, arguments = _take_config(arguments)
    arguments = _with_shipped_profile(arguments)
    options = snakemake.parse_args(["--snakefile", str(PIPELINE / "Snakefile"), *arguments])[1]
    files = [*filter(None, [config]), *(options.configfile or ())]
    with warnings.catch_warnings(action="ignore"):  # the Snakefile loads it again, and warns
        study = load_study(files, snakemake.parse_config(options.config))
    if config and study.document.path != config:
        raise ValueError(f"{config}: the key experiments is missing")
    results = Path(options.directory or ".", study.results).absolute()
    os.environ[CONFIG_VARIABLE] = str(config.absolute()) if config else ""

    remote = options.executor not in (None, "local", "dryrun", "touch") and not options.dryrun
    if remote:
        _check_scheduler(options)
    elif not options.cores and not options.jobs:
        arguments += ["--cores", "all"]
    staged = remote and needs_stage(results)
    for i, word in enumerate(arguments):
        path = Path(word).absolute()
        if word in options.targets and path.is_relative_to(results) and path.suffix:
            # Snakemake knows a target only by the spelling that the rules use.
            folder = STAGED_RESULTS if staged else study.results
            arguments[i] = str(folder / path.relative_to(results))
        elif staged and i and _TAKES_A_FILE.fullmatch(arguments[i - 1]) and path.exists():
            arguments[i] = str(path)
    pipeline = enter_stage(results) if staged else PIPELINE

    try:
        snakemake.main(["--snakefile", str(pipeline / "Snakefile"), *arguments])
    except SystemExit as end:
        if end.code and any(map(disk_is_full, (results, Path.cwd()))):
            print("Error: the disk is full. Free some space, and run this again.", file=sys.stderr)
        raise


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
