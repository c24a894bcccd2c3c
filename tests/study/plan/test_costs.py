"""The estimates of disk, memory and time, from which a cluster's requests are made."""

import tracemalloc

import pytest
from studies import FOLDERS, compute, outputs, plan_of, tasks, write

from kinetic_ising.algorithms import Cost


def network(n, c=3):
    return {"n": n, "c": c, "epsilon": 0.5}


def cost(stage, n=1000, c=3, **changes):
    settings = {"network": network(n, c), "beta": 1, "methods": "naive", "monte_carlo": None}
    plan = plan_of(write(**settings | changes))
    return Cost.in_turn(job.cost for job in plan.jobs[stage].values())


@pytest.mark.parametrize("c", [0.1, 10])
def test_the_space_on_disk_is_estimated_within_a_factor_of_two(here, c):
    plan = compute(write(network=network(2000, c), monte_carlo={"sweeps": 1e4}), until="score")
    for stage in FOLDERS:
        for name, job in plan.jobs[stage].items():
            (file,) = outputs(plan, stage, name)
            assert 0.5 < job.cost.stored / file.stat().st_size < 2, stage


@pytest.mark.parametrize("c", [0.5, 10])
def test_the_memory_for_a_network_is_enough_to_draw_it(here, c):
    plan = plan_of(write(network=network(10_000, c)))
    ((task,), (job,)) = tasks(plan, "network"), plan.jobs["network"].values()
    task.call({})  # so that no import counts
    tracemalloc.start()
    task.call({})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak <= job.cost.memory


@pytest.mark.parametrize("stage", ["network", "score", "tables", "report"])
def test_a_larger_study_takes_longer(here, stage):
    small, wider, larger = (
        cost(stage, n, beta=beta, monte_carlo={"sweeps": 1e4}).seconds
        for n, beta in [(10, 1), (10, [1, 2]), (10_000, 1)]
    )
    assert 0 < small <= wider
    assert small < larger


def test_scoring_has_room_for_its_largest_simulation(here):
    mc = {"monte_carlo": {"sweeps": 1e4}}
    assert cost("score", [10, 10_000], **mc).memory > cost("simulate", 10_000, **mc).stored


def test_tables_are_written_in_bounded_memory_and_are_smaller_than_their_sources(here):
    small, medium, large, huge = (cost("tables", n) for n in (1e3, 1e6, 1e8, 1e9))
    assert 0 < small.memory < medium.memory < large.memory == huge.memory
    assert medium.stored < cost("predict", 1e6).stored


def infer(method, n, *steps):
    return {"methods": method, "n": n, "infer": {"steps": list(steps)}}


HISTORY = {"methods": "history_bp", "c": 1, "evolve": {"steps": 2}}
THRESHOLD = {"critical_beta": {}, "beta": None, "theta": None}


@pytest.mark.parametrize(
    ("before", "after", "factor"),
    [
        ({}, {"starts": 10}, 10),
        ({"max_iter": 10}, {"max_iter": 100}, 10),
        ({"max_iter": 1e4}, {"max_iter": 1e6}, 1),  # most runs converge long before either
        ({"n": 1e5}, {"n": 1e6}, 10),
        ({"n": 1e5, "evolve": {"steps": 10}}, {"n": 1e5, "evolve": {"steps": 100}}, 10),
        (HISTORY | {"n": 10}, HISTORY | {"n": 100}, 10),
        (infer("naive", 10, 1), infer("naive", 100, 1), 10),
        (infer("naive", 10, 1e8), infer("naive", 10, 2e8, 8e8), 10),
        (infer("naive", 10, 1e8), infer("naive", 20, 1e8), 2),
        (infer("naive", 1e4, 1e6), infer("naive", 1e5, 1e6), 100),
        (infer("ml", 1e3, 1e6), infer("ml", 1e4, 1e6), 1000),
    ],
)
def test_the_time_of_a_prediction_grows_as_its_work_does(here, before, after, factor):
    first, second = cost("predict", **before).seconds, cost("predict", **after).seconds
    assert first > 0
    assert second / first == pytest.approx(factor, rel=0.1)


def test_a_threshold_is_cheaper_from_a_matrix_than_by_iterating(here):
    by_matrix = cost("predict", **THRESHOLD)
    assert cost("predict", methods="loop", **THRESHOLD).seconds > 10 * by_matrix.seconds
    one, two = (cost("predict", updates="sequential", **settings) for settings in (THRESHOLD, {}))
    assert one.seconds / two.seconds > 2 * by_matrix.seconds / cost("predict").seconds


@pytest.mark.parametrize(
    ("settings", "floats"),
    [
        (infer("naive", 100, 10, 1e6), 100 * 1e6),  # the longest recording
        (infer("naive", 1e4, 10), 1e4**2),  # the couplings
        ({"n": 1e5, "evolve": {"steps": 100}}, 1e5 * 101),
        (HISTORY | {"n": 10}, 30),
    ],
)
def test_a_prediction_has_room_for_its_arrays(here, settings, floats):
    assert cost("predict", **settings).memory >= 8 * floats


def test_a_time_course_stores_its_start_and_every_step(here):
    assert cost("predict", 1e5, evolve={"steps": 2}).stored == pytest.approx(8e5 * 3, rel=0.01)
