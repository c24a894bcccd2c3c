"""Infer a model from a recording."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from tqdm import tqdm

from .. import arguments
from ..arrays import Matrix, Vector
from ..machine import require_memory
from ..model import Model
from ..network import Network
from ..results import Columns, Result
from ..spin_values import aligned
from . import dense, selection
from .drive import Stimulus, drive_of
from .estimate import Estimate
from .patterns import Data
from .recording import Recording, Trials, as_recording
from .time_course import follows_time_course

METHODS = {
    "naive": dense.naive,
    "tap": dense.tap,
    "ml": dense.maximum_likelihood,
    "sparse": selection.select,
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """An inferred model.

    Attributes:
        model: With β = 1, ready for `predict` and `simulate`.
        stderr: The couplings' standard errors, as a sparse array with the pattern of J.
        theta_stderr: Those of the model's fields.
        theta: With `locked`, the fields on each step of a trial, of shape (T − 1, n), as `evolve`
            and `sample` take them. The model's fields are their mean.
        response: With a `stimulus` S, each spin's response to each signal, of shape (k, n). It adds
            `S[:-1] @ response` to the fields.
        response_stderr: Its standard errors.
    """

    model: Model
    stderr: sparse.csr_array
    theta_stderr: Vector
    theta: Matrix | None = None
    response: Matrix | None = None
    response_stderr: Matrix | None = None

    def _columns(self) -> Columns:
        inputs = np.diff(self._network.offsets)
        return {"theta": self.model.theta, "theta_stderr": self.theta_stderr, "inputs": inputs}

    def _summary(self) -> str:
        parts = [f"{len(self._network.sources):,} links"]
        if self.theta is not None:
            parts.append(f"locked over {len(self.theta):,} steps")
        if self.response is not None:
            parts.append(f"responses to {len(self.response)} signals")
        return ", ".join(parts)


def infer(
    spins: Trials, method: str = "sparse", *, locked: bool = False, stimulus: Stimulus | None = None
) -> Fit:
    """Fit the couplings and fields of a model with parallel updates to a recording.

    An inferred link is a statistical one: a hidden input that two spins share looks the same. It
    warns if the trials follow a common time course that the model does not explain.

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
    """
    arguments.choice("method", method, METHODS)
    data = checked_data(spins, method, locked, stimulus)
    for doubt in _doubts(data.recording):
        warnings.warn(doubt, stacklevel=2)
    estimate = estimate_with(method, data)
    if data.drive.is_absent and follows_time_course(data, estimate):
        warnings.warn(
            "the trials follow a common time course that the model does not explain, as under a "
            "stimulus. Spins that share it look linked, so many of these links may be false. "
            "Fit again with locked=True, or give the stimulus.",
            stacklevel=2,
        )

    network = Network.from_matrix(estimate.J, data.recording.labels)
    return Fit(
        model=Model(network, 1, aligned(estimate.theta)),
        stderr=network.on_links(estimate.J_stderr[network.sources, network.targets]).tocsr(),
        theta_stderr=estimate.theta_stderr,
        theta=aligned(estimate.theta + estimate.shifts) if locked else None,
        response=None if stimulus is None else estimate.response,
        response_stderr=None if stimulus is None else estimate.response_stderr,
        _network=network,
    )


def checked_data(spins: Trials, method: str, locked: bool, stimulus: Stimulus | None) -> Data:
    recording = as_recording(spins)
    drive = drive_of(recording, locked, stimulus)
    if method in ("naive", "tap") and not drive.is_absent:
        raise ValueError(f"locked and stimulus need the method 'sparse' or 'ml', got {method!r}")
    n, steps = recording.before.shape
    bytes_each = 6.0 if method == "sparse" else 32.0
    size = bytes_each * n * steps + 64.0 * n * n
    hint = "If each row is a spin, transpose it." if n > steps else "Use fewer steps or spins."
    require_memory(size, f"Fitting {n:,} spins over {steps:,} steps", hint)
    return Data(recording, drive)


def estimate_with(method: str, data: Data) -> Estimate:
    """Run a method, with a progress bar if it takes long."""
    fit = METHODS[arguments.choice("method", method, METHODS)]
    with tqdm(total=data.n, unit=" spins", delay=1, leave=False, disable=None) as bar:
        return fit(data, bar.update)


def _doubts(recording: Recording) -> list[str]:
    (n, steps), doubts = recording.before.shape, []
    labels = [repr(str(label)) for label in recording.labels or range(n)]
    if n > steps:
        doubts.append(
            f"there are {n} spins but only {steps} steps. If each row is a spin, "
            "transpose the recording."
        )
    constant = np.ptp(recording.after, axis=1) == 0
    if constant.any():
        listed = ", ".join(labels[i] for i in np.flatnonzero(constant)[:5])
        doubts.append(
            f"{constant.sum()} silent or constant spins, such as {listed}, get a large "
            "field and no inputs."
        )
    firsts: dict[bytes, int] = {}
    for i, row in enumerate(recording.before):
        twin = firsts.setdefault(np.packbits(row == row[0]).tobytes(), i)
        if twin != i and not constant[i]:
            doubts.append(
                f"the spins {labels[twin]} and {labels[i]} are duplicates or exact opposites, "
                "so their effects cannot be told apart."
            )
            break
    return doubts
