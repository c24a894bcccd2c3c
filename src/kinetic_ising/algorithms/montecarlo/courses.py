"""One step of a time course under each update rule, with its control variates.

As in `statistics/control.py`, F is a mean of tanh h, S one of σ, and R holds the slopes of tanh h.
A few further blocks, the pilots, give R anew on each step, so that it owes nothing to the batches.
"""

from abc import ABC, abstractmethod
from collections import deque
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import factorial, gammainc

from ..model import Model
from ..model.updates import SEQUENTIAL
from ..support.arrays import Indices, Matrix, Vector
from .kernels import general
from .kernels.block import Counts, schedule_of, start_blocks
from .kernels.measurements import Samples
from .kernels.narrow import SCHEDULES
from .kernels.slopes import fit_slopes, needs_regression
from .kernels.tables import CERTAIN, States, kernel_numbering, largest_input, start_tables
from .request import BATCHES, CHAINS_PER_BLOCK, MOST_TERMS, REPLICAS_PER_BLOCK, course_batches
from .samplers import NarrowSampler, ParallelSampler, Sampler
from .statistics import control, errors
from .statistics.tally import both_chains, spin_means, tanh_means

_MOST_PILOTS = 64
_FORGOTTEN = 30  # sweeps, after which every spin has had a sequential turn
_HOPS = 2  # links along which a rare schedule is followed, in each sweep
_NEGLIGIBLE = 1e-11  # as a term of a series, well below the rounding of a probability
_USELESS = 10  # a correction of this size is no help to a mean between −1 and 1


class Step(NamedTuple):
    """What a step gives, with the spins in the user's order."""

    batches: Matrix  # m for each spin and batch
    correction: Matrix  # what the control variates would add to that
    R: sparse.csr_array


class Course(ABC):
    """The blocks of a time course, from independent spins with the means `m0`."""

    sampler: Sampler  # for the model of the last step
    untouched: float  # the share of the chains in which a spin has no turn in a step

    def __init__(
        self, model: Model, m0: Vector, blocks: int, seed: int, pool: Executor, threads: int
    ) -> None:
        start = start_tables(model.network, m0)
        pilots = min(blocks // 8 + 1, _MOST_PILOTS if needs_regression(model.network) else 2)
        self.spins, self._generators = start_blocks(start, seed, range(blocks))
        self._pilots, self._of_pilots = start_blocks(start, seed, range(blocks, blocks + pilots))
        self.chains = blocks * CHAINS_PER_BLOCK
        self.batches = course_batches(model.rule, blocks)
        self._pool, self._threads = pool, threads
        self._begin(model, m0, seed)

    def _fit_slopes(self, states: States) -> sparse.csr_array:
        on_links = fit_slopes(self.sampler.wiring, list(states), self._pool, self._threads)
        return control.slope_matrix(self.sampler.model.network, on_links)

    @abstractmethod
    def _begin(self, model: Model, m0: Vector, seed: int) -> None:
        """Set up the `sampler`, and whatever the rule carries from step to step."""

    @abstractmethod
    def step(self, model: Model) -> Step:
        """Make one sweep of this model."""

    @property
    @abstractmethod
    def independent_chains(self) -> int:
        """How many of its `chains` share neither random numbers nor a schedule."""

    @abstractmethod
    def batch_of_chains(self) -> Indices:
        """The batch of each block (row) and chain (column)."""

    @abstractmethod
    def pair_samples(self, before: States) -> Samples:
        """What stands for each spin in a covariance now, one step after these states."""

    def event(self) -> Vector:
        """How far one rare event can move the plain m of the last step."""
        return np.maximum(errors.swing(self.sampler.model) / self.chains, self.schedule_event())

    def schedule_event(self) -> Vector | float:
        """The same for a rare schedule alone. No control variate removes that."""
        return 0.0

    def inherited(self, R: sparse.csr_array, own: Vector, earlier: Vector) -> Vector:
        """The size of a disturbance of each spin: its `own`, and what a step leaves of the last."""
        return control.inherited(R, own, earlier)

    def sample_event(self) -> Vector:
        """As `event`, for the mean of the `pair_samples`."""
        return self.event()

    @abstractmethod
    def rounding(self) -> Vector:
        """What rounding the probabilities may do to a step."""


def _useful(correction: Matrix) -> Matrix:
    """An unstable R lets a correction grow without end. There it begins again from 0."""
    return np.where(np.abs(correction).max(axis=1, keepdims=True) < _USELESS, correction, 0.0)


class ParallelCourse(Course):
    """The series of `control.py`, with one more term on each step.

    Step t adds R·carried to F, and then carries F − S + R·carried on. At first that is m0 − S.
    """

    sampler: ParallelSampler
    untouched = 0.0

    def _begin(self, model: Model, m0: Vector, seed: int) -> None:
        self.sampler = ParallelSampler(model)
        self._spare = self.spins.copy()
        counts = self.sampler.counts(self._samples)
        for rows in self._chunks(0, len(self.spins)):
            self.sampler.look(self.spins[rows], counts)
        self.sampler.flush(counts)
        self._carried = m0[:, None] - spin_means(model, both_chains(counts.ups), self._samples)

    @property
    def _samples(self) -> int:
        """In each batch."""
        return self.chains // BATCHES

    def _chunks(self, first: int, end: int) -> list[slice]:
        size = self.sampler.at_once
        return [slice(row, min(row + size, end)) for row in range(first, end, size)]

    def step(self, model: Model) -> Step:
        if self.sampler.model is not model:
            self.sampler = ParallelSampler(model)
        R = self._fit_slopes(self._pilots)
        self.sampler.advance_each(self._pilots.copy(), self._pilots, self._of_pilots)
        counts = list(self._pool.map(self._advance, range(self._threads)))
        self.spins, self._spare = self._spare, self.spins

        sums = np.sum([each.sums for each in counts], axis=0)
        ups = np.sum([both_chains(each.ups) for each in counts], axis=0)
        F, S = tanh_means(model, sums, self._samples), spin_means(model, ups, self._samples)
        correction = _useful(R @ self._carried)
        self._carried = correction + F - S
        return Step(F, correction, R)

    def _advance(self, thread: int) -> Counts:
        """One thread's share of the blocks. Whole numbers add up alike in any shares."""
        first, end = (len(self.spins) * k // self._threads for k in (thread, thread + 1))
        counts = self.sampler.counts(self._samples)
        for rows in self._chunks(first, end):
            old, new = self.spins[rows], self._spare[rows]
            self.sampler.advance_each(old, new, self._generators[rows], counts)
        self.sampler.flush(counts)
        return counts

    @property
    def independent_chains(self) -> int:
        return self.chains // 2

    def batch_of_chains(self) -> Indices:
        return np.tile(np.arange(REPLICAS_PER_BLOCK), (len(self.spins), 2))

    def pair_samples(self, before: States) -> Samples:
        return self.sampler.pair_samples(before, CHAINS_PER_BLOCK)

    def rounding(self) -> Vector:
        return errors.rounding(self.sampler.model)


class _Pilots(NamedTuple):
    """What the pilots show halfway through a sequential step."""

    R: sparse.csr_array
    terms: int  # that the series of exp(R) needs
    F: Vector
    r: Vector


class SequentialCourse(Course):
    """Chains share their schedules, whose noise would swamp any mean of their states.

    But exactly, dm/dt = −m + E tanh h. So for any R, m is the expectation of the y that solves

        dy/dt = (R − 1) y + r,    r = F − R S,    y(0) = m0.

    With R the slopes of tanh h, r is small and steady. The pilots' r acts throughout a sweep. Each
    block is glimpsed once, at a random time, and adds the rest of its own r as an impulse. What is
    added a time s before the sweep ends grows by exp((R − 1) s) = Σ_k w_k R^k, with the weights
    w_k = exp(−s) s^k/k!.

    That y is the corrected estimate. The plain one has R = 0, and so is never unstable.
    """

    sampler: NarrowSampler
    untouched = 1 / np.e

    def _begin(self, model: Model, m0: Vector, seed: int) -> None:
        self.sampler = NarrowSampler(model)
        self._schedules = [schedule_of(seed, batch) for batch in range(self.batches)]
        self._pilots_schedule = schedule_of(seed, self.batches)
        self._plain = self._corrected = np.tile(m0[:, None], self.batches)
        self._recent = deque([m0], _FORGOTTEN)  # the plain m, from the latest step back
        self._by_schedule = np.zeros(model.n)  # how far one rare schedule can move its chains' F

    def step(self, model: Model) -> Step:
        if self.sampler.model is not model:
            self.sampler = NarrowSampler(model)
        pilots = self._advance_pilots()
        shares = np.array_split(np.arange(self.batches), self._threads)
        found = self._pool.map(partial(self._advance, pilots), shares)
        self._plain, y = (np.concatenate(x, axis=-1) for x in zip(*found, strict=True))
        correction = _useful(y - self._plain)
        self._corrected = self._plain + correction
        self._recent.appendleft(self._plain.mean(axis=1))
        self._follow_rare_schedules(pilots.F)
        return Step(self._plain.copy(), correction, pilots.R)  # the caller corrects it in place

    def _advance_pilots(self) -> _Pilots:
        halves = np.full(len(self._pilots), 0.5)
        halfway = self._sweep(self._pilots, self._of_pilots, self._pilots_schedule, halves)
        R, terms = _with_terms(self._fit_slopes(halfway))
        F, S = (each.mean(axis=0) for each in self._means(halfway))
        return _Pilots(R, terms, F, F - R @ S)

    def _advance(self, pilots: _Pilots, batches: Indices) -> tuple[Matrix, Matrix]:
        """Make a sweep of some batches. Returns their plain and their corrected estimates."""
        n, blocks, k = len(pilots.F), len(self.spins) // self.batches, np.arange(pilots.terms)
        F_sums, S_sums = np.empty((2, len(k), len(batches), n))  # over the blocks, with each w_k
        # The integral of w_k over the sweep, less the share that the impulses take over
        throughout = np.tile(gammainc(k + 1, 1)[:, None], len(batches))
        for column, batch in enumerate(batches):
            left, F, S = self._glimpse(batch)
            w = np.exp(-left) * left ** k[:, None] / factorial(k)[:, None] / blocks
            F_sums[:, column], S_sums[:, column] = (np.einsum("kb,bi->ki", w, x) for x in (F, S))
            throughout[:, column] -= w.sum(axis=1)

        from_start, before = np.exp(-1) / factorial(k), self._corrected[:, batches]
        y = np.zeros_like(before)
        for power in reversed(k):  # by Horner's rule
            y = pilots.R @ (y - S_sums[power].T) + F_sums[power].T
            y += from_start[power] * before + np.outer(pilots.r, throughout[power])
        plain = F_sums[0].T + from_start[0] * self._plain[:, batches]
        return plain + np.outer(pilots.F, throughout[0]), y

    def _glimpse(self, batch: int) -> tuple[Vector, Matrix, Matrix]:
        """Make a sweep of one batch. Each of its blocks is glimpsed in another part of the sweep.

        Returns for each block the time that was left, and its F and S then.
        """
        blocks, schedule = len(self.spins) // self.batches, self._schedules[batch]
        rows = slice(batch * blocks, (batch + 1) * blocks)
        spins, generators = self.spins[rows], self._generators[rows]
        left = (schedule.permutation(blocks) + schedule.random(blocks)) / blocks
        return left, *self._means(self._sweep(spins, generators, schedule, left))

    def _sweep(
        self,
        spins: States,
        generators: NDArray[np.uint32],
        schedule: np.random.Generator,
        left: Vector,
    ) -> States:
        """Make a sweep of some blocks. Returns the state of each when so much of it was `left`."""
        spans = np.column_stack([1 - left, left])[:, None]
        turns = schedule.poisson(self.sampler.model.n * spans, (len(spins), SCHEDULES, 2))
        states = self.sampler.after_turns(spins, generators, turns)
        spins[:] = states[:, 1]
        return states[:, 0].copy()

    def _means(self, spins: States) -> tuple[Matrix, Matrix]:
        """F and S for each block and spin, in the user's order."""
        users = kernel_numbering(self.sampler.model.network).spins
        return general.means_in_each(self.sampler.tables, self.sampler.room, spins, users)

    @property
    def independent_chains(self) -> int:
        return len(self.spins) * SCHEDULES

    def batch_of_chains(self) -> Indices:
        in_order = np.repeat(np.arange(self.batches), self.chains // self.batches)
        return in_order.reshape(-1, CHAINS_PER_BLOCK)

    def pair_samples(self, before: States) -> Samples:
        return self.sampler.pair_samples(self.spins, CHAINS_PER_BLOCK)

    def _follow_rare_schedules(self, F: Vector) -> None:
        """A rare schedule moves all its chains at once, where no slope makes up for it.

        That is where a spin is saturated: by chance its inputs may all turn against it, or it may
        be late, and pass either on to its targets.
        """
        model, m = self.sampler.model, self._recent[0]
        network, sizes, swing = model.network, np.abs(model.couplings), errors.swing(model)
        # It fades with the schedules that have seen the spin's field turn, a share of (1 − |F|)/2.
        saturation = errors.fading((1 - np.abs(F)) / 2 * self.independent_chains)
        spread = np.sqrt(np.maximum(1 - m * m, 0))
        own = (
            saturation * 2 * np.bincount(network.targets, sizes * spread[network.sources], model.n)
        )
        late = self._late() * self.independent_chains
        h = np.abs(model.mean_field(m))[network.targets]
        gains = (np.tanh(h) - np.tanh(h - 2 * sizes)) / 2  # if just that input turns against it
        for _ in range(_HOPS):
            of_inputs = (saturation * np.maximum(self._by_schedule, late))[network.sources]
            passed_on = largest_input(model, gains * of_inputs)
            self._by_schedule = np.minimum(np.maximum(own, passed_on), swing)

    def schedule_event(self) -> Vector | float:
        return self._by_schedule / self.independent_chains

    def inherited(self, R: sparse.csr_array, own: Vector, earlier: Vector) -> Vector:
        """In one sweep it crosses k links with the chance 1/(e k!). Up to two are followed."""
        squares = R.power(2)
        once = squares @ earlier**2
        return np.sqrt(own**2 + (earlier**2 + once + squares @ once / 2) / np.e)

    def sample_event(self) -> Vector:
        return np.maximum(self.event(), self._late())

    def _late(self) -> Vector:
        """How far a spin moves S by waiting long for its turn, in all of a schedule's chains."""
        past = np.array(self._recent)
        waiting = np.minimum(np.exp(-np.arange(len(past))), 1 / self.independent_chains)[:, None]
        return (waiting * abs(past - past[0])).max(axis=0)

    def rounding(self) -> Vector:
        """Here even a constant field enters by its rounded probability."""
        return np.maximum(errors.rounding(self.sampler.model), 1 / CERTAIN)


def _with_terms(R: sparse.csr_array) -> tuple[sparse.csr_array, int]:
    """R, and the terms that the series of exp(R) needs. If those are too many, R becomes 0."""
    probe = np.random.default_rng(0).standard_normal(R.shape[0])
    for terms in range(1, MOST_TERMS + 1):
        probe = R @ probe / terms
        if np.abs(probe).max() < _NEGLIGIBLE:
            return R, terms
    return 0 * R, 1


def course_of(
    model: Model, m0: Vector, blocks: int, seed: int, pool: Executor, threads: int
) -> Course:
    """The course for a model's update rule. It makes its steps on the `threads` of `pool`."""
    kind = SequentialCourse if model.rule is SEQUENTIAL else ParallelCourse
    return kind(model, m0, blocks, seed, pool, threads)
