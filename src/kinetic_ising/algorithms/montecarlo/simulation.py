"""`simulate`: the stationary state, from a number of sweeps or until its errors are small enough.

A study runs the same in parts, with `run_part` and `join_parts`.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from ..model import Model
from ..model.spin_values import SpinValues, per_spin
from ..observables import NO_ENTROPY_MESSAGE, checked_names
from ..results import Simulation, equilibration_of
from ..support import arguments, machine
from ..support.limits import MOST_LAGS, MOST_SWEEPS_FOR_TARGET, RHAT_LIMIT, SWEEPS
from .request import Request
from .rounds import judged_quantities, reach, run_once
from .statistics.estimates import summarise
from .statistics.tally import Tally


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

    It warns if the chains did not equilibrate, or if the cap comes before the target. At θ = 0,
    that is judged by what you ask for beside m, if anything.

    Args:
        sweeps: The measured sweeps of all chains together; 1e6 by default. With `stderr` it is a
            cap, and 1e8 by default.
        seed: The same seed gives the same result, on any number of threads.
        stderr: Run until the root mean square of the spins' standard errors is this small. The
            target also covers whatever else is asked for, and at θ = 0 without `observables` also
            `abs_m`.
        burn_in: The sweeps that each chain discards first.
        start: The mean of the spins that the chains start from. Use 1 or −1 to study one well.
        threads: By default, all the cores that this process may use.
        correlations: Also measure `delayed` and `entropy_production`.
        replicas: The least number of chains, each with a mirror. It is rounded up to a multiple of
            32, or of 128 under sequential updates. From 1,024 on, those may round it up to a
            multiple of 1,024.
        covariance: Also measure that of all pairs of spins.
        lags: Also measure each spin's `autocovariance`, up to so many sweeps.
        observables: The names of some to measure: "susceptibility", "binder", "abs_m", or any that
            `register_observable` has added.
    """
    arguments.instance("model", model, Model)
    seed, first = arguments.random_seed(seed), per_spin("start", start, model.network, bound=1)
    threads = machine.thread_count(threads)
    if sweeps is None:
        sweeps = SWEEPS if stderr is None else MOST_SWEEPS_FOR_TARGET

    names = checked_names(observables)
    targeted = ["entropy_production"] if correlations else []
    if not model.field.any() and not names:
        asks_for_more = correlations or covariance or lags is not None
        targeted += ["abs_m"] if asks_for_more else ["m", "abs_m"]
    request = Request(
        sweeps=sweeps,
        stderr=stderr,
        burn_in=burn_in,
        replicas=replicas,
        correlations=correlations,
        covariance=bool(covariance),
        lags=None if lags is None else arguments.whole("lags", lags, 0, MOST_LAGS),
        observables=names,
        targeted=tuple(targeted),
    )
    if stderr is None:
        tally = run_once(model, request, seed, threads, first)
        simulation = summarise(tally, model)
    else:
        tally, simulation = reach(model, request, seed, threads, first)

    _warn_of_constants(tally)
    _warn_unless_equilibrated(simulation, judged_quantities(request, model), tally.chains.length)
    if correlations and simulation.entropy_production is None:
        warnings.warn(NO_ENTROPY_MESSAGE, RuntimeWarning, stacklevel=2)
    return simulation


def _warn_of_constants(tally: Tally) -> None:
    for name, sums in tally.observables.items():
        if not np.ptp(sums.extremes, axis=0).any():
            warnings.warn(
                f"the observable {name!r} never changed, so its error is unknown. If it can "
                "change, more sweeps may show that.",
                RuntimeWarning,
                stacklevel=3,
            )


def _warn_unless_equilibrated(simulation: Simulation, quantities: list[str], length: int) -> None:
    verdicts = {name: equilibration_of(simulation, name) for name in quantities}
    apart = [name for name, verdict in verdicts.items() if verdict.rhat > RHAT_LIMIT]
    if apart:
        rhat = max(verdict.rhat for verdict in verdicts.values())
        doubted_phrase = " or ".join("m or stderr" if name == "m" else name for name in apart)
        warnings.warn(
            f"the chains did not equilibrate in {length:,} sweeps each: the largest R-hat is "
            f"{rhat:.4f}, above {RHAT_LIMIT}. Do not trust {doubted_phrase}. More sweeps may help.",
            RuntimeWarning,
            stacklevel=3,
        )
    if any(verdict.one_well for verdict in verdicts.values()):
        warnings.warn(
            "one start cannot show equilibrium, and chains from random states did not equilibrate "
            "with these. The results describe only the well that this start leads to.",
            RuntimeWarning,
            stacklevel=3,
        )


def run_part(model: Model, request: Request, seed: int, threads: int, start: float) -> Tally:
    """Run one of the parts from `split_simulation`, with all spins starting at the mean `start`."""
    first = np.full(model.n, start)
    if request.stderr is None:
        return run_once(model, request, seed, threads, first)
    tally, _ = reach(model, request, seed, threads, first)
    return tally


def join_parts(model: Model, tallies: Iterator[Tally]) -> Simulation:
    """What `simulate` would have given, from the tallies of all parts in their order."""
    total = next(tallies)
    for tally in tallies:
        total.add(tally)
    _warn_of_constants(total)
    return summarise(total, model)
