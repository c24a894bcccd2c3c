"""What the library returns: a `Prediction`, `Simulation`, `ExactSolution` or `Trajectory`.

Each has a table by label and a short description. A study stores these same records.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from .. import compat
from .observables import ATTRIBUTES, Value
from .support.arrays import Matrix, Numbers, Vector
from .support.limits import RHAT_LIMIT

if TYPE_CHECKING:
    import pandas as pd

# For each column: a value for each row, one for all rows, or None to leave it out.
FrameColumns = dict[str, Numbers | bool | None]
_ARRAYS = ("covariance", "lagged_covariance", "autocovariance", "theta", "response", "drift")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What all results share."""

    _names: tuple[str, ...] | None = field(default=None, kw_only=True)  # the network's, if any

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(compat.fields_of_result(self, state))

    def _count_spins(self) -> int:
        return vars(self)["m"].shape[-1]

    def _labels(self) -> tuple[str, ...]:
        return self._names or tuple(map(str, range(self._count_spins())))

    def _columns(self) -> FrameColumns:
        raise NotImplementedError

    def _first_phrase(self) -> str:
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame, indexed by the spins' labels."""
        import pandas as pd

        columns = {name: values for name, values in self._columns().items() if values is not None}
        rows = max(len(values) for values in columns.values() if isinstance(values, np.ndarray))
        labels = self._labels() * (rows // self._count_spins())
        return pd.DataFrame(columns, index=pd.Index(labels, name="label"))

    def __repr__(self) -> str:
        first = f"{type(self).__name__}({self._count_spins()} spins, {self._first_phrase()})"
        return "\n  ".join([first, *self._further_phrases()])

    def _further_phrases(self) -> Iterator[str]:
        """What was measured beside m: each single number, and then the names of the arrays."""
        known = vars(self)
        numbers = dict(known.get("observables") or {})
        if known.get("entropy_production_stderr") is not None:
            numbers["entropy_production"] = (
                known["entropy_production"],
                known["entropy_production_stderr"],
            )
        for name, number in numbers.items():
            if isinstance(number, tuple):
                value, stderr = number
                yield f"{name} = {value:.6g}" + (f" ± {stderr:.2g}" if stderr else "")
        arrays = [f"{name} {known[name].shape}" for name in _ARRAYS if known.get(name) is not None]
        if arrays:
            yield f"with {', '.join(arrays)}"


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Result):
    """A method's last iterate.

    Attributes:
        m: Each spin's magnetisation.
        converged: Whether it is a fixed point of the method.
        iterations: The steps that it took.
        delta: The mean squared change of m on the last step, before damping.
        stable: Whether it converged, and the undamped dynamics returns to it after a small push.
        delayed: From "diamond" and "loop", ⟨σ_j(t−1) σ_i(t)⟩ at [j, i] for each link.
        covariance: At equal times: of all pairs from "loop", and of linked ones from "pair".
        entropy_production: For each spin and sweep, from "loop", and without self-links also from
            "diamond" and "pair".
        autocovariance: With `lags`, Cov(σ_i(t), σ_i(t + τ)) at [τ, i].
    """

    m: Vector
    converged: bool
    iterations: int
    delta: float
    stable: bool
    delayed: sparse.csr_array | None = None
    covariance: Matrix | sparse.csr_array | None = None
    entropy_production: float | None = None
    autocovariance: Matrix | None = None

    def _columns(self) -> FrameColumns:
        return {"m": self.m, "converged": self.converged, "stable": self.stable}

    def _first_phrase(self) -> str:
        if self.stable or (self.converged and self.stable is None):  # the first release had no test
            state = "converged"
        elif self.converged:
            state = "UNSTABLE"
        else:
            state = "NOT converged"
        return f"mean m {self.m.mean():.4g}, {state} after {self.iterations} steps"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Monte Carlo estimates of the stationary state.

    Attributes:
        m: Each spin's magnetisation.
        stderr: Its standard error.
        rhat: For each spin, how far the chains disagree. Up to 1.05 is good.
        sweeps: The measured sweeps of all chains together.
        batches: 32 independent estimates of `m`, of shape (n, 32), for the error of any function.
            Their spread leaves out rare events. Where it is far below `stderr`, do not trust it.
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
        rhats: One R-hat for each quantity that was measured, by its name. `rhat`, `equilibrated`
            and `one_well` are about m. At θ = 0 an even quantity can be sound where m is not.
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
    rhats: dict[str, float] = field(default_factory=dict)
    _in_one_well: tuple[str, ...] = field(default_factory=tuple, kw_only=True)  # of those

    @property
    def equilibrated(self) -> bool:
        """Whether all chains agree. If not, `m` and `stderr` are not those of equilibrium."""
        return bool(self.rhat.max() <= RHAT_LIMIT) and not self.one_well

    def _columns(self) -> FrameColumns:
        return {"m": self.m, "stderr": self.stderr, "rhat": self.rhat}

    def _first_phrase(self) -> str:
        state = "equilibrated" if self.equilibrated else "NOT equilibrated"
        if self.one_well:
            state += " (one well)"
        error = np.sqrt(np.square(self.stderr).mean())
        return f"{self.sweeps:,} sweeps, mean m {self.m.mean():.4g}, stderr {error:.2g}, {state}"

    def _further_phrases(self) -> Iterator[str]:
        yield from super()._further_phrases()
        sound = [name for name in self.rhats if equilibration_of(self, name).equilibrated]
        if sound and len(sound) < len(self.rhats):
            yield f"equilibrated in {', '.join(sound)}"


@dataclass(frozen=True, eq=False, repr=False)
class ExactSolution(Result):
    """The exact stationary state.

    Attributes:
        m: Each spin's magnetisation.
        delayed: ⟨σ_j(t−1) σ_i(t)⟩ at [j, i] for each link, as a sparse array.
        covariance: ⟨σ_i σ_j⟩ − m_i m_j at equal times, for all pairs.
        abs_m: The mean of `|Σσ|/n`.
        entropy_production: For each spin and sweep.
        autocovariance: With `lags`, Cov(σ_i(t), σ_i(t + τ)) at [τ, i].
        observables: The value of each that was asked for, and an error of 0. The other errors,
            `covariance_stderr` and `autocovariance_stderr`, are 0 too.
    """

    m: Vector
    delayed: sparse.csr_array
    covariance: Matrix
    abs_m: float
    entropy_production: float
    autocovariance: Matrix | None = None
    observables: dict[str, Value] = field(default_factory=dict)

    @property
    def covariance_stderr(self) -> Matrix:
        return np.zeros_like(self.covariance)

    @property
    def autocovariance_stderr(self) -> Matrix | None:
        return None if self.autocovariance is None else np.zeros_like(self.autocovariance)

    def _columns(self) -> FrameColumns:
        return {"m": self.m}

    def _first_phrase(self) -> str:
        return f"mean m {self.m.mean():.4g}"


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """A time course. `to_frame()` has a row for each time and spin.

    Attributes:
        m: Of shape (steps + 1, n). Row 0 is the start.
        stderr: From Monte Carlo, the standard error of `m`.
        correlations: One value for each row that was asked for. Also `correlations_stderr`.
        batches: From Monte Carlo, 32 independent estimates of `m`, on a last axis. As in a
            `Simulation`, do not trust their spread where it is far below `stderr`.
        covariance: If asked for, that of all pairs at the last step. Also `covariance_stderr`.
        lagged_covariance: With it, Cov(σ_j(t − 1), σ_i(t)) at [j, i]. Also
            `lagged_covariance_stderr`.
    """

    m: Matrix
    stderr: Matrix | None = None
    correlations: Vector | None = None
    correlations_stderr: Vector | None = None
    batches: Matrix | None = None
    covariance: Matrix | None = None
    covariance_stderr: Matrix | None = None
    lagged_covariance: Matrix | None = None
    lagged_covariance_stderr: Matrix | None = None

    def _columns(self) -> FrameColumns:
        stderr = None if self.stderr is None else self.stderr.ravel()
        return {"t": np.indices(self.m.shape)[0].ravel(), "m": self.m.ravel(), "stderr": stderr}

    def _first_phrase(self) -> str:
        first, last = self.m[[0, -1]].mean(axis=1)
        return f"{len(self.m) - 1} steps, mean m from {first:.4g} to {last:.4g}"


def value_of(result: Prediction | Simulation | ExactSolution, observable: str) -> Value | None:
    """An observable of a stationary result, with its error, or None if the result lacks it."""
    if isinstance(result, Prediction):
        known = {"abs_m": abs(result.m.mean()), "entropy_production": result.entropy_production}
        value = known.get(observable)
        return None if value is None else Value(value, 0.0)
    if observable in ATTRIBUTES:
        value = getattr(result, observable)
        stderr = getattr(result, f"{observable}_stderr", 0.0)
        return None if value is None else Value(value, stderr)
    return Value(*result.observables[observable]) if observable in result.observables else None


class Equilibration(NamedTuple):
    """Whether one quantity of a simulation can be trusted."""

    rhat: float
    one_well: bool

    @property
    def equilibrated(self) -> bool:
        return self.rhat <= RHAT_LIMIT and not self.one_well


def equilibration_of(simulation: Simulation, quantity: str) -> Equilibration:
    """The verdict on "m" or another key of `rhats`. A quantity without one shares that of m."""
    if quantity == "m" or quantity not in simulation.rhats:
        return Equilibration(float(simulation.rhat.max()), simulation.one_well)
    return Equilibration(simulation.rhats[quantity], quantity in simulation._in_one_well)
