"""The times at which trials begin: from a file of their own, or from the recording's."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...algorithms.support.arrays import Vector
from ..arrays.read import ARRAY_FORMATS, Variables
from ..options import ArrayOptions, SpinOptions
from ..source import open_source
from ..tables.header import Headed, bare_name
from .columns import TIMES, TrialKeys, columns_named, trial_names
from .companions import named_columns, numbers_in, read_columns, trial_columns

_ONSETS = ("onset", "onsets", "start", "starttime", "onsettime")


@dataclass(frozen=True)
class Onsets:
    """The times at which the trials begin."""

    times: Vector  # NaN for a trial that has none
    about: str  # where they come from
    trial_keys: TrialKeys | None = None  # by the place of each onset, if they have names


def name_in_recording(options: SpinOptions) -> str | None:
    """The option onsets, if it is text and no file has that name."""
    is_name = isinstance(options.onsets, str) and not os.path.exists(options.onsets)  # noqa: PTH110
    return str(options.onsets) if is_name else None


def unknown_name(name: str, path: str | Path, known: list[str]) -> ValueError:
    """The error for onsets that name neither a file nor anything in the recording."""
    has = f" It has: {', '.join(known[:20])}." if known else ""
    return ValueError(
        f"{name}: cannot read the file of onsets, since there is none. Nor does {path} hold times "
        f"of that name.{has}"
    )


def times_in(variables: Variables, name: str) -> Vector:
    """The vector of times in one variable of a file."""
    times = variables.dense(name)
    problem = f"{variables.source.path}: {name!r} is no vector of times"
    if times.dtype.kind not in "iuf":
        raise ValueError(f"{problem}: it holds no plain numbers.")
    if times.squeeze().ndim > 1:
        raise ValueError(f"{problem}: it has the shape {times.shape}.")
    return times.ravel().astype(float)


def read_onsets(path: str | os.PathLike[str], options: ArrayOptions) -> Onsets:
    """One row or column of times. Of several columns, it is that headed onset or time."""
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        variables = Variables(source, options)
        likely = variables.vectors() + variables.matrices()
        likely = [name for name in likely if bare_name(name) in _ONSETS] or likely
        if len(likely) != 1:
            raise ValueError(f"{path}: it needs one vector of times. Name that variable onsets.")
        return Onsets(times_in(variables, likely[0]), str(path))

    table = read_columns(source, options, "onsets")
    used = named_columns(table)
    if table.names is None and len(table.body) == 1:
        row = [numbers_in(table, k, "onset", options) for k in used]
        return Onsets(np.concatenate(row), str(path))
    named = [k for k, name in enumerate(table.names or []) if bare_name(name) in _ONSETS]
    columns = trial_columns(table)
    if len(used) > 1:
        used = named or columns_named(table.names, TIMES[:1]) or _only_filled(table, used, columns)
    if len(used) != 1:
        raise table.body.error("it needs one column of times. Head that column onset.")
    times = numbers_in(table, used[0], "onset", options)

    counts_up = len(times) > 2 and times[0] in (0, 1) and (np.diff(times) == 1).all()
    if counts_up and used[0] in columns:
        raise table.body.error("it only numbers the trials. Add their times, headed onset.")
    top, *below = table.body.sample(used[0])
    if table.names is None and top == "0" and below and all("." in cell for cell in below):
        table.body.warn("this 0 is taken for an onset. If it is a heading, remove it.", 0)
    columns = [k for k in columns if k != used[0]]
    names = trial_names(table.body, columns)
    if table.names is None or names is None:
        return Onsets(times, str(path))
    cells = zip(*(table.body.column(k).to_pylist() for k in columns), strict=True)
    by_place = {str(place): own for place, own in enumerate(cells)}
    return Onsets(times, str(path), TrialKeys.of([table.names[k] for k in columns], by_place))


def _only_filled(table: Headed, used: list[int], of_trials: list[int]) -> list[int]:
    """The one column that has values, if there is one and it does not name the trials."""
    filled = [k for k in used if not table.body.is_empty(k)]
    if table.names is None or len(filled) != 1 or filled[0] in of_trials:
        return []
    name = table.names[filled[0]]
    table.body.warn(f"only {name!r} has values, so it is taken for the onsets. Head it onset.", 0)
    return filled
