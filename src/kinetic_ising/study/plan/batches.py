"""Share cheap tasks among few jobs, and name each job after the part of the grid that it covers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Generic, TypeVar

from ...algorithms import Cost
from ..axes import Role, axes_with, spell_span
from ..jobs.orders import NetworkTask, PredictTask, SimulateTask
from ..values import Value

_BATCH_SECONDS = 30.0
_BATCH_BYTES = 2e8
_BATCH_TASKS = 1000
# A task that takes longer has a job of its own, whose name no change to the grid can alter.
COSTLY_SIMULATION_SECONDS = 2.0
COSTLY_PREDICTION_SECONDS = 15.0
_LONGEST = 90  # Slurm's executor joins both parts of a name into one part of a path

_IN_FOLDER = ("file", *(axis.name for axis in axes_with(Role.LINKS, Role.WEIGHTS)))
_IN_FILE = (*(axis.name for axis in axes_with(Role.MODEL)), "method", "part")

Task = TypeVar("Task", NetworkTask, SimulateTask, PredictTask)


@dataclass(frozen=True, eq=False)
class Planned(Generic[Task]):
    """A task, with what only the planning needs to know of it."""

    task: Task
    place: Mapping[str, Value]  # in the grid, for the name of its job
    cost: Cost
    network: "Planned[NetworkTask] | None" = None
    files: Mapping[str, Path] = field(default_factory=dict)  # the user's, by their digests


def batches(tasks: Sequence[Planned[Task]], costly: float) -> Iterator[list[Planned[Task]]]:
    """Tasks of over `costly` seconds and the parts of a simulation go alone, the rest in runs."""
    cheap = []
    for task in tasks:
        if task.cost.seconds > costly or "part" in task.place:
            yield [task]
        else:
            cheap.append(task)
    yield from _runs(cheap, (*_IN_FOLDER, *_IN_FILE))


def _runs(tasks: list[Planned[Task]], axes: Sequence[str]) -> Iterator[list[Planned[Task]]]:
    """As many whole values of the first axis as fit. A value that does not is cut by the next."""
    if axes:
        groups = [list(same) for _, same in groupby(tasks, lambda task: task.place.get(axes[0]))]
    else:  # they differ only in their settings
        groups = [[task] for task in tasks]
    run: list[Planned[Task]] = []
    for group in groups:
        if run and not _fits(run + group):
            yield run
            run = []
        if len(group) == 1 or _fits(group):
            run += group
        else:
            yield from _runs(group, axes[1:])
    if run:
        yield run


def _fits(tasks: list[Planned[Task]]) -> bool:
    return (
        len(tasks) <= _BATCH_TASKS
        and sum(task.cost.seconds for task in tasks) <= _BATCH_SECONDS
        and sum(task.cost.stored for task in tasks) <= _BATCH_BYTES
    )


def name_of(tasks: Sequence[Planned[Task]], fingerprint: str) -> str:
    """Such as `n=1000_c=3_epsilon=0.5/beta=0.5..2_theta=0.1-3fa9c1d2`."""
    parts = []
    for axes in (_IN_FOLDER, _IN_FILE):
        spans = [spell_span(axis, [task.place.get(axis) for task in tasks]) for axis in axes]
        if any(spans):
            parts.append("_".join(span for span in spans if span)[:_LONGEST])
    return f"{'/'.join(parts)}-{fingerprint[:8]}"
