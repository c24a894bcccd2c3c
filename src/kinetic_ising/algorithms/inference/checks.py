"""A fit together with the tests that the command `infer` runs on it."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Indices, Mask, Matrix, Vector
from ..montecarlo.errors import mean_and_stderr
from ..montecarlo.histories import next_states, sample
from . import control, doubts
from .drive import Stimulus
from .error_doubts import doubts_on_reading
from .estimate import Estimate, fit_fields
from .fit import as_fit, checked_data, estimate_and_warn, estimate_with
from .patterns import Data, Rows
from .recording import Recording, Trials, as_recording
from .residuals import Unexplained
from .selection import earns_a_self_link

_STRETCH = 1000  # steps
_SHORT_STRETCH = 200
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


class CheckedFit:
    """It fits a recording as `infer` does, with the same arguments, and gives all warnings at once.

    Attributes:
        unexplained: A time course or a drift that the fit leaves over.
        has_small_groups: Whether it has too few trials, or too short windows.
        has_overlap: Whether its trials overlap enough to make its errors too small.
        by_chance: About how many links between different spins `sparse` finds by chance alone.
    """

    def __init__(
        self,
        spins: Trials,
        method: str = "sparse",
        locked: bool = False,
        stimulus: Stimulus | None = None,
        drift: int | None = None,
    ) -> None:
        self._data = checked_data(spins, method, locked, stimulus, drift)
        rows = sum(self._data.recording.lengths)
        if rows < 4 * _PARTS or self._data.steps < _PARTS:
            there_are = rows if rows < 4 * _PARTS else f"only {self._data.steps} without a gap"
            raise ValueError(f"checking a fit takes {4 * _PARTS} steps, and there are {there_are}")
        self.method = method
        self._estimate, self.unexplained = estimate_and_warn(method, self._data)
        of_errors = doubts_on_reading(self._data, self._estimate, method, self.unexplained)
        for doubt in set(of_errors.values()):
            warnings.warn(doubt, stacklevel=2)
        self.fit = as_fit(self._estimate, self._data, {})
        self.has_small_groups = doubts.too_few_steps_in_groups(self._data) is not None
        self.has_overlap = doubts.overlap_of_trials(self._data.recording) is not None
        self.by_chance = control.links_by_chance(self._data)

    def remedy(self, cause: Unexplained) -> str:
        """How to fit again, so that a time course or a drift does not pass for links."""
        return doubts.remedy(self._data, cause, self.method)

    def windows(self) -> tuple[Indices, Indices]:
        """For a fit with drift: each window's trial, and the first row in it that it draws."""
        recording, firsts = self._data.recording, self._data.drive.window_starts
        return recording.trial[firsts], recording.time[firsts] + 1

    def held_out_gain(self) -> tuple[float, float]:
        """What the links between spins add to the log-likelihood of unseen steps, and its error.

        The baseline has the same drive, and its self-links. Both models are fitted on half of the
        steps and tested on the others. Fields for groups of steps rest on so few spikes that their
        noise would hide the links, so each model fits those again to the steps of the test.
        """
        data, is_test = self._data, self._held_out_steps()
        training = Data(data.recording.take(~is_test), data.drive.take(~is_test))
        test = Data(data.recording.take(is_test), data.drive.take(is_test))
        linked, unlinked = estimate_with(self.method, training), Estimate(training)
        for i in range(data.n):
            has_self_link = linked.J[i, i] != 0 or earns_a_self_link(training, i)
            unlinked.set(Rows.without_inputs(training, i).split_by([i] if has_self_link else []))
        gains = _log_likelihoods(linked, test) - _log_likelihoods(unlinked, test)
        parts = np.array_split(gains, max(len(gains) // _SHORT_STRETCH, min(len(gains), 8)))
        mean, stderr = mean_and_stderr(np.array([[part.mean() for part in parts]]))
        return mean.item(), stderr.item()

    def _held_out_steps(self) -> Mask:
        """Every other trial of a locked fit, step of a window, or else stretch."""
        data, steps = self._data, np.arange(self._data.steps)
        if data.drive.is_locked:
            trials = np.unique(data.recording.trial, return_inverse=True)[1]
            if trials.any():
                return trials % 2 == 1
        if data.drive.has_windows:
            return steps % 2 == 1
        stretches = max(data.steps // _STRETCH, _PARTS)
        return steps * stretches // data.steps % 2 == 1

    def control(self, seed: int) -> control.Control:
        """It tests the links that `sparse` chooses, since the other methods keep them all."""
        estimate = self._estimate
        if self.method != "sparse":
            estimate = estimate_with("sparse", self._data)
            estimate.twins = {}  # a method that keeps both links does not have to choose
        return control.run_control(self._data, estimate, seed)

    def compare(self, seed: int) -> tuple[list[Comparison], Comparison | None]:
        """Each spin's rate and some delayed covariances; and for equal trials the time course."""
        model, recorded = self.fit.model, self._data.recording
        network, rng = model.network, np.random.default_rng(seed)
        links = rng.permutation(len(network.sources))[: _MOST_PAIRS // 2]
        others = rng.integers(model.n, size=(2, min(model.n**2, _MOST_PAIRS // 2)))
        sources, targets = np.hstack([[network.sources[links], network.targets[links]], others])

        if self._data.drive.is_absent and not recorded.has_equal_trials:
            steps = max(self._data.steps // 4, 200)
            drawn = as_recording(sample(model, steps, _PARTS, seed, burn_in=1000))
        else:
            drawn = self._replayed(rng)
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

    def _replayed(self, rng: np.random.Generator) -> Recording:
        """The recording as the model would make it: from each trial's first state, in its drive."""
        fit, recording, drive = self.fit, self._data.recording, self._data.drive
        signals = drive.given_signals()
        before, after = recording.before.copy(), recording.after.copy()
        continues = recording.continues()
        for t, steps in recording.steps_by_time():
            going_on = steps[continues[steps]]
            before[:, going_on] = after[:, going_on - 1]
            theta = fit.model.theta if fit.theta is None else fit.theta[t]
            if fit.drift is not None and drive.group is not None:
                theta = theta + fit.drift[drive.group[steps]]
            if fit.response is not None:
                theta = theta + signals[steps] @ fit.response
            after[:, steps] = next_states(fit.model, before[:, steps].T, theta, rng).T
        return replace(recording, before=before, after=after)


def _log_likelihoods(estimate: Estimate, data: Data) -> Vector:
    """For each step, the mean over the spins."""
    total = np.zeros(data.steps)
    for i, after in enumerate(data.recording.after):
        h = estimate.whole_field(i, data.recording, data.drive)
        if data.drive.group is not None:
            h = h - estimate.shifts[data.drive.group, i]
            ones = np.ones(data.steps)
            _, refit = fit_fields(data.drive, data.drive.group, ones, after.astype(float), h)
            h = h + refit.coefficients[0] + refit.shifts[data.drive.group]
        total -= np.logaddexp(0, -2 * after * h)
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
