"""Tests of a fit against its own recording, for the command `infer`."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Indices, Matrix, Vector
from ..montecarlo.errors import mean_and_stderr
from ..montecarlo.histories import next_states, sample
from .dense import unlinked
from .drive import Stimulus
from .estimate import Estimate
from .fit import Fit, checked_data, estimate_with
from .patterns import Data
from .recording import Recording, Trials, as_recording

_STRETCH = 1000  # steps
_PARTS = 16  # whose spread gives each error bar
_MOST_PAIRS = 3000


@dataclass(frozen=True)
class Comparison:
    """Some statistics of a recording, beside those of spins drawn from a model."""

    title: str
    recorded: Vector
    recorded_stderr: Vector
    modelled: Vector
    modelled_stderr: Vector


class Checks:
    """The arguments are those of `infer`."""

    def __init__(self, spins: Trials, method: str, locked: bool, stimulus: Stimulus | None) -> None:
        self._data = checked_data(spins, method, locked, stimulus)
        self._method = method
        rows = sum(self._data.recording.lengths)
        if rows < 4 * _PARTS:
            raise ValueError(f"checking a fit takes {4 * _PARTS} steps, and there are {rows}")

    def held_out_gain(self) -> tuple[float, float]:
        """The gain in log-likelihood over independent spins under the same drive, and its error.

        Both are fitted on alternate stretches, or trials if it is locked, and tested on the others.
        """
        data = self._data
        if data.drive.time is None:
            stretches = max(data.steps // _STRETCH, _PARTS)
            is_test = np.arange(data.steps) * stretches // data.steps % 2 == 1
        else:
            is_test = data.recording.trial % 2 == 1
        training = Data(data.recording.take(~is_test), data.drive.take(~is_test))
        test = Data(data.recording.take(is_test), data.drive.take(is_test))
        gains = _log_likelihoods(estimate_with(self._method, training), test)
        gains -= _log_likelihoods(unlinked(training), test)
        parts = np.array_split(gains, max(len(gains) // _STRETCH, _PARTS // 2))
        mean, stderr = mean_and_stderr(np.array([[part.mean() for part in parts]]))
        return mean.item(), stderr.item()

    def links_after_shuffling(self, seed: int) -> int | None:
        """How many links between different spins are found where none can be real.

        At each time, every spin's step is taken from another trial. That keeps each spin's own
        history and the common time course. It needs trials that are alike.
        """
        data, recording = self._data, self._data.recording
        if not (recording.has_equal_trials and data.drive.is_shared):
            return None
        rng = np.random.default_rng(seed)
        before, after = recording.before.copy(), recording.after.copy()
        by_time = np.argsort(recording.time, kind="stable")
        for i in range(data.n):
            shuffled = np.argsort(recording.time + rng.random(data.steps))
            before[i, by_time] = recording.before[i, shuffled]
            after[i, by_time] = recording.after[i, shuffled]
        control = Data(replace(recording, before=before, after=after), data.drive)
        J = estimate_with(self._method, control).J
        return int(np.count_nonzero(J) - np.count_nonzero(J.diagonal()))

    def compare(self, fit: Fit, seed: int) -> tuple[list[Comparison], Comparison | None]:
        """Each spin's rate and some delayed covariances; and for equal trials the time course."""
        model, recorded = fit.model, self._data.recording
        network, rng = model.network, np.random.default_rng(seed)
        links = rng.permutation(len(network.sources))[: _MOST_PAIRS // 2]
        others = rng.integers(model.n, size=(2, min(model.n**2, _MOST_PAIRS // 2)))
        sources, targets = np.hstack([[network.sources[links], network.targets[links]], others])

        if self._data.drive.is_absent and not recorded.has_equal_trials:
            steps = max(self._data.steps // 4, 200)
            drawn = as_recording(sample(model, steps, _PARTS, seed, burn_in=1000))
        else:
            drawn = self._replayed(fit, rng)
        scattered = [
            Comparison("Each spin's share of steps up", *_rates(recorded), *_rates(drawn)),
            Comparison(
                "Covariance of two spins, a step apart",
                *_covariances(recorded, sources, targets),
                *_covariances(drawn, sources, targets),
            ),
        ]
        if not recorded.has_equal_trials:
            return scattered, None
        title = "The share of spins up, over the trials"
        return scattered, Comparison(title, *_time_course(recorded), *_time_course(drawn))

    def _replayed(self, fit: Fit, rng: np.random.Generator) -> Recording:
        """The recording as the model would make it: from each trial's first state, in its drive."""
        recording, drive = self._data.recording, self._data.drive
        signals = drive.signals * drive.signal_sizes + drive.signal_means
        before, after = recording.before.copy(), recording.after.copy()
        continues = np.r_[False, (np.diff(recording.time) == 1) & (np.diff(recording.trial) == 0)]
        by_time = np.argsort(recording.time, kind="stable")
        for steps in np.split(by_time, np.flatnonzero(np.diff(recording.time[by_time])) + 1):
            going_on = steps[continues[steps]]
            before[:, going_on] = after[:, going_on - 1]
            theta = fit.model.theta if fit.theta is None else fit.theta[recording.time[steps[0]]]
            if fit.response is not None:
                theta = theta + signals[steps] @ fit.response
            after[:, steps] = next_states(fit.model, before[:, steps].T, theta, rng).T
        return replace(recording, before=before, after=after)


def _log_likelihoods(estimate: Estimate, data: Data) -> Vector:
    """For each step, the mean over the spins."""
    total = np.zeros(data.steps)
    for i, after in enumerate(data.recording.after):
        total -= np.logaddexp(0, -2 * after * estimate.whole_field(i, data.recording, data.drive))
    return total / data.n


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
        before: Matrix = recording.before[:, part] - m_before
        after: Matrix = recording.after[:, part] - m_after
        covariances.append((before @ after.T)[sources, targets] / len(part))
    return mean_and_stderr(np.transpose(covariances))


def _time_course(recording: Recording) -> tuple[Vector, Vector]:
    """The share of spins that are up at times 1, 2, …, and its error from the spread of trials."""
    share = (1 + recording.after.mean(axis=0)) / 2
    times = recording.lengths[0] - 1
    trials = np.bincount(recording.time, minlength=times).astype(float)
    trials[trials < 2] = np.nan
    mean = np.bincount(recording.time, share, times) / trials
    squares = np.bincount(recording.time, (share - mean[recording.time]) ** 2, times)
    return mean, np.sqrt(squares / (trials - 1) / trials)
