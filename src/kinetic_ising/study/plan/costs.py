"""Estimates of each job's time and memory. `docs/cluster.md` compares them with measurements."""

import math

from ...algorithms.montecarlo.layout import CHAINS_PER_BLOCK, Layout, memory_needed
from .work import Batch, Cost, Course, NetworkSpec, Plan, SimulationPart, Stationary, Task

_START_SECONDS = 2.0
_START_MEGABYTES = 350.0
_MOST_THREADS = 4
_WORTH_THREADS = 30.0  # seconds; shorter jobs fill the cores better side by side


def _cost(seconds: float, size: float, threads: int = 1) -> Cost:
    return Cost(_START_SECONDS + seconds, _START_MEGABYTES + size / 1e6, threads)


def _network_cost(spec: NetworkSpec) -> Cost:
    seconds, size = (3e-6, 400) if spec.reading else (4e-7, 100)
    return _cost(seconds * spec.links, size * spec.links + 100 * spec.n)


def simulation_cost(part: SimulationPart) -> Cost:
    network, layout = part.point.network, part.layout
    sweeps = layout.burn_in + layout.length if isinstance(layout, Layout) else layout.steps
    out_of_cache = max(1, (network.n / 3000) ** 0.3)
    per_sweep = (0.1e-9 * network.n + 0.06e-9 * network.links) * out_of_cache
    seconds = len(part.blocks) * sweeps * CHAINS_PER_BLOCK * per_sweep
    if isinstance(layout, Course):
        size = network.n * (16 * len(part.blocks) + 800 * layout.steps) + 150 * network.links
        return _cost(seconds + 1e-6 * network.n * layout.steps, size)
    threads = 1 if seconds < _WORTH_THREADS else min(len(part.blocks), _MOST_THREADS)
    size = memory_needed(network.n, int(network.links), threads, len(part.blocks))
    return _cost(seconds + 1e-6 * network.links, size, threads)


def task_seconds(task: Task) -> float:
    network, question = task.point.network, task.question
    degree = network.links / network.n
    cavity = task.method in ("bp", "diamond")
    per_link = 3e-8 * max(1, degree / 2) ** 0.5 * (1 if cavity else 0.3)
    step = 4e-5 + 6e-8 * network.n * (task.method != "naive") + per_link * network.links
    if task.method == "exact":
        return 1e-3 + 1e-10 * 8**network.n
    if isinstance(question, Stationary):
        return (question.starts or 1) * question.max_iter * step / 3  # many converge early
    if isinstance(question, Course):
        return 0.5 * network.n if task.method == "history_bp" else 10 * question.steps * step
    return 4000 * step


def task_bytes(task: Task) -> float:
    """The size of a task's result."""
    rows = task.question.steps + 1 if isinstance(task.question, Course) else 1
    return 8.0 * task.point.network.n * rows + 2000


def _prediction_cost(batch: Batch) -> Cost:
    def working(task: Task) -> float:
        network = task.point.network
        whole = {"exact": 32.0 * 4 ** min(network.n, 12), "history_bp": 1e9}.get(task.method, 0)
        per_link = 150 if network.couplings in ("binary", "ferro") else 350
        return whole + 200 * network.n + per_link * network.links + 3 * task_bytes(task)

    return _cost(sum(map(task_seconds, batch.computed)), max(map(working, batch.computed)))


def _score_cost(batch: Batch) -> Cost:
    sizes = [32 * task_bytes(task) for task in batch.tasks]
    return _cost(sum(sizes) * 1e-8, 5 * max(sizes))


def _tables_cost(batches: tuple[Batch, ...]) -> Cost:
    sizes = [task_bytes(task) for batch in batches for task in batch.tasks]
    return _cost(sum(sizes) * 2e-7, 2e8 + 60 * max(sizes))


def _summary_cost(batches: tuple[Batch, ...]) -> Cost:
    """Of a figure, the claims or the report, which may scan the spins' rows."""
    size = sum(task_bytes(task) for batch in batches for task in batch.tasks)
    return _cost(5 + size * 2e-7, 3e8 + min(20 * size, 2e9))


def job_cost(plan: Plan, stage: str, name: str) -> Cost:
    match stage:
        case "network":
            return _network_cost(plan.networks[name])
        case "simulate":
            return simulation_cost(plan.simulations[name])
        case "predict":
            return _prediction_cost(plan.predictions[name])
        case "score":
            return _score_cost(plan.scores[name])
        case "tables":
            return _tables_cost(plan.experiments[name].batches)
        case "figure":
            return _summary_cost(plan.experiments[plan.figures[name].experiment].batches)
    return _summary_cost(tuple(plan.predictions.values()))


def megabytes(cost: Cost, attempt: int) -> int:
    return math.ceil(1.25 * cost.megabytes * 2 ** (attempt - 1))


def minutes(cost: Cost, threads: int, attempt: int) -> int:
    """Generous: a node may be older than the reference, or have to compile the kernels."""
    return math.ceil((3 + 5 * cost.seconds / threads / 60) * 2 ** (attempt - 1))
