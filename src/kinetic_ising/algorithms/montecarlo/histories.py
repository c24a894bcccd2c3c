"""`sample`: raw histories of the spins."""

import math

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.schedule import Schedule
from ..model.spin_values import SpinValues, aligned, per_spin
from ..support import arguments
from ..support.machine import require_memory
from .kernels.block import Block
from .kernels.tables import HubFields, States, hub_fields, kernel_numbering, start_tables
from .request import REPLICAS_PER_BLOCK
from .samplers import NarrowSampler, ParallelSampler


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
    changing = None if theta is None else Schedule(model, steps, theta).fields
    kind = NarrowSampler if model.rule.has_schedule else ParallelSampler
    steady = kind(model)
    # Tables of probabilities would take far longer to make than to use once.
    driven = steady if changing is None else kind(model, all_hubs=True)

    numbering = kernel_numbering(model.network)
    apart = steady.replicas_together  # only one chain of each schedule can be a trial
    per_block = REPLICAS_PER_BLOCK // apart
    spins = np.empty((trials, steps + 1, model.n), np.int8)
    blocks = [Block(first, seed, index) for index in range(math.ceil(trials / per_block))]
    of_blocks = [spins[trial : trial + per_block] for trial in range(0, trials, per_block)]
    for block, histories in zip(blocks, of_blocks, strict=True):
        for chunk in steady.chunks(burn_in):
            _advance(steady, block, chunk, len(histories), None)
        _unpack(block.spins[None, numbering.places], apart, histories[:, :1])
    t, fields = 0, None
    for chunk in driven.chunks(steps):
        if changing is not None:
            fields = hub_fields(model, model.beta * changing[t : t + chunk], numbering.spins)
        for block, histories in zip(blocks, of_blocks, strict=True):
            states = _advance(driven, block, chunk, len(histories), fields)
            _unpack(states[:, numbering.places], apart, histories[:, t + 1 : t + 1 + chunk])
        t += chunk
    return aligned(spins)


def _advance(
    sampler: NarrowSampler | ParallelSampler,
    block: Block,
    sweeps: int,
    trials: int,
    fields: HubFields | None,
) -> States:
    """The next states of a block's first `trials`, in these fields or else in the model's own."""
    if isinstance(sampler, NarrowSampler):
        states = sampler.states_ahead(block, sweeps, trials, fields)
    elif fields is None:
        return sampler.advance(block, sweeps, every=1)
    else:
        states = sampler.states_in_fields(block, fields)
    block.move_on(sweeps, states[-1])
    return states


def _unpack(states: States, apart: int, histories: NDArray[np.int8]) -> None:
    """Write bit k·`apart` of each state into history k, as ±1."""
    for trial, history in enumerate(histories):
        history[:] = 2 * (states >> apart * trial & 1).astype(np.int8) - 1
