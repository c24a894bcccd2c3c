"""Run on a cluster from paths with spaces, quotes or accents.

Snakemake's cluster executors put paths into shell commands without quoting them. So such a run
moves to a folder of links with plain names, in the user's home, which the nodes share.
"""

import os
import sys
from pathlib import Path

from ..study.files import PIPELINE, PLAIN_PATH
from ..study.fingerprints import digest

STAGED_RESULTS = Path("results")


def needs_stage(results: Path) -> bool:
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
