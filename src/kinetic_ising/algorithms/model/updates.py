"""The ways in which spins take their turns.

Each rule has a `Sampler` and a `Course` in `montecarlo/`, a `MarkovChain` in `exact.py` and a
`Flow` in `methods/flows.py`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class UpdateRule:
    """The defaults and the costs that depend on how the spins take turns."""

    name: str
    stationary_method: str  # the default of `predict` and `critical_beta`
    course_method: str  # the default of `evolve`
    has_schedule: bool  # whether chance decides whose turn it is
    least_blocks: int  # that give a stationary simulation its 32 independent batches
    sweep_effort: float  # the cost of a sweep of Monte Carlo, against a parallel one
    method_effort: float  # and that of a sweep of a method


PARALLEL = UpdateRule(
    "parallel",
    stationary_method="bp",
    course_method="diamond",
    has_schedule=False,
    least_blocks=1,
    sweep_effort=1,
    method_effort=1,
)
SEQUENTIAL = UpdateRule(
    "sequential",
    stationary_method="pair",
    course_method="pair",
    has_schedule=True,
    least_blocks=4,
    sweep_effort=4,
    method_effort=12,
)
UPDATES = {rule.name: rule for rule in (PARALLEL, SEQUENTIAL)}
