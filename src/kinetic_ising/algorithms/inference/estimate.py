"""What each method of inference fills in."""

from collections.abc import Callable

import numpy as np

from ..arrays import Matrix, Vector
from .drive import Drive
from .patterns import Data
from .recording import Recording
from .regression import Problem, Regression, shift_bias

Progress = Callable[[int], object]  # is told how many more spins are done


class Estimate:
    """Dense couplings `J[j, i]`, fields and responses, with their standard errors.

    The field on a step is theta + shifts[time] + signals @ response.
    """

    def __init__(self, data: Data) -> None:
        self._data = data
        n, signals = data.n, data.drive.signals.shape[1]
        self.J = np.zeros((n, n))
        self.J_stderr = np.zeros((n, n))
        self.theta = np.zeros(n)
        self.theta_stderr = np.zeros(n)
        self.shifts = np.zeros((data.drive.times, n))  # with a mean of 0 over the times
        self.response = np.zeros((signals, n))
        self.response_stderr = np.zeros((signals, n))

    def set(self, i: int, inputs: list[int], problem: Problem, fit: Regression) -> None:
        """Take spin i's values from its regression, whose columns were centred and scaled."""
        data, drive = self._data, self._data.drive
        bias = shift_bias(problem, fit)
        w = fit.coefficients - bias
        stderr = np.sqrt(fit.covariance.diagonal())
        self.J[inputs, i] = w[data.first_input :]
        self.J_stderr[inputs, i] = stderr[data.first_input :]
        self.response[:, i] = w[1 : data.first_input] / drive.signal_sizes
        self.response_stderr[:, i] = stderr[1 : data.first_input] / drive.signal_sizes

        # The field where all signals and inputs are 0.
        at_zero: Vector = np.r_[1, -drive.signal_means / drive.signal_sizes, -data.means[inputs]]
        self.theta[i] = at_zero @ w
        variance = 0.0
        if drive.times:
            shifts = fit.shifts + fit.shift_overlap @ bias
            self.theta[i] += shifts.mean()
            self.shifts[:, i] = shifts - shifts.mean()
            at_zero = at_zero - fit.shift_overlap.mean(axis=0)
            variance = (1 / fit.shift_curvature).sum() / drive.times**2
        self.theta_stderr[i] = np.sqrt(variance + at_zero @ fit.covariance @ at_zero)

    def outer_field(self, i: int, drive: Drive) -> Vector:
        """The field on spin i in each step of a drive, without its inputs."""
        signals = drive.signals * drive.signal_sizes + drive.signal_means
        field = self.theta[i] + signals @ self.response[:, i]
        return field if drive.time is None else field + self.shifts[drive.time, i]

    def whole_field(self, i: int, recording: Recording, drive: Drive) -> Vector:
        """h_i in each step."""
        inputs = np.flatnonzero(self.J[:, i])
        couplings: Matrix = self.J[inputs, i].astype(np.float32)
        return self.outer_field(i, drive) + couplings @ recording.before[inputs].astype(np.float32)
