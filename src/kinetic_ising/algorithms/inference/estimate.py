"""What each method of inference fills in."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from .regression import Regression


@dataclass
class Estimate:
    """Dense couplings `J[j, i]` and fields, with their standard errors."""

    J: Matrix
    J_stderr: Matrix
    theta: Vector
    theta_stderr: Vector

    @classmethod
    def empty(cls, n: int) -> "Estimate":
        return cls(np.zeros((n, n)), np.zeros((n, n)), np.zeros(n), np.zeros(n))

    def set(self, i: int, inputs: list[int], fit: Regression, means: Vector) -> None:
        """From a regression on inputs less their `means`."""
        self.J[inputs, i] = fit.coefficients[1:]
        self.J_stderr[inputs, i] = np.sqrt(fit.covariance.diagonal()[1:])
        shift = np.r_[1, -means[inputs]]
        self.theta[i] = shift @ fit.coefficients
        self.theta_stderr[i] = np.sqrt(shift @ fit.covariance @ shift)
