"""Run on a cluster from paths with spaces, quotes or accents.

Snakemake's cluster executors put paths into shell commands without quoting them. So such a run
moves to a folder of links with plain names, in the user's home, which the nodes share.
"""

import os
import re
import sys
from pathlib import Path

from ..files import PIPELINE
from ..launch import STAGED_VARIABLE
from ..plan.keys import digest

STAGED_RESULTS = Path("results")
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./+-]+")


def needs_stage(results: Path) -> bool:
    places = (sys.executable, PIPELINE, results, Path.cwd())
    return not all(_PLAIN_PATH.fullmatch(str(place)) for place in places)


def enter_stage(results: Path) -> Path:
    """Returns the pipeline's path on the stage."""
    links = {"env": Path(sys.prefix), "pipeline": PIPELINE, str(STAGED_RESULTS): results}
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
    os.environ[STAGED_VARIABLE] = str(STAGED_RESULTS)
    sys.executable = str(stage / "env" / Path(sys.executable).relative_to(sys.prefix))
    return stage / "pipeline"
