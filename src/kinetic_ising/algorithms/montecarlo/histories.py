"""`sample`: raw histories of the spins."""

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.schedule import Schedule
from ..model.spin_values import SpinValues, aligned, per_spin
from ..support import arguments
from ..support.arrays import Matrix
from ..support.machine import require_memory
from .kernels.block import Block
from .kernels.tables import States, kernel_numbering, start_tables
from .samplers import sampler_of


def sample(
    model: Model,
    steps: int,
    trials: int = 1,
    seed: int | None = None,
    *,
    start: SpinValues = 0.0,
    burn_in: int = 0,
    theta: SpinValues | None = None,
) -> NDArray[np.int8]:
    """Draw independent histories of the spins, as ±1 in an array of shape (trials, steps + 1, n).

    Args:
        steps: The sweeps that follow the first state.
        start: The mean of the spins that each trial starts from. Values of ±1 fix the state.
        burn_in: Sweeps to discard before the first state, to get stationary histories.
        theta: A field that changes, of shape (steps, n) or (steps, 1). Row t acts on step t + 1.
            The burn-in keeps the model's own.
    """
    arguments.instance("model", model, Model)
    steps, trials = arguments.whole("steps", steps), arguments.whole("trials", trials, 1)
    burn_in, seed = arguments.whole("burn_in", burn_in), arguments.random_seed(seed)
    job_phrase = f"A sample of trials={trials} and steps={steps} on n={model.n} spins"
    require_memory(trials * (steps + 1.0) * model.n, job_phrase, "Take fewer trials or steps.")
    first = start_tables(model.network, per_spin("start", start, model.network, bound=1))
    schedule = None if theta is None else Schedule(model, steps, theta)
    sampler = sampler_of(model)
    blocks = []
    places = kernel_numbering(model.network).places
    spins = np.empty((trials, steps + 1, model.n), np.int8)
    for index, trial in enumerate(range(0, trials, sampler.independent_chains)):
        histories = spins[trial : trial + sampler.independent_chains]
        block = Block(first, seed, index)
        for chunk in sampler.chunks(burn_in):
            sampler.advance(block, chunk)
        _unpack(block.spins[None, places], histories[:, :1])
        if schedule is not None:
            blocks.append(block)
            continue
        t = 1
        for chunk in sampler.chunks(steps):
            states = sampler.advance(block, chunk, every=1)
            _unpack(states[:, places], histories[:, t : t + chunk])
            t += chunk
    if schedule is not None:
        _follow(model, schedule, blocks, spins, seed)
    return aligned(spins)


def _follow(
    model: Model, schedule: Schedule, blocks: list[Block], spins: NDArray[np.int8], seed: int
) -> None:
    """Fill in `spins` from their first states on, in a field that changes."""
    if model.updates == "parallel":  # the kernels' tables would take far longer than one step
        rng = np.random.default_rng(seed)
        for t, theta in enumerate(schedule.fields):
            spins[:, t + 1] = next_states(model, spins[:, t], theta, rng)
        return
    places = kernel_numbering(model.network).places
    for t, this_step in enumerate(schedule):
        sampler = sampler_of(this_step)
        for trial, block in enumerate(blocks):
            state = sampler.advance(block, 1, every=1)
            _unpack(state[:, places], spins[trial : trial + 1, t + 1 : t + 2])


def next_states(
    model: Model, spins: NDArray[np.int8], theta: Matrix, rng: np.random.Generator
) -> NDArray[np.int8]:
    """One parallel update of each row of `spins`, in the field `theta`."""
    h = model.beta * theta + model.input_sum(spins.T.astype(float)).T
    return np.where(np.tanh(h) > rng.uniform(-1, 1, h.shape), np.int8(1), np.int8(-1))


def _unpack(states: States, histories: NDArray[np.int8]) -> None:
    """Write bit k of each state into history k, as ±1."""
    for chain, history in enumerate(histories):
        history[:] = 2 * (states >> chain & 1).astype(np.int8) - 1
