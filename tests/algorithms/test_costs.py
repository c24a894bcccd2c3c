"""Estimates of memory and disk against the bytes really used, and of time against the manual."""

import tracemalloc

import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.costs import course_cost, exact_cost, method_cost, part_cost
from kinetic_ising.algorithms.montecarlo import histories, time_course
from kinetic_ising.algorithms.montecarlo.request import Request
from kinetic_ising.algorithms.montecarlo.simulation import join_parts, run_part
from kinetic_ising.algorithms.network import Size
from kinetic_ising.algorithms.support import machine
from kinetic_ising.algorithms.support.machine import Cost
from kinetic_ising.study.storage.records import encode

PAPER = Size(1000, 3000)


def measured(work, n, c):
    """The size of a network, and the peak memory and the result of some work on it."""
    network = ki.random_network(n, c, 0.5, 1)
    work(ki.Model(network, 0.3, 0.1))  # which loads the kernels
    tracemalloc.start()
    try:
        result = work(ki.Model(network, 0.3, 0.1))
        return Size(n, len(network.sources)), tracemalloc.get_traced_memory()[1], result
    finally:
        tracemalloc.stop()


@pytest.fixture
def required(monkeypatch):
    """The bytes for which the simulations ask before they start."""
    sizes = []
    for module in (machine, time_course, histories):
        monkeypatch.setattr(module, "require_memory", lambda size, *_: sizes.append(size))
    return sizes


def test_in_turn_times_and_results_add_up_while_memory_and_threads_are_reused():
    costs = iter([Cost(1, 50, 3, threads=1), Cost(2, 20, 4, threads=4)])
    assert Cost.in_turn(costs) == Cost(3, 50, 7, threads=4)


@pytest.mark.filterwarnings("ignore:.*converge")
@pytest.mark.parametrize(
    ("method", "n", "c"), [("naive", 5000, 0), ("diamond", 1000, 20), ("gaussian_loop", 300, 3)]
)
def test_the_memory_of_a_method_is_at_least_half_of_what_it_uses(method, n, c):
    size, peak, _ = measured(lambda model: ki.predict(model, method, max_iter=3), n, c)
    assert 0.5 < method_cost(method, size, "parallel", 3).memory / peak < 8


def test_a_methods_time_course_is_held_in_memory_and_stored():
    size, peak, path = measured(lambda model: ki.evolve(model, "naive", steps=100), 2000, 1)
    cost = method_cost("naive", size, "parallel", 100, stored_rows=101)
    assert 1 < cost.stored / path.m.nbytes < 1.1
    assert 1 < cost.memory / peak < 8


@pytest.mark.parametrize(
    ("method", "size", "milliseconds"),
    [
        ("naive", Size(100_000, 300_000), 2.8),
        ("tap", Size(100_000, 300_000), 9.9),
        ("a_plugin", Size(100_000, 300_000), 9.9),
        ("bp", Size(100_000, 300_000), 4.1),
        ("loop", PAPER, 5.7),
    ],
)
def test_the_time_of_a_method_is_within_a_factor_of_two_of_the_manuals(method, size, milliseconds):
    assert 0.5 < method_cost(method, size, "parallel", 1000).seconds / milliseconds < 2


def test_a_step_costs_more_with_more_spins_denser_links_all_pairs_or_sequential_updates():
    def seconds(method, n, links, updates="parallel"):
        return method_cost(method, Size(n, links), updates, 1).seconds

    assert 0 < seconds("tap", 1, 0) < 1e-4
    assert seconds("tap", 2e6, 0) / seconds("tap", 1e6, 0) == pytest.approx(2, rel=0.01)
    assert seconds("loop", 2e4, 0) / seconds("loop", 1e4, 0) == pytest.approx(4, rel=0.01)
    # Up to two inputs, each link costs the same. Beyond that it costs more.
    assert seconds("bp", 1e6, 2e6) / seconds("bp", 1e6, 1e6) == pytest.approx(2, rel=0.01)
    assert 4 < seconds("bp", 1e6, 8e6) / seconds("bp", 1e6, 2e6) < 16
    assert seconds("tap", 1000, 3000, "sequential") > 2 * seconds("tap", 1000, 3000)


def test_the_exact_chain_needs_a_few_matrices_and_seconds_for_twelve_spins():
    size, peak, _ = measured(ki.solve_exact, 8, 3)
    assert 1 < exact_cost(size).memory / peak < 2
    assert 0 < exact_cost(Size(2, 2)).seconds < 0.01
    assert 1 < exact_cost(Size(12, 36)).seconds < 60


@pytest.mark.parametrize(
    ("n", "c", "correlations", "lags"),
    [
        (10_000, 0, False, None),
        (1000, 30, False, None),
        (1000, 30, True, None),
        (2000, 1, False, 8),
    ],
)
def test_a_simulation_needs_and_stores_about_what_is_expected(required, n, c, correlations, lags):
    part = Request(128 * 20, None, 20, 64, correlations, lags=lags)

    def work(model):
        result = run_part(model, part, 1, 1, 0.0)
        join_parts(model, iter([result]))
        return result

    size, peak, result = measured(work, n, c)
    cost = part_cost(part, size, "parallel")
    assert 1 < cost.memory / peak < 2
    assert required[-1] == cost.memory
    assert 0.5 < cost.stored / sum(array.nbytes for array in encode(result)[1]) < 2


@pytest.mark.parametrize(
    ("sweeps", "replicas", "count", "threads"),
    [(1e7, 256, 1, 1), (1e9, 64, 1, 2), (1e9, 256, 1, 4), (1e9, 192, 2, 3)],
)
def test_a_long_part_takes_a_thread_for_each_of_its_blocks_up_to_four(
    sweeps, replicas, count, threads
):
    cost = part_cost(Request(sweeps, replicas=replicas, parts=count), PAPER, "parallel")
    assert cost.threads == threads
    assert 0.5 < cost.seconds / (1000 * sweeps / count * 0.2e-9) < 2  # the manual's spin update


def test_even_the_shortest_simulation_must_set_up_its_links():
    def seconds(size):
        return part_cost(Request(1, burn_in=0), size, "parallel").seconds

    assert 0 < seconds(Size(2, 2)) < 0.1
    assert 0.5 < seconds(Size(10**6, 3e6)) < 15  # the manual's whole job of that size takes 15


@pytest.mark.parametrize(
    ("n", "c", "steps", "replicas"), [(2000, 1, 10, 32), (500, 60, 1, 32), (2000, 1, 2, 9600)]
)
def test_a_time_course_needs_and_stores_about_what_is_expected(required, n, c, steps, replicas):
    def work(model):
        return ki.evolve(model, "mc", steps=steps, replicas=replicas, seed=1)

    size, peak, path = measured(work, n, c)
    cost = course_cost(size, "parallel", steps, replicas)
    assert 0.5 < cost.memory / peak < 2
    assert 0.5 < required[-1] / peak < 2
    assert cost.stored == path.batches[1:].nbytes


def test_each_block_of_a_time_course_needs_memory_and_more_with_covariances(required):
    def work(replicas, covariance):
        options = {"steps": 1, "replicas": replicas, "covariance": covariance, "seed": 1}
        return lambda model: ki.evolve(model, "mc", **options)

    for n, covariance in [(2, False), (40, True)]:
        found = [(measured(work(k, covariance), n, 1)[1], required[-1]) for k in (1024, 2048)]
        (peak, asked), (larger_peak, larger_asked) = found
        assert 0.5 < (larger_asked - asked) / (larger_peak - peak) < 2


def test_a_sample_asks_for_the_bytes_that_it_returns(required):
    spins = ki.sample(ki.Model(ki.random_network(5, 1, 0, 1), 1), steps=3, trials=7)
    assert required == [spins.nbytes]


def test_a_long_time_course_has_room_for_two_copies_of_its_batches_while_they_are_stored():
    cost = course_cost(PAPER, "parallel", 1000, 32)
    assert 3 < cost.memory / cost.stored < 4


def test_a_time_course_costs_its_spin_updates_and_some_work_for_each_spin_and_block():
    def seconds(n, steps, replicas):
        return course_cost(Size(n, 3 * n), "parallel", steps, replicas).seconds

    assert 0.5 < seconds(1000, 50, 10**6) / (1000 * 50 * 2e6 * 0.6e-9) < 2
    assert seconds(1000, 100, 64) == pytest.approx(2 * seconds(1000, 50, 64))
    # A call from Python takes about a microsecond, and so does a spin's row of 32 batches.
    assert 1e-7 < seconds(1000, 1, 32) / 1000 < 1e-5
    assert 1e-6 < seconds(1, 1, 32_000) / 1000 < 1e-4
    assert 3 < course_cost(PAPER, "sequential", 50, 1024).seconds / seconds(1000, 50, 1024) < 6
