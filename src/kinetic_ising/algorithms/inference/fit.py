"""Infer a model from a recording, and say how well a model explains one."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from tqdm import tqdm

from .. import arguments
from ..arrays import Vector
from ..labels import places
from ..machine import require_memory
from ..model import Model
from ..network import Network
from ..results import Columns, Result
from ..spin_values import aligned, warn_of_order
from . import dense, selection
from .recording import Recording, Trials, as_recording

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
        theta_stderr: Those of the fields.
    """

    model: Model
    stderr: sparse.csr_array
    theta_stderr: Vector

    def _columns(self) -> Columns:
        inputs = np.diff(self._network.offsets)
        return {"theta": self.model.theta, "theta_stderr": self.theta_stderr, "inputs": inputs}

    def _summary(self) -> str:
        return f"{len(self._network.sources):,} links"


def infer(spins: Trials, method: str = "sparse") -> Fit:
    """Fit the couplings and fields of a model with parallel updates to a recording.

    An inferred link is a statistical one: a hidden input that two spins share looks the same.

    Args:
        spins: An array or a DataFrame with a row for each step and a column for each spin, or a
            list of such trials. Its values are 0 and 1, −1 and 1, or false and true.
        method: "sparse" keeps only the links that the data support. "ml" fits all couplings by
            maximum likelihood, and "naive" and "tap" by mean-field formulas.
    """
    fit, recording = METHODS[arguments.choice("method", method, METHODS)], as_recording(spins)
    n, steps = recording.before.shape
    size = (6.0 if method == "sparse" else 32.0) * n * steps + 64.0 * n * n
    hint = "If each row is a spin, transpose it." if n > steps else "Use fewer steps or spins."
    require_memory(size, f"Fitting {n:,} spins over {steps:,} steps", hint)
    for doubt in _doubts(recording):
        warnings.warn(doubt, stacklevel=2)
    with tqdm(total=n, unit=" spins", delay=1, leave=False, disable=None) as bar:
        estimate = fit(recording, bar.update)
    network = Network.from_matrix(estimate.J, recording.labels)
    stderr = network.on_links(estimate.J_stderr[network.sources, network.targets]).tocsr()
    model = Model(network, 1, aligned(estimate.theta))
    return Fit(model, stderr, estimate.theta_stderr, _network=network)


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


def log_likelihood(model: Model, spins: Trials) -> float:
    """The mean over spins and steps of the log-probability of each state, given the one before.

    Args:
        spins: As for `infer`. A DataFrame's columns are matched to the spins by label.
    """
    arguments.instance("model", model, Model)
    if model.updates != "parallel":
        raise ValueError("log_likelihood assumes parallel updates, and the model's are sequential")
    recording = as_recording(spins)
    before, after = recording.before, recording.after
    if recording.labels:
        order = places("spins", recording.labels, model.network.labels)
        before, after = before[order], after[order]
    else:  # a trial of `sample` is a view of an array of ours
        base = spins.base if isinstance(spins, np.ndarray) else None
        warn_of_order("spins", spins if base is None else base, model.network)
    if len(before) != model.n:
        raise ValueError(f"spins must have a column for each of {model.n} spins, got {len(before)}")
    total, chunk = 0.0, max(1, 10**6 // model.n)
    for t in range(0, before.shape[1], chunk):
        h = model.field[:, None] + model.input_sum(before[:, t : t + chunk].astype(float))
        total -= np.logaddexp(0, -2 * after[:, t : t + chunk] * h).sum()
    return float(total / recording.after.size)
