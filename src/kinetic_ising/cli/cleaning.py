"""`kinetic-ising clean`: find the cached files and logs that we made, and that nobody uses.

A name proves nothing. A file is ours only if its contents say that we wrote it where it lies.
"""

import glob
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..study.archive import PLACE
from ..study.files import counted
from ..study.fingerprints import digest
from ..study.jobs.runner import DONE, is_untouched_log, read_log
from ..study.plan import uses
from ..study.plan.jobs import Plan, Stage
from . import folders
from .arguments import parse_run_arguments
from .cluster.earlier import refuse_while_queued

_CACHES = {
    Stage.NETWORK: "networks",
    Stage.SIMULATE: "simulations",
    Stage.PREDICT: "predictions",
    Stage.SCORE: "scores",
}
_OUR_MEMBER = re.compile(rf"{PLACE}|[^/]+/(record\.json|about\.json|[^/]+\.npy)?")
_FINGERPRINT = re.compile(r"[0-9a-f]{8}")
_DATE = re.compile(r"20\d{6}|\d{4}20\d\d")


@dataclass(frozen=True)
class _File:
    path: Path
    stage: Stage
    job: str


def clean_study(given: list[str], delete: bool, spare_others: bool) -> None:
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
    places = [(stage, folder, ".npz") for stage, folder in _CACHES.items()]
    places += [(stage, f"logs/{stage}", ".log") for stage in Stage]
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
            return _is_of_an_earlier_release(file, archive, results)
    except Exception:  # damage surfaces as nearly any kind
        return False


def _is_of_an_earlier_release(file: _File, archive: zipfile.ZipFile, results: Path) -> bool:
    """These do not note their place. The first noted its name, and the others' logs show it."""
    if archive.comment == f"{file.job}.npz".encode():
        return True
    members = [name.partition("/") for name in archive.namelist()]
    keys = [key for key, _, member in members if member.endswith(".json")]
    last_line = read_log(results / "logs" / file.stage / f"{file.job}.log")[-1]
    if archive.comment != str(len(keys)).encode() or last_line != DONE:
        return False

    # A user may have copied the log too. But a folder of ours is named after a batch of networks.
    folder, _, _ = file.job.rpartition("/")
    if folder and not any(results.glob(f"logs/network/{glob.escape(folder)}-????????.log")):
        return False
    _, _, fingerprint = file.job.rpartition("-")
    if file.stage is Stage.SCORE:  # its fingerprint covers code that is gone
        return bool(_FINGERPRINT.fullmatch(fingerprint)) and not _DATE.fullmatch(fingerprint)
    # The keys of the tasks come first, and make the fingerprint. Those of labels may follow.
    return any(digest(*keys[:count])[:8] == fingerprint for count in range(len(keys), 0, -1))
