"""How well a model explains a recording."""

import numpy as np

from ..model import Model
from ..model.spin_values import SpinValues, by_spin, is_aligned, warn_of_order
from ..network.labels import places
from ..support import arguments
from ..support.arrays import Indices, Matrix
from .recording import Recording, Trials, as_recording

_AT_ONCE = 10**6  # states


def log_likelihood(model: Model, spins: Trials, *, theta: SpinValues | None = None) -> float:
    """The mean over spins and steps of the log-probability of each state, given the one before.

    Args:
        spins: As for `infer`. A DataFrame's columns are matched to the spins by label.
        theta: A field that changes, in place of the model's: of shape (T − 1, n) or (T − 1, 1) for
            trials of T rows. A first axis may give each trial its own.
    """
    arguments.instance("model", model, Model)
    if model.updates != "parallel":
        raise ValueError("log_likelihood assumes parallel updates, and the model's are sequential")
    recording = as_recording(spins)
    before, after = recording.before, recording.after
    if recording.labels:
        order = places("spins", recording.labels, model.network.labels)
        before, after = before[order], after[order]
    elif not is_aligned(getattr(spins, "base", None)):  # as for one trial of what `sample` gave
        warn_of_order("spins", spins, model.network)
    if len(before) != model.n:
        raise ValueError(f"spins must have a column for each of {model.n} spins, got {len(before)}")
    fields, row_of_step = _fields(model, recording, theta)

    total = 0.0
    chunk = max(1, _AT_ONCE // model.n)
    for first in range(0, before.shape[1], chunk):
        part = slice(first, first + chunk)
        h = model.beta * fields[row_of_step[part]].T + model.input_sum(
            before[:, part].astype(float)
        )
        total -= np.logaddexp(0, -2 * after[:, part] * h).sum()
    return float(total / after.size)


def _fields(model: Model, recording: Recording, theta: SpinValues | None) -> tuple[Matrix, Indices]:
    """Rows of fields, and the row that acts on each step."""
    if theta is None:
        return model.theta[None], np.zeros(len(recording.time), int)
    fields = by_spin("theta", theta, model.network)
    steps, trials = max(recording.lengths) - 1, len(recording.lengths)
    if fields.shape in ((steps, model.n), (steps, 1)):
        return fields, recording.time
    if fields.shape in ((trials, steps, model.n), (trials, steps, 1)):
        return fields.reshape(trials * steps, -1), recording.trial * steps + recording.time
    raise ValueError(
        f"theta must have the shape (T − 1, n) = ({steps}, {model.n}) for trials of T rows, or "
        f"({steps}, 1) for the same field on every spin; got {fields.shape}"
    )
