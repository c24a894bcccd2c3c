"""Raw histories of the spins."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import arguments
from ..labels import aligned, per_spin
from ..machine import require_memory
from ..model import Model
from .block import Block
from .running import laps
from .tables import kernel_order, start_tables


def sample(
    model: Model,
    steps: int,
    trials: int = 1,
    seed: int | None = None,
    *,
    start: ArrayLike = 0.0,
    burn_in: int = 0,
) -> NDArray[np.int8]:
    """Draw independent histories of the spins, as ±1 in an array of shape (trials, steps + 1, n).

    Args:
        steps: The sweeps that follow the first state.
        start: The mean of the spins that each trial starts from. Values of ±1 fix the state.
        burn_in: Sweeps to discard before the first state, to get stationary histories.
    """
    arguments.instance("model", model, Model)
    steps, trials = arguments.whole("steps", steps), arguments.whole("trials", trials, 1)
    burn_in, seed = arguments.whole("burn_in", burn_in), arguments.random_seed(seed)
    job = f"A sample of trials={trials} and steps={steps} on n={model.n} spins"
    require_memory(trials * (steps + 1.0) * model.n, job, "Take fewer trials or steps.")
    first = start_tables(model.network, per_spin("start", start, model.network, bound=1))
    sweeper, places = model.rule.load("sweeper")(model), kernel_order(model.network).places
    spins = np.empty((trials, steps + 1, model.n), np.int8)
    for index, trial in enumerate(range(0, trials, sweeper.independent_chains)):
        block, t = Block(first, seed, index), 0
        for lap in laps(sweeper, burn_in):
            sweeper.advance(block, lap)
        for lap in (0, *laps(sweeper, steps)):
            states = (sweeper.advance(block, lap, every=1) if lap else block.spins[None])[:, places]
            for chain, history in enumerate(spins[trial : trial + sweeper.independent_chains]):
                history[t : t + len(states)] = 2 * (states >> chain & 1).astype(np.int8) - 1
            t += len(states)
    return aligned(spins)
