"""`simulate`: the stationary state, from a number of sweeps or until its errors are small enough.

A study runs the same in parts, with `run_part` and `join_parts`.
"""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..model import Model
from ..model.spin_values import SpinValues, per_spin
from ..observables import NO_ENTROPY_MESSAGE, checked_names
from ..results import Simulation, value_of
from ..support import arguments, machine
from ..support.arrays import Vector
from ..support.limits import MOST_LAGS, MOST_SWEEPS_FOR_TARGET, RHAT_LIMIT, SWEEPS
from .request import CHAINS_PER_BLOCK, Request, lay_out
from .running import run_blocks
from .statistics.estimates import summarise
from .statistics.tally import Tally

_FIRST_LENGTH = 1000  # of each chain, in the first round towards a target
_MOST_DOUBLINGS = 5  # from one round to the next


def simulate(
    model: Model,
    sweeps: int | None = None,
    seed: int | None = None,
    *,
    stderr: float | None = None,
    burn_in: int | None = None,
    start: SpinValues = 0.0,
    threads: int | None = None,
    correlations: bool = False,
    replicas: int | None = None,
    covariance: bool = False,
    lags: int | None = None,
    observables: Iterable[str] = (),
) -> Simulation:
    """Estimate each spin's stationary magnetisation by Monte Carlo, with its standard error.

    It warns if the chains did not equilibrate, or if the cap comes before the target.

    Args:
        sweeps: The measured sweeps of all chains together; 1e6 by default. With `stderr` it is a
            cap, and 1e8 by default.
        seed: The same seed gives the same result, on any number of threads.
        stderr: Run until the root mean square of the spins' standard errors is this small. The
            target also covers whatever else is asked for, and at θ = 0 `abs_m`.
        burn_in: The sweeps that each chain discards first.
        start: The mean of the spins that the chains start from. Use 1 or −1 to study one well.
        threads: By default, all the cores that this process may use.
        correlations: Also measure `delayed` and `entropy_production`.
        replicas: The least number of chains, each with a mirror. It is rounded up to a multiple of
            32, or of 1,024 under sequential updates.
        covariance: Also measure that of all pairs of spins.
        lags: Also measure each spin's `autocovariance`, up to so many sweeps.
        observables: The names of some to measure: "susceptibility", "binder", "abs_m", or any that
            `register_observable` has added.
    """
    arguments.instance("model", model, Model)
    seed, first = arguments.random_seed(seed), per_spin("start", start, model.network, bound=1)
    cores = machine.cores() if threads is None else arguments.whole("threads", threads, 1)
    if sweeps is None:
        sweeps = SWEEPS if stderr is None else MOST_SWEEPS_FOR_TARGET

    targeted = []
    if not model.field.any():
        targeted.append("abs_m")
    if correlations:
        targeted.append("entropy_production")
    request = Request(
        sweeps=sweeps,
        stderr=stderr,
        burn_in=burn_in,
        replicas=replicas,
        correlations=correlations,
        covariance=bool(covariance),
        lags=None if lags is None else arguments.whole("lags", lags, 0, MOST_LAGS),
        observables=checked_names(observables),
        targeted=tuple(targeted),
    )
    tally, simulation = _reach(model, request, seed, cores, first)

    if simulation.one_well:
        warnings.warn(
            "one start cannot show equilibrium, and chains from random states did not equilibrate "
            "with these. The results describe only the well that this start leads to.",
            RuntimeWarning,
            stacklevel=2,
        )
    elif not simulation.equilibrated:
        warnings.warn(
            f"the chains did not equilibrate in {tally.chains.length:,} sweeps each: the largest "
            f"R-hat is {simulation.rhat.max():.4f}, above {RHAT_LIMIT}. Do not trust m or stderr. "
            "More sweeps may help.",
            RuntimeWarning,
            stacklevel=2,
        )
    if correlations and simulation.entropy_production is None:
        warnings.warn(NO_ENTROPY_MESSAGE, RuntimeWarning, stacklevel=2)
    return simulation


def run_part(model: Model, request: Request, seed: int, threads: int, start: float) -> Tally:
    """Run one of the parts from `split_simulation`, with all spins starting at the mean `start`."""
    first = np.full(model.n, start)
    if request.stderr is None:
        return _run(model, request, seed, threads, first)
    tally, _ = _reach(model, request, seed, threads, first)
    return tally


def join_parts(model: Model, tallies: Iterator[Tally]) -> Simulation:
    """What `simulate` would have given, from the tallies of all parts in their order."""
    total = next(tallies)
    for tally in tallies:
        total.add(tally)
    return summarise(total, model)


def _run(model: Model, request: Request, seed: int, threads: int, start: Vector) -> Tally:
    layout = request.layout(model.n, model.rule)
    return run_blocks(model, layout, request.blocks(layout), seed, threads, start, request)


def _reach(
    model: Model, request: Request, seed: int, threads: int, start: Vector
) -> tuple[Tally, Simulation]:
    """One run, or with a target, rounds that double in length until they meet it.

    Each round starts afresh, so that its burn-in grows with it and owes nothing to the cap. Rounds
    that could not reach the target are skipped.
    """
    cap = request.layout(model.n, model.rule).sweeps
    target = request.stderr
    if target is None:
        tally = _run(model, request, seed, threads, start)
        return tally, summarise(tally, model)
    if arguments.number("stderr", target, 0) == 0:
        raise ValueError("stderr must be above 0")

    usual_blocks = lay_out(1, model.rule, SWEEPS, replicas=request.replicas).blocks
    sweeps = usual_blocks * CHAINS_PER_BLOCK * max(_FIRST_LENGTH, 2 * (request.lags or 0))
    while True:
        is_last = sweeps >= cap
        this_round = request if is_last else replace(request, sweeps=sweeps)
        tally = _run(model, this_round, seed, threads, start)
        simulation = summarise(tally, model)
        error = _largest_error(simulation, request.targeted)
        if is_last and error > target:
            warnings.warn(
                f"the cap of {cap:,} sweeps came first: the standard error is {error:.2g}, "
                f"above the target of {target:g}. Raise sweeps.",
                RuntimeWarning,
                stacklevel=3,
            )
        if is_last or (error <= target and simulation.rhat.max() <= RHAT_LIMIT):
            return tally, simulation
        doublings = math.floor(2 * math.log2(max(error / target, 1)) + 0.8)
        sweeps *= 2 ** min(max(doublings, 1), _MOST_DOUBLINGS)


def _largest_error(simulation: Simulation, targeted: tuple[str, ...]) -> float:
    """The largest of the standard errors that a target covers."""
    found = [math.sqrt(np.square(simulation.stderr).mean())]
    for name in targeted:
        if value := value_of(simulation, name):
            found.append(value.stderr)
    for errors in (simulation.covariance_stderr, simulation.autocovariance_stderr):
        if errors is not None:
            found.append(math.sqrt(np.square(errors).mean()))
    return max(*found, 0, *(each.stderr for each in simulation.observables.values()))
