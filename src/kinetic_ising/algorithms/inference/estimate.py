"""What each method of inference fills in."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..support.arrays import Indices, Matrix, Vector
from .drive import Drive
from .patterns import Data, Rows
from .recording import Recording
from .regression import COUPLING_PRIOR, Problem, Regression, regress, regress_without_bias

OnProgress = Callable[[int], object]  # is told how many more spins are done

# As 1/variance. Without it, a group of steps in which a spin is never up would get the field −∞.
SHIFT_PRIOR = 1 / 3**2
# Windows of W steps leave a relative bias of about this / W. It was measured from −0.9 to 1.3,
# and is largest in self-links.
_BIAS_OF_WINDOWS = 0.5
# A coupling above this size is only a bound if the prior pulls it back by so many errors.
_LARGE, _STRONG_PULL = 1.2, 0.3
_SLIGHT_BIAS = 0.5  # errors


class Estimate:
    """Dense couplings `J[j, i]`, fields and responses, with their standard errors.

    The field on a step is theta + shifts[group] + signals @ response.
    """

    def __init__(self, data: Data) -> None:
        n, signals = data.n, data.drive.signals.shape[1]
        self.J = np.zeros((data.sources, n))
        self.J_stderr = np.zeros((data.sources, n))
        self.theta = np.zeros(n)
        self.theta_stderr = np.zeros(n)
        self.theta_bias = np.zeros(n)  # how much too high it is expected to be, beside that error
        self.is_bounded = np.zeros(n, bool)  # whether the prior sets the size of a strong input
        self.shifts = np.zeros((data.drive.groups, n))  # with a mean of 0 over the groups
        self.response = np.zeros((signals, n))
        self.response_stderr = np.zeros((signals, n))
        self.unproven: list[str] = []  # the kinds of estimate whose errors may be off

        # What each estimate loses if its spin has a further, random input with a variance of 1.
        self._J_losses = np.zeros((data.sources, n))
        self._theta_losses = np.zeros(n)
        self._response_losses = np.zeros((signals, n))

        # What `sparse` finds out about the links that it may have missed.
        self.misses_weak_links = False  # so many of one sign that they shift most spins
        self.guesses_weak_links = False  # none show clearly, yet they set most fields' errors
        self.twins: dict[tuple[int, int], int] = {}  # for a link, a spin that may be its source
        self.shows_missed_links = False  # that seem to make some errors wrong

    def set(self, rows: Rows) -> None:
        """Fit one spin on the inputs of its `rows`."""
        data, drive, i = rows.data, rows.data.drive, rows.i
        signals, inputs = slice(1, data.first_input), slice(data.first_input, None)
        problem = rows.final_problem()
        fit = regress_without_bias(problem)
        w, covariance = fit.coefficients, fit.covariance
        stderr = np.sqrt(covariance.diagonal())
        pulls = np.abs(covariance @ (problem.priors() * w)) / stderr
        is_held_back = (pulls > _STRONG_PULL) & (np.abs(w) > _LARGE)
        self.is_bounded[i] = is_held_back[1:].any() or _obeys_a_signal(rows, w[signals])
        biases, losses = _biases_and_losses(problem, fit)
        known_biases = np.where(is_held_back, 0, biases)  # a bound may be off by any amount
        stderr = np.hypot(stderr, _unless_slight(known_biases, stderr))
        self.J[rows.inputs, i] = w[inputs]
        self.J_stderr[rows.inputs, i] = stderr[inputs]
        self.response[:, i] = w[signals] / drive.signal_sizes
        self.response_stderr[:, i] = stderr[signals] / drive.signal_sizes
        self._J_losses[rows.inputs, i] = losses[inputs]
        self._response_losses[:, i] = losses[signals] / drive.signal_sizes

        # The columns were centred and scaled. These are their values where all are 0.
        at_zero: Vector = np.r_[
            1, -drive.signal_means / drive.signal_sizes, -data.means[rows.inputs]
        ]
        if drive.group is None:
            self.theta[i] = at_zero @ w
            self.theta_stderr[i] = np.sqrt(at_zero @ covariance @ at_zero)
            self.theta_bias[i] = _unless_slight(at_zero @ known_biases, self.theta_stderr[i])
            self._theta_losses[i] = at_zero @ losses
            return

        # The groups' fields are fitted anew, with the rest held. Then they give the right rates.
        held, X = slice(1, None), rows.columns()
        group = drive.group[rows.examples]
        fields, refit = fit_fields(drive, group, rows.counts, rows.sums, X[:, held] @ w[held])
        self.theta[i] = refit.coefficients[0] + refit.shifts.mean() + at_zero[held] @ w[held]
        self.shifts[:, i] = refit.shifts - refit.shifts.mean()

        # Theta's error has three parts: that of what was held, the fields' noise, and a bias.
        weights = rows.counts * (1 - refit.means**2) + 1e-12
        share_of_row = weights / fields.by_group(weights)[group] / drive.groups
        slopes = (at_zero - share_of_row @ X)[held]
        variance = slopes @ covariance[held, held] @ slopes
        variance += (1 / refit.shift_curvature).sum() / drive.groups**2
        bias = slopes @ biases[held] + _bias_of_fields(fields, refit)
        if drive.has_windows:
            states = data.recording.after[i].astype(float)
            bias += _bias_of_memory(drive, states, refit.means[rows.of_step])
        self.theta_stderr[i], self.theta_bias[i] = np.sqrt(variance), bias
        self._theta_losses[i] = slopes @ losses[held] + share_of_row @ refit.means

    def allow_for_missed_input(self, variances: Vector) -> None:
        """Input that the fit lacks acts as noise, so it shrinks all that the fit does have."""
        self.theta_bias -= _unless_slight(variances * self._theta_losses, self.theta_errors())
        for stderr, losses in (
            (self.J_stderr, self._J_losses),
            (self.response_stderr, self._response_losses),
        ):
            stderr[:] = np.hypot(stderr, _unless_slight(variances * losses, stderr))

    def biases_of_windows(self, drive: Drive) -> tuple[Matrix, Matrix]:
        """The usual size of those that are left in the couplings, and in the responses."""
        share = _BIAS_OF_WINDOWS / drive.sizes.mean() if drive.has_windows else 0
        doubled = 1 + np.eye(*self.J.shape)  # for self-links
        return share * doubled * np.abs(self.J), share * np.abs(self.response)

    def theta_errors(self) -> Vector:
        """The root mean square of each field's distance from the truth."""
        return np.hypot(self.theta_stderr, self.theta_bias)

    def whole_field(self, i: int, recording: Recording, drive: Drive) -> Vector:
        """h_i in each step."""
        inputs = np.flatnonzero(self.J[:, i])
        couplings: Matrix = self.J[inputs, i].astype(np.float32)
        field = self.theta[i] + drive.given_signals() @ self.response[:, i]
        if drive.group is not None:
            field += self.shifts[drive.group, i]
        return field + couplings @ recording.before[inputs].astype(np.float32)


def fit_fields(
    drive: Drive, group: Indices, counts: Vector, sums: Vector, held: Vector
) -> tuple[Problem, Regression]:
    """A common field and each group's shift, for rows in which the rest of the field is `held`."""
    problem = Problem(np.ones((len(held), 1)), counts, sums, held, group, drive.groups, SHIFT_PRIOR)
    steps = counts.sum()
    guess = np.arctanh(sums.sum() / (steps + 1)) - counts @ held / steps
    return problem, regress(problem, np.array([guess]))


def _unless_slight(bias: Vector, stderr: Vector) -> Vector:
    """Where a bias would add under 12% to an error, that stays as the textbook has it."""
    return np.where(np.abs(bias) > _SLIGHT_BIAS * stderr, bias, 0)


def _biases_and_losses(problem: Problem, fit: Regression) -> tuple[Vector, Vector]:
    """Both come from the bend of tanh: noise with the variance v in h acts as h − v tanh h.

    The biases are those of any logistic regression, to first order (Firth, Biometrika 80, 27,
    1993), and of the prior's pull. Many inputs make the strong ones too strong. And even a small
    bias of each adds up in the field. The losses are those from a missed input with v = 1.
    """
    X = problem.X if problem.group is None else problem.X - fit.shift_overlap[problem.group]
    bends = problem.counts * (1 - fit.means**2) * fit.means
    variances = (X @ fit.covariance * X).sum(axis=1)  # of each row's fitted h
    biases = fit.covariance @ (bends * variances @ X - COUPLING_PRIOR * fit.coefficients)
    return biases, fit.covariance @ (bends @ X)


def _bias_of_fields(problem: Problem, fit: Regression) -> float:
    """About how far the mean of the groups' fields lies from the truth.

    A field that gives the right rate is too low on average, as the logarithm of a small count is.
    Firth's remedy adds half a spike to each group, and the bias is what that changes. A group with
    no spike gets only a third, which keeps the remedy right down to about one spike in a group.
    """
    is_empty = np.abs(problem.by_group(problem.sums)) == problem.by_group(problem.counts)
    added = np.where(is_empty, 1 / 3, 1 / 2)
    h = problem.offsets + fit.coefficients[0] + fit.shifts[problem.group]
    change = np.zeros(problem.groups)
    for _ in range(50):
        means = np.tanh(h + change[problem.group])
        weights = problem.counts * (1 - means**2)
        curvature = problem.by_group(weights) + 1e-12
        typical = problem.by_group(weights * means) / curvature
        slope = problem.by_group(problem.sums - problem.counts * means) - 2 * added * typical
        step = (slope / (curvature + 2 * added * (1 - typical**2))).clip(-1, 1)
        change += step
        if np.abs(step).max() < 0.01:
            break
    return -float(change.mean())


def _obeys_a_signal(rows: Rows, responses: Vector) -> bool:
    """Whether a strong signal leaves the spin no choice, in the upper or lower half of its range.

    The prior on the response to a rare pulse is wide, so its error then grows as large as it is.
    """
    for signal, response in zip(rows.data.drive.signals[rows.examples].T, responses, strict=True):
        low, high = signal.min(), signal.max()
        if abs(response) * (high - low) / 2 > _LARGE:
            is_high = signal > (low + high) / 2
            for half in (is_high, ~is_high):
                if abs(rows.sums[half].sum()) == rows.counts[half].sum():
                    return True
    return False


def _bias_of_memory(drive: Drive, states: Vector, means: Vector) -> float:
    """What the mean of the windows' fields gains from a spin that stays as it is.

    A field is off by its window's residuals over its weights. A chance spike raises the weights of
    the next steps too, so it counts for less than a chance silence.
    """
    memory = max(drive.memory, round(drive.sizes.mean() / 10))
    recent = replace(drive, memory=memory).recent_sums(states - means)
    weights = 1 - means**2 + 1e-12
    together = np.add.reduceat(weights * recent, drive.window_starts)
    return -float(np.mean(together / np.add.reduceat(weights, drive.window_starts) ** 2))
