"""A stimulus from a file, matched to the trials and steps of its recording."""

import os
import re
import warnings
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.inference.recording import as_recording
from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Matrix, Vector
from ..arrays.read import ARRAY_FORMATS, Variables
from ..options import ArrayOptions
from ..source import Source, open_source
from ..tables.header import Headed
from .clocks import advice_on_rows, clocks_of
from .columns import (
    TIMES,
    TrialKeys,
    columns_named,
    holds_fractions,
    holds_words,
    rows_by_trial,
    trial_keys,
)
from .companions import named_columns, numbers_in, read_columns, trial_columns
from .read import Reading

# Headings of columns that are no signals if they count the rows. pandas gives the last to an index.
_CLOCKS = (
    TIMES[0],
    "(frame|flip|stim|stimulus|bin|sample|start)?(time|timestamp|t)s?(in)?(s|m?sec|seconds|ms|start)?",
    "bin(start|center|centre)|clock|elapsed(time)?|onset",
)
_COUNTERS = (*_CLOCKS, TIMES[1], "(step|frame|bin|sample)(id|idx|index|no|nr|num|number)|unnamed0")
_SAMPLES = "samples?(id|idx|index|no|nr|num|number)?"  # which are times if their rate is known
_CENTRES = "bincent(er|re)"
_LONG_RAMP = 20  # rows


@dataclass(frozen=True)
class Stimulus:
    """Each array has a row for each step and a column for each signal."""

    signals: list[Matrix]  # one for each trial, or one for all
    names: list[str] | None  # of the signals
    about: str = ""  # how it was matched to the trials
    left_out: tuple[str, ...] = ()
    trial_keys: TrialKeys | None = None  # in the order of `signals`
    times: list[Vector] | None = None  # of the rows of each array
    is_timed: bool = False  # not if those only count its frames or samples
    marks_middles: bool = False  # whether its heading says that of the times


def read_stimulus(
    path: str | os.PathLike[str], recording: Reading, options: ArrayOptions
) -> Stimulus:
    """The signals for each trial of the recording."""
    source = open_source(path)
    if source.format in ARRAY_FORMATS:
        stimulus = _from_variables(source, options)
    else:
        table = read_columns(source, options, "stimulus")
        stimulus = _from_table(table, options, has_rate=recording.rate is not None)
    _warn_of_odd_signals(stimulus, recording, source.path)
    stimulus = _matched(stimulus, recording, source.path)
    if not _check_steps(stimulus, recording, source.path) and stimulus.times and recording.timed:
        about = f"{stimulus.about}. Its times could not be compared with those of the steps"
        stimulus = replace(stimulus, about=about)
    # A trial whose last rows were left out ends sooner.
    lengths = as_recording(recording.spins).lengths
    signals = [own[:length] for own, length in zip(stimulus.signals, lengths, strict=True)]
    return replace(stimulus, signals=signals)


def _from_variables(source: Source, options: ArrayOptions) -> Stimulus:
    variables = Variables(source, options)
    matrices = variables.matrices()
    numeric = matrices + variables.vectors()
    likely = numeric or variables.names
    if "stimulus" not in likely:
        likely = matrices or likely
    if "stimulus" not in likely and len(likely) > 1:
        raise ValueError(f"{source.path}: it holds {likely[:20]}. Name the one to use stimulus.")
    name = variables.choose(likely, None, "stimulus")
    array = arguments.reals(f"{source.path}: {name}", variables.dense(name))
    if not 1 <= array.ndim <= 3:
        raise ValueError(
            f"{source.path}: {name} has the shape {array.shape}, and no rows of steps."
        )
    by_trial = list(array) if array.ndim == 3 else [array.reshape(len(array), -1)]
    labels = variables.labels(name)
    names = labels if len(labels or ()) == by_trial[0].shape[1] else None
    others = [repr(other) for other in numeric if other != name]
    left_out = (f"{', '.join(others[:20])}, since {name!r} is taken",) if others else ()
    return Stimulus(by_trial, names, left_out=left_out)


def _from_table(table: Headed, options: ArrayOptions, has_rate: bool) -> Stimulus:
    body, names = table.body, table.names
    # A column headed run could be a speed.
    columns = [k for k in trial_columns(table) if not holds_fractions(body, k)]
    trials = list(rows_by_trial(body, columns).values())
    signals, clocks, left_out = {}, {}, []
    for k in named_columns(table):
        title = repr(names[k]) if names else str(k + 1)
        if k in columns:
            continue
        if holds_words(body.sample(k)):
            left_out.append(f"the column {title}, which holds words")
            continue
        if body.is_empty(k):
            left_out.append(f"the column {title}, which is empty")
            continue
        is_named_so = k in columns_named(names, TIMES[:1])
        values = numbers_in(table, k, "time" if is_named_so else "signal", options)
        if is_named_so or (k in columns_named(names, _COUNTERS) and _counts_steps(values, trials)):
            clocks[k] = values
        else:
            signals[k] = values
    if not signals and not left_out:  # then a ramp under a heading such as elapsed is meant as one
        signals = {k: clocks.pop(k) for k in list(clocks) if k not in columns_named(names, TIMES)}
    if not signals:
        raise body.error("there is no column of signals.")
    if names:
        left_out += [f"the column {names[k]!r}, which puts the rows in order" for k in clocks]
        unnamed = [k for k in body.used_columns(names) if not names[k]]
        left_out += [f"column {k + 1}, which has no heading" for k in unnamed]

    timed = (*_CLOCKS, _SAMPLES) if has_rate else _CLOCKS
    column = next((k for k in columns_named(names, timed + _COUNTERS) if k in clocks), None)
    clock = None if column is None else clocks[column]
    is_timed = column in columns_named(names, timed)
    if clock is not None:
        trials = [_in_order_of_time(rows, clock, table) for rows in trials]
    all_rows = np.column_stack(list(signals.values()))
    return Stimulus(
        signals=[all_rows[rows] for rows in trials],
        names=[names[k] for k in signals] if names else None,
        left_out=tuple(left_out),
        trial_keys=trial_keys(table, columns),
        times=None if clock is None else [clock[rows] for rows in trials],
        is_timed=is_timed or (clock is not None and bool((clock % 1).any())),
        marks_middles=column in columns_named(names, (_CENTRES,)),
    )


def _counts_steps(values: Vector, trials: list[Indices]) -> bool:
    """Whether a column headed sample or the like is a clock, and no signal."""
    own = values[max(trials, key=len)]
    rises, gaps = np.diff(own), np.diff(np.sort(own))
    if len(np.unique(own)) < 3:
        return False
    goes_one_way = (rises >= 0).all() or (rises <= 0).all()
    return bool(goes_one_way or np.allclose(gaps, gaps[0], rtol=0.25))  # times may be rounded


def _in_order_of_time(rows: Indices, clock: Vector, table: Headed) -> Indices:
    times = clock[rows]
    falls = np.diff(times) < 0
    if falls.any() and len(np.unique(times)) < len(times):
        raise table.body.error(
            "the time goes back, and some times come twice. Add a column trial that changes there.",
            int(rows[falls.argmax() + 1]),
        )
    return rows[np.argsort(times, kind="stable")]


def _warn_of_odd_signals(stimulus: Stimulus, recording: Reading, path: str) -> None:
    """Of columns that may rather be a clock, or trials."""
    longest = max(stimulus.signals, key=len)
    rows, signals = longest.shape
    if len(stimulus.signals) == 1 and signals == len(recording.trials) > 2:
        warnings.warn(
            f"{path}: its {signals} columns are taken for signals that are the same in every "
            "trial. If each is one trial, put them below one another, beside a column trial. In an "
            "array, use the axes trial, step and signal.",
            stacklevel=2,
        )
    if stimulus.is_timed or rows < _LONG_RAMP:
        return
    for k, rises in enumerate(np.diff(longest, axis=0).T):
        if (rises > 0).all() and np.quantile(rises, 0.9) <= 2.1 * np.quantile(rises, 0.1):
            title = repr(stimulus.names[k]) if stimulus.names else k + 1
            warnings.warn(
                f"{path}: the column {title} rises as a clock does, but is taken for a signal. If "
                "it is a clock, head it time, so that it is checked against the steps.",
                stacklevel=2,
            )


def _matched(stimulus: Stimulus, recording: Reading, path: str) -> Stimulus:
    """With an array for each trial of the recording, in its order."""
    ours, theirs = stimulus.trial_keys, recording.trial_keys
    count, trials = len(stimulus.signals), len(recording.trials)
    if count == 1 and not (ours and theirs):
        about = "the same in every trial" if trials > 1 else "for the whole recording"
        return replace(_at(stimulus, [0] * trials), about=about)
    if ours and theirs:
        places = _places_by_name(ours, theirs, recording.trials, path)
        about = "matched to the trials by name"
    elif count != recording.trials_in_file:
        hint = " If that column is a signal, rename it." if ours else ""
        raise ValueError(
            f"{path}: it has {count:,} trials, but the recording has "
            f"{recording.trials_in_file:,}.{hint}"
        )
    else:  # one of the two files only counts its trials
        order, about = _order_of(ours, count, path)
        in_file = list(theirs.cells) if theirs else [str(place) for place in range(count)]
        if recording.window:  # a list of events may be sorted by unit, so its order says nothing
            in_file.sort(key=_numbers_by_value)
        place_of = dict(zip(in_file, order, strict=True))
        places = [place_of[trial] for trial in recording.trials]
    left_out = stimulus.left_out
    if unused := count - len(set(places)):
        left_out += (f"{unused:,} of its trials, which the recording lacks",)
    return replace(_at(stimulus, places), about=about, left_out=left_out)


def _at(stimulus: Stimulus, places: list[int]) -> Stimulus:
    times = stimulus.times and [stimulus.times[place] for place in places]
    return replace(stimulus, signals=[stimulus.signals[place] for place in places], times=times)


def _numbers_by_value(name: str) -> list[str | int]:
    """A key that sorts "day 2" before "day 10"."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", name))]


def _order_of(keys: TrialKeys | None, count: int, path: str) -> tuple[list[int], str]:
    """The places of a stimulus's trials, from the first trial to the last; and that in words."""
    if keys is None:
        return list(range(count)), "matched to the trials in order, since it gives them no names"
    names = list(keys.cells.values())
    if all(cell.isdecimal() for name in names for cell in name):
        order = sorted(range(count), key=lambda place: [int(cell) for cell in names[place]])
        return order, "matched to the trials in the order of its numbers"
    warnings.warn(
        f"{path}: the recording's trials have no names, so these are taken in their order, from "
        f"{' '.join(names[0])!r} to {' '.join(names[-1])!r}. Number them to be sure.",
        stacklevel=2,
    )
    return list(range(count)), "matched to the trials in order"


def _places_by_name(ours: TrialKeys, theirs: TrialKeys, trials: list[str], path: str) -> list[int]:
    """For each trial of the recording, the place of the stimulus's trial with the same name."""
    if len(ours.nouns) == len(theirs.nouns) == 1:
        ours = replace(ours, nouns=theirs.nouns)
    shared = [noun for noun in ours.nouns if noun in theirs.nouns]
    place_of = {ours.under(shared, name): place for place, name in enumerate(ours.cells)}
    if len(place_of) < len(ours.cells):
        raise ValueError(
            f"{path}: its trials go by {' and '.join(ours.nouns)}, but the recording's by "
            f"{' and '.join(theirs.nouns)}. Give both files the same columns for that."
        )
    wanted = [theirs.under(shared, trial) for trial in trials]
    missing = [name for name in wanted if name not in place_of]
    in_file = [theirs.under(shared, trial) for trial in theirs.cells]
    if not missing and set(place_of) - set(in_file):  # as if one counts from 0, and one from 1
        missing = [name for name in in_file if name not in place_of]
    if missing:
        first = ", ".join(f"{noun} {cell}" for noun, cell in zip(shared, missing[0], strict=True))
        raise ValueError(
            f"{path}: it has no rows for {len(missing):,} of the recording's trials, such as "
            f"{first}. The trials are matched by name, so name them alike in both files."
        )
    return [place_of[name] for name in wanted]


def _check_steps(stimulus: Stimulus, recording: Reading, path: str) -> bool:
    """Each row must belong to one step. Returns whether their times could be compared."""
    clocks = clocks_of(stimulus.times, stimulus.is_timed, stimulus.marks_middles, recording)
    for trial, own, length, clock in zip(
        recording.trials, stimulus.signals, recording.lengths, clocks, strict=True
    ):
        if len(own) == length:
            continue
        where = (
            f"trial {recording.name_of(trial)}" if len(stimulus.signals) > 1 else "the recording"
        )
        problem = f"it has {len(own):,} rows, and needs one for each of the {length:,} steps of"
        hint = advice_on_rows(clock, recording, len(own))
        if stimulus.names is None and len(own) == length + 1 and not own[0].any():
            hint = " If the 0 at its top is a heading, as pandas writes it, remove that." + hint
        raise ValueError(f"{path}: {problem} {where}.{hint}")
    doubts = [doubt for clock in clocks if clock and (doubt := clock.doubt())]
    if doubts:
        in_all = (
            f" In all, {len(doubts):,} of {len(clocks):,} trials are off." if doubts[1:] else ""
        )
        warnings.warn(f"{path}: {doubts[0]}{in_all}", stacklevel=2)
    return any(clock and clock.recorded for clock in clocks)
