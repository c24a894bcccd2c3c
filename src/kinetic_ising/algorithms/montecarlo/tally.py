"""What blocks have counted, and the estimates that follow from it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Matrix, Vector, row_slices
from ..limits import RHAT_LIMIT
from ..model import Model
from ..results import Result
from . import control, errors
from .agreement import Chains
from .layout import BATCHES
from .parallel import field_means, spin_means
from .tables import kernel_order

_HOPS = 4  # links along which a rare event is followed
_IN_STEP = 0.3  # chains that keep more of their start's phase than this have not left its cycle


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Monte Carlo estimates of the stationary state.

    Attributes:
        m: Each spin's magnetisation.
        stderr: Its standard error.
        rhat: For each spin, how far the chains disagree. Up to 1.05 is good.
        sweeps: The measured sweeps of all chains together.
        batches: 32 independent estimates of `m`, of shape (n, 32), for the error of any function.
        abs_m: The mean of |Σσ|/n, which does not vanish at θ = 0. Also `abs_m_stderr`.
        one_well: Whether chains from random states disagree with those from the given `start`.
        delayed: With `correlations`, ⟨σ_j(t−1) σ_i(t)⟩ at [j, i] for each link, as a sparse array.
            The lag is one sweep. Also `delayed_stderr`.
        entropy_production: With `correlations`, for each spin and sweep. Also
            `entropy_production_stderr`.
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

    @property
    def equilibrated(self) -> bool:
        """Whether all chains agree. If not, `m` and `stderr` are not those of equilibrium."""
        return bool(self.rhat.max() <= RHAT_LIMIT) and not self.one_well

    def _columns(self) -> dict[str, Any]:
        return {"m": self.m, "stderr": self.stderr, "rhat": self.rhat}

    def _summary(self) -> str:
        state = "equilibrated" if self.equilibrated else "NOT equilibrated"
        error = np.sqrt(np.square(self.stderr).mean())
        return f"{self.sweeps:,} sweeps, mean m {self.m.mean():.4g}, stderr {error:.2g}, {state}"


@dataclass
class Tally:
    """Counts that add up over blocks, with spins and links in the kernels' numbering."""

    chains: Chains
    sums: NDArray[np.uint64]  # for each spin and batch: the probability of up, out of CERTAIN
    ups: NDArray[Any]  # and how often it was up
    totals: Matrix  # for each block, of |M| and of entropy production, for each batch
    flips: NDArray[np.uint64] | None  # for each link and batch
    slopes: Vector | None = None  # from the first block's burn-in
    start: Any = 0.0  # the means that the chains set out from
    burn_in: int = 0
    others: Chains | None = None  # from random states, where the start was another

    def add(self, later: "Tally") -> None:
        self.chains += later.chains
        self.sums += later.sums
        self.ups += later.ups
        self.totals = np.vstack([self.totals, later.totals])
        if self.flips is not None and later.flips is not None:
            self.flips += later.flips

    def to_arrays(self) -> dict[str, Any]:
        arrays: dict[str, Any] = {}
        for name, value in vars(self).items():
            parts = vars(value) if isinstance(value, Chains) else {"": value}
            arrays |= {f"{name}.{key}": part for key, part in parts.items() if part is not None}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "Tally":
        def field(name: str) -> Any:
            parts = {k.partition(".")[2]: x for k, x in arrays.items() if k.startswith(f"{name}.")}
            return Chains(**parts) if len(parts) > 1 else parts.get("")

        return cls(*map(field, cls.__dataclass_fields__))

    def summarise(self, model: Model) -> Simulation:
        chains, order = self.chains, kernel_order(model.network)
        sweeps = chains.length * chains.moments.shape[1]
        samples, (each, longest) = sweeps // BATCHES, chains.memory()
        batches = field_means(model, self.sums, samples)
        # One event lasts as long as the slowest mode, of which a spin feels its own share.
        duration = (lasting := np.sqrt(each[order.places] * longest)) / sweeps
        unsettled = errors.unsettled(longest, self.burn_in, chains.length)
        # A cycle that all chains begin alike is cut off alike, and that does not average out.
        in_step = chains.in_step(chains.moments.shape[1] // (2 * model.rule.least_blocks))
        m, plain = errors.mean_and_stderr(batches)
        stderr, floor = plain, errors.unseen(plain, errors.swing(model, longest) * duration)
        if model.field.any() or batches.any():
            if self.slopes is not None:
                # A frozen input's slope compares one well with another, and suits no flip.
                mixing = chains.rhat()[order.sources] <= RHAT_LIMIT
                R = control.slope_matrix(model.network, self.slopes * mixing)
                self._correct(model, R, batches, samples)
                m, stderr = errors.mean_and_stderr(batches)
                own = event = errors.leftover_swing(model, m)
                for _ in range(_HOPS):
                    event = control.inherited(R, own, event)
                missed = errors.unseen(stderr, event * duration)
                floor = np.maximum(floor, np.minimum(missed, plain))
            gap = np.abs(m - self.start)
            bias = np.maximum(gap, np.sqrt(np.mean(gap**2))) * unsettled * lasting / longest
            bias += in_step[order.places] / chains.length
            stderr = np.hypot(stderr, floor + errors.rounding(model) + bias)
        # Otherwise each mirror is its chain's exact opposite, and m = 0 has no error.

        cycling = in_step.mean() > _IN_STEP + 2 * errors.remembered(longest, self.burn_in)
        one_well = bool(
            self.others and (cycling or (chains + self.others).rhat().max() > RHAT_LIMIT)
        )
        found = m, stderr, chains.rhat()[order.places], sweeps, batches, one_well
        unsettled += in_step.mean() / chains.snapshots
        observed = self._observables(model, samples, 2 * longest / sweeps, unsettled)
        return Simulation(*found, **observed, _network=model.network)

    def _observables(self, model: Model, samples: int, flip: float, bias: float) -> dict[str, Any]:
        """`flip` is how far one lasting flip moves a mean over all chains."""
        stride = self.chains.length / self.chains.snapshots
        absolute, entropy = self.totals.sum(axis=0)[:, None] / samples
        event = max(flip, 2 * stride / (samples * BATCHES)) / model.n
        found: dict[str, Any] = {}

        def add(name: str, batches: Matrix, event: float, size: float) -> None:
            mean, stderr = errors.estimate(batches, event)
            found[name], found[f"{name}_stderr"] = mean.item(), math.hypot(*stderr, bias * size)

        add("abs_m", absolute * stride, event, 1)
        if self.flips is not None:
            flips = self.flips[np.argsort(kernel_order(model.network).links)]
            mean, stderr = errors.estimate(1 - 2 * (flips / samples), flip)
            found["delayed"] = model.network.on_links(mean).tocsr()
            found["delayed_stderr"] = model.network.on_links(np.hypot(stderr, bias)).tocsr()
            if np.isfinite(entropy).all():
                size = model.beta * model.network.strongest_input
                add("entropy_production", entropy / model.n, flip * size / model.n, size)
        return found

    def _correct(self, model: Model, R: sparse.csr_array, batches: Matrix, samples: int) -> None:
        surplus: Any = np.empty(batches.shape, np.float32)
        for part in row_slices(model.n):
            surplus[part] = batches[part] - spin_means(model, self.ups, samples, part)
        most_terms = 4 + min(self.chains.length // 20, 2000)  # so that it costs less than the run
        control.correct(batches, control.passed_on(R, surplus, most_terms))
