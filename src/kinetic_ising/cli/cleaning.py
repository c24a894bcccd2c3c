"""`kinetic-ising clean`: find the cached files and logs that a config no longer uses."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..study.jobs.runner import DONE, FAILED
from ..study.plan.jobs import Plan, Stage
from . import folders

_CACHES = {
    Stage.NETWORK: "networks",
    Stage.SIMULATE: "simulations",
    Stage.PREDICT: "predictions",
    Stage.SCORE: "scores",
}
# Such as n=1000_c=3/beta=1-3fa9c1d2
_BATCH = re.compile(r"([^/]*=[^/]*/)?[^/]*=[^/]*-[0-9a-f]{8}")


def clean(plan: Plan, delete: bool) -> None:
    results = plan.study.results
    if results.is_dir():
        folders.lock(results)
    unused = sorted(_unused(plan, results))
    if not unused:
        print("There is nothing to clean.")
        return
    sizes = [file.stat().st_size for file in unused]
    total = f"{len(unused):,} files, {sum(sizes) / 1e6:,.1f} MB"
    if not delete:
        for file, size in zip(unused, sizes, strict=True):
            print(f"{size / 1e6:10.3f} MB  {file}")
        print(f"This config does not use these {total}. To delete them, add --yes.")
        return
    for file in unused:
        file.unlink()
        with suppress(OSError):  # unless the folder holds anything else
            file.parent.rmdir()
    print(f"Deleted {total}.")


def _unused(plan: Plan, results: Path) -> Iterator[Path]:
    for stage, folder in _CACHES.items():
        for name, file in _files_in(results, folder, ".npz"):
            if name not in plan.jobs[stage] and _BATCH.fullmatch(name) and zipfile.is_zipfile(file):
                yield file
    for stage in Stage:
        for name, file in _files_in(results, f"logs/{stage}", ".log"):
            if name not in plan.jobs[stage] and (_BATCH.fullmatch(name) or _ends_as_ours(file)):
                yield file


def _files_in(results: Path, folder: str, suffix: str) -> Iterator[tuple[str, Path]]:
    """The files with this suffix, each with its job's name. No link is followed, or listed."""
    top = results / folder
    if top.resolve() != results.resolve() / folder:
        return
    for place, _, names in os.walk(top):
        for file in (Path(place, name) for name in names):
            if file.suffix == suffix and not file.is_symlink() and file.is_file():
                yield str(file.relative_to(top).with_suffix("")), file


def _ends_as_ours(log: Path) -> bool:
    _, _, last_line = log.read_text("utf-8", "replace").strip().rpartition("\n")
    return last_line == DONE or last_line.startswith(FAILED)
