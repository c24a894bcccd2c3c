"""The ways in which spins take their turns. A model carries one, and all else asks it."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class UpdateRule:
    """Its parts are named by their places, and imported only when they are used."""

    name: str
    stationary_method: str  # the default of `predict` and `critical_beta`
    course_method: str  # the default of `evolve`
    least_blocks: int  # that give 32 independent batches
    effort: tuple[float, float]  # of a sweep of Monte Carlo and of a method, against parallel ones
    sweeper: str  # makes Monte Carlo's sweeps
    chain: str  # the exact Markov chain
    flow: str  # moves a method through time

    def load(self, part: str) -> Any:
        module, _, name = getattr(self, part).rpartition(".")
        return getattr(import_module(f".{module}", __package__), name)


PARALLEL = UpdateRule(
    "parallel",
    stationary_method="bp",
    course_method="diamond",
    least_blocks=1,
    effort=(1, 1),
    sweeper="montecarlo.parallel.Parallel",
    chain="chains.ParallelChain",
    flow="methods.flows.Steps",
)
SEQUENTIAL = UpdateRule(
    "sequential",
    stationary_method="pair",
    course_method="pair",
    least_blocks=32,
    effort=(3, 12),
    sweeper="montecarlo.sequential.Sequential",
    chain="chains.SequentialChain",
    flow="methods.flows.Relaxation",
)
UPDATES = {rule.name: rule for rule in (PARALLEL, SEQUENTIAL)}
