"""The result of a stationary simulation."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..arrays import Matrix, Vector
from ..limits import RHAT_LIMIT
from ..observables import Value
from ..results import Columns, Result


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Monte Carlo estimates of the stationary state.

    Attributes:
        m: Each spin's magnetisation.
        stderr: Its standard error.
        rhat: For each spin, how far the chains disagree. Up to 1.05 is good.
        sweeps: The measured sweeps of all chains together.
        batches: 32 independent estimates of `m`, of shape (n, 32), for the error of any function.
        abs_m: The mean of `|Σσ|/n`, which does not vanish at θ = 0. Also `abs_m_stderr`.
        one_well: Whether the chains from a given `start` agree with one another, but not with
            chains from random states.
        delayed: With `correlations`, ⟨σ_j(t−1) σ_i(t)⟩ at [j, i] for each link, as a sparse array.
            The lag is one sweep. Also `delayed_stderr`.
        entropy_production: With `correlations`, for each spin and sweep. Also
            `entropy_production_stderr`.
        covariance: If asked for, that of all pairs at equal times. Also `covariance_stderr`.
        autocovariance: With `lags`, Cov(σ_i(t), σ_i(t + τ)) at [τ, i]. Also
            `autocovariance_stderr`, and `mean_autocovariance_stderr` for its mean over the spins.
        observables: `(value, stderr)` for each that was asked for, by its name.
    """

    m: Vector
    stderr: Vector
    rhat: Vector
    sweeps: int
    batches: Matrix
    one_well: bool
    abs_m: float
    abs_m_stderr: float
    delayed: sparse.csr_array | None = None
    delayed_stderr: sparse.csr_array | None = None
    entropy_production: float | None = None
    entropy_production_stderr: float | None = None
    covariance: Matrix | None = None
    covariance_stderr: Matrix | None = None
    autocovariance: Matrix | None = None
    autocovariance_stderr: Matrix | None = None
    mean_autocovariance_stderr: Vector | None = None
    observables: dict[str, Value] = field(default_factory=dict)

    @property
    def equilibrated(self) -> bool:
        """Whether all chains agree. If not, `m` and `stderr` are not those of equilibrium."""
        return bool(self.rhat.max() <= RHAT_LIMIT) and not self.one_well

    def _columns(self) -> Columns:
        return {"m": self.m, "stderr": self.stderr, "rhat": self.rhat}

    def _summary(self) -> str:
        state = "equilibrated" if self.equilibrated else "NOT equilibrated"
        error = np.sqrt(np.square(self.stderr).mean())
        return f"{self.sweeps:,} sweeps, mean m {self.m.mean():.4g}, stderr {error:.2g}, {state}"
