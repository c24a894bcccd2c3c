"""Infer a model from a recording."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.special import expit, logit
from tqdm import tqdm

from ..model import Model
from ..model.spin_values import aligned
from ..network import Network
from ..results import FrameColumns, Result
from ..support import arguments
from ..support.arrays import Mask, Matrix, Vector
from ..support.machine import require_memory
from . import dense, selection
from .doubts import doubt_of_fit, doubts_of_data, doubts_of_errors, doubts_on_reading
from .drive import Signals, drive_of
from .estimate import Estimate
from .patterns import Data
from .recording import Trials, as_recording
from .residuals import Unexplained, unexplained

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "naive": dense.naive,
    "tap": dense.tap,
    "ml": dense.maximum_likelihood,
    "sparse": selection.select,
}
_ERRORS = {"stderr": "couplings", "theta_stderr": "fields", "response_stderr": "responses"}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """An inferred model.

    Reading an error that the data cannot confirm gives a warning, unless `infer` has given one.

    Attributes:
        model: With β = 1, ready for `predict` and `simulate`.
        stderr: The couplings' standard errors, as a sparse array with the pattern of J. That of a
            link which `sparse` barely kept includes the luck that it may have had. With `drift`
            they include the small bias that windows leave.
        theta_stderr: Those of the model's fields. With `locked` or `drift` they include the bias of
            a mean over fields that each rest on few spikes.
        theta: With `locked`, the fields on each step of a trial, of shape (T − 1, n), as `evolve`
            and `sample` take them. The model's fields are their mean.
        response: With a `stimulus` S, each spin's response to each signal, of shape (k, n). It adds
            `S[:-1] @ response` to the fields.
        response_stderr: Its standard errors.
        drift: With `drift`, what each window adds to the model's fields, of shape (windows, n).
    """

    model: Model
    stderr: sparse.csr_array
    theta_stderr: Vector
    theta: Matrix | None = None
    response: Matrix | None = None
    response_stderr: Matrix | None = None
    drift: Matrix | None = None
    _doubts: dict[str, str] = field(default_factory=dict, kw_only=True)  # by kind of estimate

    def __getattribute__(self, name: str) -> object:
        if name in _ERRORS and (doubt := self._doubts.get(_ERRORS[name])):
            warnings.warn(doubt, stacklevel=2)
        return super().__getattribute__(name)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame, indexed by the spins' labels."""
        if doubt := self._doubts.get("fields"):
            warnings.warn(doubt, stacklevel=2)
        return super().to_frame()

    def _count_spins(self) -> int:
        return self.model.n

    def _columns(self) -> FrameColumns:
        errors = vars(self)["theta_stderr"]  # without a second warning
        inputs = np.diff(self.model.network.offsets)
        return {"theta": self.model.theta, "theta_stderr": errors, "inputs": inputs}

    def _first_phrase(self) -> str:
        parts = [f"{len(self.model.network.sources):,} links"]
        if self.theta is not None:
            parts.append(f"locked over {len(self.theta):,} steps")
        if self.drift is not None:
            parts.append(f"drift over {len(self.drift):,} windows")
        if self.response is not None:
            parts.append(f"responses to {len(self.response)} signals")
        return ", ".join(parts)


def infer(
    spins: Trials,
    method: str = "sparse",
    *,
    locked: bool = False,
    stimulus: Signals | None = None,
    drift: int | None = None,
) -> Fit:
    """Fit the couplings and fields of a model with parallel updates to a recording.

    An inferred link is a statistical one: a hidden input that two spins share looks the same. It
    warns if the trials follow a common time course that the model does not explain, or if the
    rates drift.

    Args:
        spins: An array or a DataFrame with a row for each step and a column for each spin, or a
            list of such trials. Its values are 0 and 1, −1 and 1, or false and true. Where an
            index named `step` skips a number, the rows on either side are not paired.
        method: "sparse" keeps only the links that the data support. "ml" fits all couplings by
            maximum likelihood, and "naive" and "tap" by mean-field formulas.
        locked: For trials of equal length under one stimulus: give each step of the trial its own
            fields, so that the stimulus does not pass for links.
        stimulus: Known signals, of shape (T, k) for trials of T rows, or one such array for each
            trial. Row t acts on row t + 1.
        drift: Give each window of this many steps its own fields, so that slow changes of rate do
            not pass for links. Windows start at each trial and gap, and a remainder joins the last.
    """
    data = checked_data(spins, method, locked, stimulus, drift)
    estimate, left_over = estimate_and_warn(method, data)
    return as_fit(estimate, data, doubts_on_reading(data, estimate, method, left_over))


def estimate_and_warn(method: str, data: Data) -> tuple[Estimate, Unexplained | None]:
    """The method's estimate, and what it leaves unexplained."""
    for doubt in doubts_of_data(data, method):
        warnings.warn(doubt, stacklevel=3)
    estimate = estimate_with(method, data)
    left_over = unexplained(data, estimate)
    if left_over and method in dense.MEAN_FIELD:  # whose own errors leave residuals too
        left_over = unexplained(data, estimate_with("sparse", data))
    if left_over:
        warnings.warn(doubt_of_fit(data, left_over, method), stacklevel=3)
    # What is left over looks like many weak links too. Only a locked fit has no cure for it.
    if not left_over or data.drive.is_locked:
        for doubt in doubts_of_errors(data, estimate, method):
            warnings.warn(doubt, stacklevel=3)
    return estimate, left_over


def as_fit(estimate: Estimate, data: Data, doubts: dict[str, str]) -> Fit:
    """An estimate as the `Fit` that users get."""
    drive, has_signals = data.drive, data.drive.signals.size > 0
    network = Network.from_matrix(estimate.J, data.recording.labels)
    theta, by_step = estimate.theta, None
    if drive.is_locked:
        by_step = estimate.theta + estimate.shifts + corrections(data, estimate)
        theta = by_step.mean(axis=0)
    J_biases, response_biases = estimate.biases_of_windows(drive)
    J_stderr = np.hypot(estimate.J_stderr, J_biases)
    response_stderr = np.hypot(estimate.response_stderr, response_biases)
    return Fit(
        model=Model(network, 1, aligned(theta)),
        stderr=network.on_links(J_stderr[network.sources, network.targets]).tocsr(),
        theta_stderr=estimate.theta_errors(),
        theta=None if by_step is None else aligned(by_step),
        response=estimate.response if has_signals else None,
        response_stderr=response_stderr if has_signals else None,
        drift=aligned(estimate.shifts) if drive.has_windows else None,
        _names=network.names,
        _doubts=doubts,
    )


def checked_data(
    spins: Trials, method: str, locked: bool, stimulus: Signals | None, drift: int | None = None
) -> Data:
    """The recording and its drive, once the arguments of `infer` and the memory are checked."""
    arguments.choice("method", method, METHODS)
    recording = as_recording(spins)
    drive = drive_of(recording, locked, stimulus, drift)
    if method in dense.MEAN_FIELD and not drive.is_absent:
        raise ValueError(
            f"locked, stimulus and drift need the method 'sparse' or 'ml', got {method!r}"
        )
    n, steps = recording.before.shape
    per_state, per_pair = (6.0, 190.0) if method == "sparse" else (32.0, 80.0)  # bytes
    size = per_state * n * steps + (per_pair + 48 * drive.signals.shape[1]) * n * n
    hint = "If each row is a spin, transpose it." if n > steps else "Use fewer steps or spins."
    require_memory(size, f"Fitting {n:,} spins over {steps:,} steps", hint)
    return Data(recording, drive)


def estimate_with(method: str, data: Data) -> Estimate:
    """Run a method, with a progress bar if it takes long."""
    with tqdm(total=data.n, unit=" spins", delay=1, leave=False, disable=None) as bar:
        return METHODS[method](data, bar.update)


# Make a locked fit give the recorded rates when it is simulated.
#
# Its fields give those rates with the inputs as they were recorded. But a spin with few spikes may
# owe some of them to inputs that came together by chance, and seldom do so again. A simulation can
# then miss its rate by a quarter.

_ENOUGH_EVENTS = 100  # for each input. With more, a simulation misses by a few percent at most
_RUNS = 2000  # in all, and
_FEWEST_REPEATS = 10  # of each trial, so that they add little to the recording's own noise


def corrections(data: Data, estimate: Estimate) -> Matrix:
    """What to add to the fields of each step, as an array of shape (T − 1, n).

    The model replays each trial many times, from its first state and under its signals. At each
    step, the fields are moved until the replays have the rates that the recorded inputs give.
    """
    recording, J = data.recording, estimate.J
    changes = np.zeros_like(estimate.shifts)
    events = (recording.before != recording.after).sum(axis=1) / 2  # each may last many steps
    has_few = events < _ENOUGH_EVENTS * np.count_nonzero(J, axis=0)
    if not has_few.any():
        return changes

    rng = np.random.default_rng(0)  # one recording always gives one fit
    trials, continues = len(recording.lengths), recording.continues()
    signals = data.drive.given_signals()
    states = np.empty((max(_RUNS // trials, _FEWEST_REPEATS), trials, data.n))
    for t, steps in recording.steps_by_time():
        recorded, present = recording.before[:, steps].T, recording.trial[steps]
        starts = ~continues[steps]  # a trial, or what follows a gap
        states[:, present[starts]] = recorded[starts]
        fields = estimate.theta + estimate.shifts[t] + signals[steps] @ estimate.response
        rates = expit(2 * (fields + recorded @ J)).mean(axis=0)
        h = (fields + states[:, present] @ J).reshape(-1, data.n)
        changes[t, has_few] = _change_that_gives(rates[has_few], h[:, has_few])
        is_up = _drawn_evenly(expit(2 * (h + changes[t])), rng)
        states[:, present] = np.where(is_up, 1, -1).reshape(len(states), -1, data.n)
    return changes


def _drawn_evenly(chances: Matrix, rng: np.random.Generator) -> Mask:
    """Each entry is up with its chance, and each column as often as expected, to within one.

    Any luck of the replays would be corrected too, and so end up in the fields.
    """
    so_far = np.floor(chances.cumsum(axis=0) + rng.random(chances.shape[1]))
    return np.diff(so_far, axis=0, prepend=0) > 0


def _change_that_gives(rates: Vector, h: Matrix) -> Vector:
    """For each column of fields h, what to add so that the spin is up at its rate on average."""
    change = np.zeros(len(rates))
    for _ in range(50):
        step = (logit(rates) - logit(expit(2 * (h + change)).mean(axis=0))) / 2
        change += step  # exact if all rows are alike, and otherwise too short
        if np.abs(step).max() < 0.002:
            break
    return change
