"""Share cheap tasks among few jobs, and name each job after the part of the grid that it covers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from ..axes import MODEL_AXES, NETWORK_AXES, spell_span
from ..fingerprints import digest
from ..work import Cost

_BATCH_SECONDS = 30.0
_BATCH_BYTES = 2e8
_BATCH_TASKS = 1000
# A task that takes longer has a job of its own, whose name no change to the grid can alter.
COSTLY_SECONDS = {"simulate": 2.0, "predict": 15.0}
_LONGEST = 90  # Slurm's executor joins both parts of a name into one part of a path

_FOLDER = ("file", *(axis.name for axis in NETWORK_AXES))
_FILE = (*(axis.name for axis in MODEL_AXES), "method", "part")


@dataclass(frozen=True, eq=False)
class Task:
    """One entry of an archive."""

    params: dict[str, Any]  # all that the job needs for it, with its fingerprint as `key`
    place: Mapping[str, Any]  # in the grid
    cost: Cost
    network: "Task | None" = None
    files: Mapping[str, Path] = field(default_factory=dict)  # the user's, by their digests

    @property
    def key(self) -> str:
        return self.params["key"]


def keyed(params: dict[str, Any], *context: object) -> dict[str, Any]:
    """`params`, with a fingerprint of them and of the `context` that they leave out."""
    return {"key": digest(params, *context), **params}


def batches(stage: str, tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """Costly tasks and the parts of a split simulation go alone, and the rest in runs."""
    cheap = []
    for task in tasks:
        if task.cost.seconds > COSTLY_SECONDS[stage] or "part" in task.place:
            yield [task]
        else:
            cheap.append(task)
    yield from _runs(cheap, (*_FOLDER, *_FILE))


def _runs(tasks: list[Task], axes: Sequence[str]) -> Iterator[list[Task]]:
    """As many whole values of the first axis as fit. A value that does not is cut by the next."""
    run: list[Task] = []
    for _, members in groupby(tasks, lambda task: task.place.get(axes[0])):
        group = list(members)
        if run and not _fits(run + group):
            yield run
            run = []
        if len(group) == 1 or _fits(group):
            run += group
        else:
            yield from _runs(group, axes[1:])
    if run:
        yield run


def _fits(tasks: list[Task]) -> bool:
    return (
        len(tasks) <= _BATCH_TASKS
        and sum(task.cost.seconds for task in tasks) <= _BATCH_SECONDS
        and sum(task.cost.stored for task in tasks) <= _BATCH_BYTES
    )


def name_of(tasks: Sequence[Task], fingerprint: str) -> str:
    """Such as `n=1000_c=3_epsilon=0.5/beta=0.5..2_theta=0.1-3fa9c1d2`."""

    def part(axes: Sequence[str]) -> str:
        spans = (spell_span(axis, [task.place.get(axis) for task in tasks]) for axis in axes)
        return "_".join(filter(None, spans))[:_LONGEST]

    return f"{'/'.join(filter(None, map(part, (_FOLDER, _FILE))))}-{fingerprint[:8]}"
