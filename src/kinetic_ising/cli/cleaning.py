"""`kinetic-ising clean`: find the cached files and logs that we made, and that nobody uses.

A name proves nothing. A file is ours only if its contents say that we wrote it where it lies.
"""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .. import compat
from ..study.files import CACHES, LOGS, counted
from ..study.plan import uses
from ..study.plan.execution import is_untouched_log
from ..study.plan.jobs import Plan, Stage
from ..study.storage.records import PLACE
from . import folders
from .arguments import parse_run_arguments
from .cluster.watch import refuse_while_queued

_OUR_MEMBER = re.compile(rf"{PLACE}|[^/]+/(record\.json|about\.json|[^/]+\.npy)?")


@dataclass(frozen=True)
class _File:
    path: Path
    stage: Stage
    job: str


def clean_study(given: list[str], delete: bool, spare_others: bool) -> None:
    """Clean the results of the study that a command line names."""
    folders.writable_cache()
    arguments = parse_run_arguments(given)
    others = list(arguments.options.targets)
    if others and others[0] == given[0] and not arguments.config:  # a config with any suffix
        arguments = replace(arguments, config=Path(others.pop(0)))
    if others:
        raise ValueError(f"clean takes one config, and overrides after --config, not {others[0]!r}")
    plan = arguments.plan()
    results = arguments.directory / plan.study.results
    if results.is_dir():
        folders.lock(results)
        refuse_while_queued(results, arguments.directory)
    clean(plan, results, delete and arguments.runs_jobs, spare_others)


def clean(plan: Plan, results: Path, delete: bool, spare_others: bool = True) -> None:
    """List the cached files and logs that the plan does not use, or delete them."""
    files = [file for file in _candidates(results) if file.job not in plan.jobs[file.stage]]
    unused = {file for file in files if _is_ours(file, results)}
    unproven = [file for file in files if file not in unused and file.path.suffix == ".npz"]
    if unproven:
        print(f"Keeping {_total(unproven)} that may be yours, such as {unproven[0].path}")

    notes = uses.notes_of_others(plan.study, results)
    if spare_others:
        for use in map(uses.read, notes):
            jobs = {(stage, name) for stage, names in use.jobs.items() for name in names}
            theirs = [file for file in unused if (file.stage, file.job) in jobs]
            if theirs:
                print(f"Keeping {_total(theirs)} for {use.study}. To free them, add --all.")
            unused -= set(theirs)

    listed = sorted(unused, key=lambda file: file.path)
    if not listed:
        print("There is nothing to clean.")
    elif delete:
        total = _total(listed)
        for file in listed:
            file.path.unlink()
            with suppress(OSError):  # unless the folder holds anything else
                file.path.parent.rmdir()
        print(f"Deleted {total}.")
    else:
        for file in listed:
            print(f"{file.path.stat().st_size / 1e6:10.3f} MB  {file.path}")
        print(f"This config does not use these {_total(listed)}. To delete them, add --yes.")
    if delete and not spare_others:
        for note in notes:
            note.unlink()


def _total(files: list[_File]) -> str:
    size = sum(file.path.stat().st_size for file in files)
    return f"{counted(len(files), 'file')}, {size / 1e6:,.1f} MB"


def _candidates(results: Path) -> Iterator[_File]:
    """All that is named like a job's file. No link is followed, or listed."""
    places = [(Stage(stage), folder, ".npz") for stage, folder in CACHES.items()]
    places += [(stage, f"{LOGS}/{stage}", ".log") for stage in Stage]
    for stage, folder, suffix in places:
        top = results / folder
        if top.resolve() != results.resolve() / folder:
            print(f"Leaving {top} alone, since it is reached through a link.")
            continue
        for place, below, names in os.walk(top):
            if uses.FOLDER in below or folders.LOCK in names:  # the results of another study
                below.clear()
                continue
            for path in (Path(place, name) for name in names):
                if path.suffix == suffix and not path.is_symlink() and path.is_file():
                    yield _File(path, stage, str(path.relative_to(top).with_suffix("")))


def _is_ours(file: _File, results: Path) -> bool:
    place = file.path.relative_to(results).parts
    try:
        if file.path.suffix == ".log":
            # The checksum covers the place below logs/, which has at most three parts.
            return len(place) <= 4 and is_untouched_log(file.path)
        with zipfile.ZipFile(file.path) as archive:
            members = archive.namelist()
            if not all(map(_OUR_MEMBER.fullmatch, members)):
                return False
            if PLACE in members:
                return Path(os.fsdecode(archive.read(PLACE))).parts[-len(place) :] == place
            return compat.is_earlier_cache(archive, results, file.stage, file.job)
    except Exception:  # damage surfaces as nearly any kind
        return False
