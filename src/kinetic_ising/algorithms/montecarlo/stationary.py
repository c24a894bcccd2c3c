"""Simulate the stationary state, for a number of sweeps or until its errors are small enough."""

import math
import warnings
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import ArrayLike

from .. import arguments, machine
from ..labels import per_spin
from ..limits import MOST_SWEEPS_FOR_TARGET, NO_ENTROPY, ONE_WELL, RHAT_LIMIT, SWEEPS
from ..model import Model
from .layout import Layout, lay_out
from .running import run_blocks
from .tally import Simulation, Tally

_FIRST_LENGTH = 1000  # of each chain, in the first round towards a target
_MOST_DOUBLINGS = 5  # from one round to the next


def simulate(
    model: Model,
    sweeps: int | None = None,
    seed: int | None = None,
    *,
    stderr: float | None = None,
    burn_in: int | None = None,
    start: ArrayLike = 0.0,
    threads: int | None = None,
    correlations: bool = False,
    replicas: int | None = None,
) -> Simulation:
    """Estimate each spin's stationary magnetisation by Monte Carlo, with its standard error.

    It warns if the chains did not equilibrate, or if the cap comes before the target.

    Args:
        sweeps: The measured sweeps of all chains together; 1e6 by default. With `stderr` it is a
            cap, and 1e8 by default.
        seed: The same seed gives the same result, on any number of threads.
        stderr: Run until the root mean square of the spins' standard errors is this small. With
            `correlations` the target also covers the entropy production, and at θ = 0 `abs_m`.
        burn_in: The sweeps that each chain discards first.
        start: The mean of the spins that the chains start from. Use 1 or −1 to study one well.
        threads: By default, all the cores that this process may use.
        correlations: Also measure `delayed` and `entropy_production`.
        replicas: The number of independent chains, each with a mirror.
    """
    arguments.instance("model", model, Model)
    seed, first = arguments.random_seed(seed), per_spin("start", start, model.network, bound=1)
    cores = machine.cores() if threads is None else arguments.whole("threads", threads, 1)
    if sweeps is None:
        sweeps = SWEEPS if stderr is None else MOST_SWEEPS_FOR_TARGET

    def run(layout: Layout) -> Tally:
        return run_blocks(model, layout, range(layout.blocks), seed, cores, first, correlations)

    asked = ["abs_m"] * (not model.field.any()) + ["entropy_production"] * correlations
    tally, simulation = reach(model, run, sweeps, stderr, burn_in, replicas, asked)
    if not simulation.equilibrated:
        doubt = (
            f"the chains did not equilibrate in {tally.chains.length:,} sweeps each: the largest "
            f"R-hat is {simulation.rhat.max():.4f}, above {RHAT_LIMIT}. Do not trust m or stderr. "
            "More sweeps may help."
        )
        steady = simulation.rhat.max() <= RHAT_LIMIT
        warnings.warn(ONE_WELL if steady else doubt, RuntimeWarning, stacklevel=2)
    if correlations and simulation.entropy_production is None:
        warnings.warn(NO_ENTROPY, RuntimeWarning, stacklevel=2)
    return simulation


def reach(
    model: Model,
    run: Callable[[Layout], Tally],
    sweeps: int,
    stderr: float | None,
    burn_in: int | None,
    replicas: int | None,
    observables: Collection[str],
) -> tuple[Tally, Simulation]:
    """One run of `sweeps`, or rounds that double towards a target for m and the `observables`.

    Each round starts afresh, so that its burn-in grows with it and owes nothing to the cap. Rounds
    that could not reach the target are skipped.
    """
    cap = lay_out(model.n, model.rule, sweeps, burn_in, replicas)
    if stderr is not None:
        if arguments.number("stderr", stderr, 0) == 0:
            raise ValueError("stderr must be above 0")
        blocks = lay_out(1, model.rule, SWEEPS, burn_in, replicas).blocks
        sweeps = Layout(blocks, _FIRST_LENGTH, 0).sweeps
    while True:
        last = sweeps >= cap.sweeps or stderr is None
        layout = cap if last else lay_out(model.n, model.rule, sweeps, burn_in, replicas)
        simulation = (tally := run(layout)).summarise(model)
        if stderr is None:
            return tally, simulation
        others = (getattr(simulation, f"{name}_stderr") or 0 for name in observables)
        error = max([math.sqrt(np.square(simulation.stderr).mean()), *others])
        if last and error > stderr:
            warnings.warn(
                f"the cap of {cap.sweeps:,} sweeps came first: the standard error is {error:.2g}, "
                f"above the target of {stderr:g}. Raise sweeps.",
                RuntimeWarning,
                stacklevel=3,
            )
        if last or (error <= stderr and simulation.rhat.max() <= RHAT_LIMIT):
            return tally, simulation
        needed = math.floor(2 * math.log2(max(error / stderr, 1)) + 0.8)
        sweeps <<= min(max(needed, 1), _MOST_DOUBLINGS)
