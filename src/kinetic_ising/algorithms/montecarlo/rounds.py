"""How many chains a simulation runs, and for how long: once, or in rounds towards a target."""

import math
import warnings
from dataclasses import replace

import numpy as np

from ..model import Model
from ..results import Simulation, equilibration_of, value_of
from ..support import arguments
from ..support.arrays import Vector
from ..support.limits import RHAT_LIMIT, SWEEPS
from .kernels.block import Block
from .kernels.tables import is_symmetric
from .request import BATCHES, CHAINS_PER_BLOCK, LEAST_BURN_IN, Layout, Request, lay_out
from .running import run_blocks
from .statistics.estimates import summarise
from .statistics.tally import Tally

_SHORTEST_PILOT = 100  # sweeps
_PILOT_SHARE = 0.4  # of the chains' length, within which a pilot must equilibrate

_FIRST_LENGTH = 1000  # of each chain, in the first round towards a target
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 32  # of that length, from one round to the next
_MOST_BLIND_GROWTH = 12  # while the chains may be too short to show their memory
_MOST_STRETCHES = 8  # of one round
_USUAL_STRETCHES = 5  # that a round is planned to have
_SLOW_BURN_IN = 0.35  # of a length that just passes R-hat: between four and five memory times
_RHAT_MARGIN = 1.3  # on the length that would just pass


def run_once(model: Model, request: Request, seed: int, threads: int, start: Vector) -> Tally:
    """Run the sweeps of a request, or its part of them."""
    layout = _layout(model, request, seed, start)
    return run_blocks(model, layout, request.blocks(layout), seed, threads, start, request)


def _layout(model: Model, request: Request, seed: int, start: Vector) -> Layout:
    """Few long chains, unless many that share their schedules are cheaper and just as good.

    Sharing makes an update cheaper, but takes 32 blocks. It is of no use where the turns may come
    in order, and it would bury lags in the schedule's noise.
    """
    few = request.layout(model.n, model.rule)
    if not model.rule.has_schedule or request.lags:
        return few
    if request.at_equal_times and is_symmetric(model.network):
        return few
    many = request.layout(model.n, model.rule, shared=True)
    if few.blocks >= BATCHES:
        return many
    if request.replicas is None and _forgets_soon(model, many, seed, start):
        return many
    return few


def _forgets_soon(model: Model, many: Layout, seed: int, start: Vector) -> bool:
    """Whether a further block, the pilot, equilibrates in well under the length of `many`."""
    lengths = [int(many.length * _PILOT_SHARE)]
    while lengths[0] >= 4 * _SHORTEST_PILOT:  # shorter ones first, which mostly settle it
        lengths.insert(0, lengths[0] // 4)
    if lengths[0] < _SHORTEST_PILOT:
        return False
    pilot = range(many.blocks + 1, many.blocks + 2)
    for length in lengths:
        layout = Layout(1, length, burn_in=length // 2, shared=True)
        request = Request(layout.sweeps)
        tally = run_blocks(model, layout, pilot, seed, 1, start, request)
        if tally.chains.rhat().max() <= RHAT_LIMIT:
            return True
    return False


def judged_quantities(request: Request, model: Model) -> list[str]:
    """The quantities that must be sound, and meet a target. At θ = 0, m need not be one of them."""
    asked = [*request.targeted, *request.observables]
    if request.covariance:
        asked.append("covariance")
    if request.lags is not None:
        asked.append("autocovariance")
    if model.field.any() or not asked:
        asked.insert(0, "m")
    return list(dict.fromkeys(asked))


def reach(
    model: Model, request: Request, seed: int, threads: int, start: Vector
) -> tuple[Tally, Simulation]:
    """Run until what is asked for is sound and meets `request.stderr`, or until the cap.

    The chains go on where they can. A *round* measures them for some length, and all earlier
    rounds are its burn-in. If that length is enough for R-hat, the round can add further
    *stretches* of it, until the error is small enough. Otherwise a longer round follows.
    """
    cap = request.layout(model.n, model.rule).sweeps
    target = arguments.number("stderr", request.stderr, 0)
    if target == 0:
        raise ValueError("stderr must be above 0")
    judged = judged_quantities(request, model)

    usual_blocks = lay_out(1, model.rule, SWEEPS, replicas=request.replicas).blocks
    sweeps = usual_blocks * CHAINS_PER_BLOCK * max(_FIRST_LENGTH, 2 * (request.lags or 0))
    chains = _RunningChains(model, seed, threads, start)
    rhat = 1.0
    while True:
        tally = chains.begin_round(replace(request, sweeps=min(sweeps, cap)), rhat > RHAT_LIMIT)
        stretch, most_stretches = tally.sweeps, _MOST_STRETCHES
        while True:
            simulation = summarise(tally, model)
            rhat = max(equilibration_of(simulation, name).rhat for name in judged)
            error = _largest_error(simulation, judged)
            if sweeps >= cap or (error <= target and rhat <= RHAT_LIMIT):
                if error > target:
                    _warn_of_cap(cap, error, target)
                return tally, simulation

            # A later round would have all this as its burn-in, and so no trace of the start.
            settled = _largest_error(summarise(replace(tally, burn_in=chains.time), model), judged)
            needed = tally.sweeps * (settled / target) ** 2
            is_sound = rhat <= RHAT_LIMIT and error**2 - settled**2 < target**2 / 4
            room = min(most_stretches, cap // stretch) * stretch
            if not is_sound or max(needed, tally.sweeps + stretch) > room:
                break
            tally.add(chains.next_stretch())
            most_stretches = 4 * _MOST_STRETCHES  # now a new round would waste more
        sweeps = _next_round(stretch, needed, rhat, cap)


class _RunningChains:
    """The blocks of a run towards a target, which go on from round to round where they can."""

    def __init__(self, model: Model, seed: int, threads: int, start: Vector) -> None:
        self._model, self._seed, self._threads, self._start = model, seed, threads, start
        self._blocks: dict[int, Block] = {}
        self._layout = Layout(blocks=0, length=0, burn_in=0)

    @property
    def time(self) -> int:
        """The sweeps that each chain has made."""
        return self._blocks[0].time

    def begin_round(self, request: Request, is_slow: bool) -> Tally:
        """The tally of a round's first stretch."""
        layout = _layout(self._model, request, self._seed, self._start)
        burn_in = layout.burn_in
        if is_slow and request.burn_in is None:
            burn_in = max(burn_in, int(layout.length * _SLOW_BURN_IN))
        if (layout.blocks, layout.shared) == (self._layout.blocks, self._layout.shared):
            # A little more burn-in is always made, for the slopes of the control variates.
            burn_in = max(burn_in - self.time, min(burn_in, LEAST_BURN_IN))
        else:
            self._blocks.clear()
        self._request, self._layout = request, layout
        return self._run(burn_in)

    def next_stretch(self) -> Tally:
        return self._run(burn_in=0)

    def _run(self, burn_in: int) -> Tally:
        layout = replace(self._layout, burn_in=burn_in)
        return run_blocks(
            self._model,
            layout,
            range(layout.blocks),
            self._seed,
            self._threads,
            self._start,
            self._request,
            self._blocks,
        )


def _next_round(sweeps: int, needed: float, rhat: float, cap: int) -> int:
    """The sweeps of a stretch in the next round, if the target seems to need so many in all.

    Until R-hat passes, the error says little of what is needed. R-hat² − 1 falls as 1/length.
    """
    if rhat > RHAT_LIMIT:
        growth = min(_RHAT_MARGIN * (rhat**2 - 1) / (RHAT_LIMIT**2 - 1), _MOST_BLIND_GROWTH)
    else:
        growth = min(needed / _USUAL_STRETCHES / sweeps, _MOST_GROWTH)
    longer = math.ceil(sweeps * max(growth, _LEAST_GROWTH))
    # Where stretches might not fit below the cap, one last round takes all of it.
    is_near_cap = rhat <= RHAT_LIMIT and growth < _MOST_GROWTH and needed > cap / 2
    return cap if is_near_cap or 2 * longer > cap else longer


def _largest_error(simulation: Simulation, quantities: list[str]) -> float:
    """The largest standard error of some quantities. An array counts by its root mean square."""
    arrays = {
        "m": simulation.stderr,
        "covariance": simulation.covariance_stderr,
        "autocovariance": simulation.autocovariance_stderr,
    }
    found = [0.0]
    for name in quantities:
        if (errors := arrays.get(name)) is not None:
            found.append(math.sqrt(np.square(errors).mean()))
        if value := value_of(simulation, name):
            found.append(value.stderr)
        if name in simulation.observables:  # `abs_m` can be both an attribute and one of these
            found.append(simulation.observables[name].stderr)
    return max(found)


def _warn_of_cap(cap: int, error: float, target: float) -> None:
    warnings.warn(
        f"the cap of {cap:,} sweeps came first: the standard error is {error:.2g}, "
        f"above the target of {target:g}. Raise sweeps.",
        RuntimeWarning,
        stacklevel=4,
    )
