"""How well a fitted model explains a recording."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Indices, Vector
from ..model import Model
from ..montecarlo.errors import mean_and_stderr
from ..montecarlo.histories import sample
from ..network import Network
from ..spin_values import aligned
from .fit import infer, log_likelihood
from .recording import Recording, as_recording, trials_in
from .regression import regress

if TYPE_CHECKING:
    import pandas as pd

_STRETCH = 1000  # steps
_PARTS = 16  # whose spread gives each error bar
_MOST_PAIRS = 3000


def held_out_gain(spins: "pd.DataFrame", method: str) -> tuple[float, float]:
    """The gain in log-likelihood over independent spins, and its standard error.

    The model is fitted on alternate stretches of the recording, and tested on the others.
    """
    if len(spins) < 4 * _PARTS:
        raise ValueError(f"checking a fit takes {4 * _PARTS} steps, and there are {len(spins)}")
    count = max(len(spins) // _STRETCH, _PARTS)
    ends = np.linspace(0, len(spins), count + 1).astype(int)
    stretches = [spins.iloc[first:end] for first, end in pairwise(ends)]
    training = [trial for stretch in stretches[::2] for trial in trials_in(stretch)]
    model = infer(training, method).model
    alone = _independent_spins(as_recording(training), model.network)
    gains = [log_likelihood(model, part) - log_likelihood(alone, part) for part in stretches[1::2]]
    mean, stderr = mean_and_stderr(np.array([gains]))
    return mean.item(), stderr.item()


def _independent_spins(recording: Recording, like: Network) -> Model:
    """The best model with no links."""
    steps = np.array([recording.after.shape[1]])
    fields = []
    for total in recording.after.sum(axis=1, keepdims=True):
        fit = regress(inputs=np.ones((1, 1)), counts=steps, sums=total, start=np.zeros(1))
        fields.append(fit.coefficients.item())
    unlinked = Network.from_matrix(0 * like.to_matrix(), like.names)
    return Model(unlinked, 1, aligned(np.array(fields)))


@dataclass(frozen=True)
class Comparison:
    """Some statistics of a recording, beside those of spins drawn from a model."""

    title: str
    recorded: Vector
    recorded_stderr: Vector
    modelled: Vector
    modelled_stderr: Vector


def compare_statistics(model: Model, spins: "pd.DataFrame", seed: int) -> list[Comparison]:
    """Each spin's rate, and the delayed covariances of the links and of some pairs at random."""
    network, rng = model.network, np.random.default_rng(seed)
    links = rng.permutation(len(network.sources))[: _MOST_PAIRS // 2]
    others = rng.integers(model.n, size=(2, min(model.n**2, _MOST_PAIRS // 2)))
    sources, targets = np.hstack([[network.sources[links], network.targets[links]], others])

    recorded = as_recording(spins)
    drawn = as_recording(sample(model, max(len(spins) // 4, 200), _PARTS, seed, burn_in=1000))
    return [
        Comparison("Each spin's share of steps up", *_rates(recorded), *_rates(drawn)),
        Comparison(
            "Covariance of one spin with another, a step later",
            *_covariances(recorded, sources, targets),
            *_covariances(drawn, sources, targets),
        ),
    ]


def _parts(recording: Recording) -> list[Indices]:
    return np.array_split(np.arange(recording.before.shape[1]), _PARTS)


def _rates(recording: Recording) -> tuple[Vector, Vector]:
    rates = [(1 + recording.after[:, part].mean(axis=1)) / 2 for part in _parts(recording)]
    return mean_and_stderr(np.transpose(rates))


def _covariances(recording: Recording, sources: Indices, targets: Indices) -> tuple[Vector, Vector]:
    m_before = recording.before.mean(axis=1, keepdims=True)
    m_after = recording.after.mean(axis=1, keepdims=True)
    covariances = []
    for part in _parts(recording):
        before = recording.before[:, part] - m_before
        after = recording.after[:, part] - m_after
        covariances.append((before @ after.T)[sources, targets] / len(part))
    return mean_and_stderr(np.transpose(covariances))
