"""A fit together with the tests that the command `infer` runs on it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from ..montecarlo.histories import sample
from ..montecarlo.statistics.errors import mean_and_stderr
from ..support.arrays import Indices, Mask, Matrix, Vector
from ..support.machine import require_memory
from . import doubts
from .doubts import doubts_on_reading
from .drive import Signals
from .estimate import Estimate, fit_fields
from .fit import as_fit, checked_data, estimate_and_warn, estimate_with
from .patterns import Data, Rows
from .recording import Recording, Trials, as_recording
from .residuals import Unexplained, residuals_of
from .selection import choose_inputs, earns_a_self_link, price_of_a_link

# Controls, which tell how many of a fit's links are false.
#
# Shuffling each spin's steps and fitting again would not do. That keeps what the true links did to
# the slow parts of a recording, and so it finds links even where the fit is perfect.

_LONGEST_LAG = 10  # steps
_EARLIER_STEPS = 2
_CLEAR_INPUT = 3  # standard errors
_CLEAR_TIE = 2  # standard errors
_FEW_SPINS = 5
_PLENTY_OF_COPIES = 75
_LEAST_LOSS = 0.15  # as a share of a coupling. Noise alone seldom takes as much


@dataclass(frozen=True)
class Copies:
    """How many links between different spins come from each kind of source."""

    from_spins: int
    from_late_copies: int
    from_other_trials: int | None  # None if there is one trial
    lag: int  # of the late copies, in steps
    targets: int  # how many spins chose their inputs
    by_chance: float  # the links that each kind is expected to get where nothing is linked


@dataclass(frozen=True)
class Control:
    """The masks are over `[source, target]`, and leave out self-links."""

    links: Mask
    shared: Mask  # those that an input to both spins would explain
    fading: Mask  # those that fade in shorter windows, in a fit with drift
    earlier: Mask  # those that fade beside inputs from earlier steps
    twin: Mask  # those that may belong to a spin that goes closely with their source
    from_earlier_steps: int | None  # links between spins. None if the copies make it needless
    copies: Copies | None  # for a fit without drift
    misses_weak_links: bool = False  # then the links stand in for others, and so do earlier steps

    @property
    def doubtful(self) -> Mask:
        return self.shared | self.fading | self.earlier | self.twin


def run_control(data: Data, estimate: Estimate, seed: int) -> Control:
    """Test the links of a sparse estimate."""
    links = (estimate.J != 0) & ~np.eye(data.n, dtype=bool)
    fading, earlier, twin = np.zeros((3, *links.shape), bool)
    for link in estimate.twins:
        twin[link] = True
    copies, from_earlier_steps = None, None
    if data.drive.has_windows:
        fading = _fading(data, estimate.J, _fitted(_in_half_windows(data), estimate.J != 0))
    else:
        copies = _offer_copies(data, seed)
    if copies is None or copies.targets == data.n:
        earlier, from_earlier_steps = _offer_earlier_steps(data, estimate.J)
    shared = _shared(data, estimate, links)
    return Control(
        links,
        shared,
        links & fading,
        links & earlier,
        links & twin,
        from_earlier_steps,
        copies,
        estimate.misses_weak_links,
    )


def _shared(data: Data, estimate: Estimate, links: Mask) -> Mask:
    """The links whose two spins also go together within one step.

    In the model they cannot, once the step before is given. But an input that is hidden, and lasts
    long enough to feign a link, ties them at least as strongly within a step as over two.
    """
    residuals = [residuals_of(data, estimate, i).astype(np.float32) for i in range(data.n)]
    shared = np.zeros_like(links)
    for j, i in np.argwhere(links):
        products = residuals[j] * residuals[i]
        weights = [1 - (data.recording.after[k] - residuals[k]) ** 2 for k in (j, i)]
        by_chance = float(weights[0] @ weights[1])  # the variance of the products' sum
        tie = np.sign(estimate.J[j, i]) * products.sum()
        is_clear = tie > _CLEAR_TIE * math.sqrt(max(by_chance, products @ products))
        shared[j, i] = is_clear and tie / by_chance > abs(estimate.J[j, i]) / 2
    return shared


def _offer_copies(data: Data, seed: int) -> Copies:
    """Choose the links anew, among the spins and copies of them from which none can be real.

    One kind of copy lags some steps behind. The other comes from the same time in another trial.
    If the model holds, a spin's next state depends on the present one alone, so copies are taken
    only by chance. But to a drift a late copy is as good a guide as the spin itself, and to a
    stimulus so is a copy from another trial. They then get about half as many links as are false.
    """
    recording, rng = data.recording, np.random.default_rng(seed)
    trials = len(recording.lengths)
    lag = int(np.clip(data.steps // trials // 5, 2, _LONGEST_LAG))  # mostly in the same trial
    copied_steps: list[Indices] = [np.arange(data.steps), np.roll(np.arange(data.steps), lag)]
    if trials > 1:
        copied_steps.append(_in_another_trial(recording, rng))
    offered = Data(_with_copies(recording, copied_steps), data.drive)

    # Where the links are false, each spin takes dozens, which is slow. Then a few tell enough.
    for targets in sorted({min(_FEW_SPINS, data.n), data.n}):
        chosen = choose_inputs(offered, rng.permutation(data.n)[:targets].tolist()).gains
        kinds = [j // data.n for i, inputs in chosen.items() for j in inputs if j % data.n != i]
        if len(kinds) - kinds.count(0) >= _PLENTY_OF_COPIES:
            break
    return Copies(
        from_spins=kinds.count(0),
        from_late_copies=kinds.count(1),
        from_other_trials=kinds.count(2) if len(copied_steps) > 2 else None,
        lag=lag,
        targets=targets,
        by_chance=links_by_chance(data) * targets / data.n,
    )


def _offer_earlier_steps(data: Data, J: Matrix) -> tuple[Mask, int]:
    """Choose the links anew, also from a few steps before. In the model, those cannot help.

    They do if a cell bursts or must rest, and then a link can stand in for the cell's own past.
    They also do under a rhythm, or a response that varies, and then get about as many links as
    are false. Returns the links that fade, and how many come from other spins' earlier steps.
    """
    copied_steps = [np.roll(np.arange(data.steps), lag) for lag in range(1 + _EARLIER_STEPS)]
    drive = replace(data.drive, memory=data.drive.memory + _EARLIER_STEPS)
    offered = Data(_with_copies(data.recording, copied_steps), drive)
    inputs = np.zeros((offered.sources, data.n), bool)
    for i, chosen in choose_inputs(offered, range(data.n)).gains.items():
        inputs[list(chosen), i] = True
    inputs[: data.n] = J != 0

    # A slow spin's copy is so like the spin that it may have been chosen in its place, by chance.
    from_others = inputs & ~np.tile(np.eye(data.n, dtype=bool), (len(copied_steps), 1))
    from_others[: data.n] = False
    richer = _fitted(offered, inputs & (J.any(axis=0) | from_others.any(axis=0)))
    needless = from_others & (np.abs(richer.J) < _CLEAR_INPUT * richer.J_stderr)
    if needless.any():
        richer = _fitted(offered, inputs & ~needless & J.any(axis=0))
    return _fading(data, J, richer), int((from_others & ~needless).sum())


def _with_copies(recording: Recording, copied_steps: Sequence[Indices]) -> Recording:
    """Its sources are a copy of all spins for each array, which names the steps that it copies."""
    size = 6.0 * len(copied_steps) * recording.before.size
    require_memory(size, "The control of this fit", "Use fewer steps or spins.")
    sources = np.vstack([recording.before.take(steps, axis=1) for steps in copied_steps])
    return replace(recording, before=sources)


def links_by_chance(data: Data) -> float:
    """At most about this many links between different spins earn their price by chance."""
    return data.n * (data.n - 1) * float(erfc(math.sqrt(price_of_a_link(data))))


def _in_half_windows(data: Data) -> Data:
    """In these, a link that comes from a drift within the windows loses up to half its strength."""
    drive = data.drive
    starts = np.repeat(drive.window_starts, drive.sizes)
    is_late = np.arange(data.steps) - starts >= np.repeat(drive.sizes, drive.sizes) / 2
    halves = 2 * np.repeat(np.arange(drive.groups), drive.sizes) + is_late
    return Data(data.recording, replace(drive, group=halves, groups=2 * drive.groups))


def _fitted(data: Data, inputs: Mask) -> Estimate:
    """It leaves out the spins without inputs."""
    estimate = Estimate(data)
    for i in np.flatnonzero(inputs.any(axis=0)).tolist():
        estimate.set(Rows.without_inputs(data, i).split_by(np.flatnonzero(inputs[:, i]).tolist()))
    return estimate


def _fading(data: Data, J: Matrix, richer: Estimate) -> Mask:
    """The links that fade when they are fitted again in a `richer` model.

    A true link keeps its strength. A link fades if it loses more than noise explains, and could
    not afford twice that loss.
    """
    loss = np.abs(J) - np.sign(J) * richer.J[: data.n]
    least = math.sqrt(2 * price_of_a_link(data)) * richer.J_stderr[: data.n]
    return (loss > _LEAST_LOSS * np.abs(J)) & (np.abs(J) - 2 * loss < least)


def _in_another_trial(recording: Recording, rng: np.random.Generator) -> Indices:
    """For each step, one at the same time in another trial. Where there is none, the first step."""
    steps = len(recording.time)
    by_time = np.argsort(recording.time + rng.random(steps))
    trials = np.bincount(recording.time)
    firsts, sizes = np.repeat(np.cumsum(trials) - trials, trials), np.repeat(trials, trials)
    following = firsts + (np.arange(steps) - firsts + 1) % sizes
    others = np.empty(steps, np.intp)
    others[by_time] = np.where(sizes > 1, by_time[following], 0)
    return others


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
        stimulus: Signals | None = None,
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
        self.by_chance = links_by_chance(self._data)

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

    def control(self, seed: int) -> Control:
        """It tests the links that `sparse` chooses, since the other methods keep them all."""
        estimate = self._estimate
        if self.method != "sparse":
            estimate = estimate_with("sparse", self._data)
            estimate.twins = {}  # a method that keeps both links does not have to choose
        return run_control(self._data, estimate, seed)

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
            inputs = fit.model.input_sum(before[:, steps].astype(float)).T
            mean = np.tanh(fit.model.beta * theta + inputs)
            after[:, steps] = np.where(mean > rng.uniform(-1, 1, mean.shape), 1, -1).T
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
