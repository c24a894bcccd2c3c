"""Run a part of a simulation, and merge the parts again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...algorithms.model import Model
from ...algorithms.montecarlo.layout import REPLICAS_PER_BLOCK, Layout
from ...algorithms.montecarlo.stationary import run_blocks
from ...algorithms.montecarlo.tally import Simulation, Tally
from ..plan.work import SimulationPart
from . import archive
from .networks import driven_fields, load_network, model_at
from .runner import log

ENTRY = "simulation"


def simulate_part(results: Path, part: SimulationPart, threads: int) -> archive.Entries:
    point, layout = part.point, part.layout
    log.info("%s seed=%d %s blocks=%s threads=%d", point, point.seed, layout, part.blocks, threads)
    model = model_at(point, load_network(results, point.network))
    if isinstance(layout, Layout):
        return [(ENTRY, vars(run_blocks(model, layout, part.blocks, point.seed, threads)))]
    from ...algorithms.evolution import evolve  # it brings all the methods with it

    theta, replicas = driven_fields(model, layout), len(part.blocks) * REPLICAS_PER_BLOCK
    path = evolve(
        model, "mc", layout.m0, layout.steps, theta=theta, replicas=replicas, seed=point.seed
    )
    return [(ENTRY, {"batches": path.batches})]


def merge_parts(results: Path, parts: Sequence[SimulationPart], model: Model) -> Simulation:
    """Tallies are whole numbers, so the result does not depend on how the blocks were shared."""

    def tally(part: SimulationPart) -> Tally:
        arrays = archive.load(results / part.file, ENTRY)
        fields: dict[str, Any] = {name: x if x.ndim else int(x) for name, x in arrays.items()}
        return Tally(**fields)

    total = tally(parts[0])
    for part in parts[1:]:
        total.add(tally(part))
    return total.summarise(model)
