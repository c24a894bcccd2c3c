"""Raw histories of the spins."""

import numpy as np
from numpy.typing import NDArray

from .. import arguments
from ..machine import require_memory
from ..model import Model
from ..spin_values import SpinValues, aligned, per_spin
from .block import Block, States
from .sweepers import sweeper_of
from .tables import kernel_order, start_tables


def sample(
    model: Model,
    steps: int,
    trials: int = 1,
    seed: int | None = None,
    *,
    start: SpinValues = 0.0,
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
    sweeper = sweeper_of(model)
    places = kernel_order(model.network).places
    spins = np.empty((trials, steps + 1, model.n), np.int8)
    for index, trial in enumerate(range(0, trials, sweeper.independent_chains)):
        histories = spins[trial : trial + sweeper.independent_chains]
        block = Block(first, seed, index)
        for lap in sweeper.laps(burn_in):
            sweeper.advance(block, lap)
        _unpack(block.spins[None, places], histories[:, :1])
        t = 1
        for lap in sweeper.laps(steps):
            states = sweeper.advance(block, lap, every=1)
            _unpack(states[:, places], histories[:, t : t + lap])
            t += lap
    return aligned(spins)


def _unpack(states: States, histories: NDArray[np.int8]) -> None:
    """Write bit k of each state into history k, as ±1."""
    for chain, history in enumerate(histories):
        history[:] = 2 * (states >> chain & 1).astype(np.int8) - 1
