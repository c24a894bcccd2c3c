import pytest

from kinetic_ising.algorithms.model.updates import PARALLEL, SEQUENTIAL
from kinetic_ising.algorithms.montecarlo.request import (
    Layout,
    blocks_for,
    lay_out,
    memory_needed,
    sweep_seconds,
)
from kinetic_ising.algorithms.network import Size


@pytest.mark.parametrize(
    ("n", "sweeps", "replicas"),
    [
        (1000, 4095, 32),
        (1000, 4096, 64),
        (1000, 4e8, 64),
        (1000, 4.1e8, 128),  # over 4e11 spin updates
        (1000, 8.1e8, 256),
        (10**7, 2_559_999, 64),
        (10**7, 2_560_000, 128),  # whose 256 chains keep 10,000 sweeps each
    ],
)
def test_the_default_replicas_are_as_the_manual_says(n, sweeps, replicas):
    layout = lay_out(n, PARALLEL, sweeps)
    assert 32 * layout.blocks == replicas
    assert sweeps <= layout.sweeps < sweeps + 2 * replicas
    assert 32 * lay_out(n, SEQUENTIAL, sweeps).blocks == max(replicas, 128)
    assert 32 * lay_out(n, SEQUENTIAL, sweeps, shared=True).blocks == 1024


def test_replicas_are_rounded_up_to_whole_batches():
    assert [blocks_for(k, PARALLEL) for k in (1, 32, 33, 1025)] == [1, 1, 2, 33]
    assert [blocks_for(k, SEQUENTIAL) for k in (1, 128, 129)] == [4, 4, 8]
    assert [blocks_for(k, SEQUENTIAL, shared=True) for k in (1, 1024, 1025)] == [32, 32, 64]
    assert blocks_for(33, PARALLEL, shared=True) == 2  # it has no schedule to share


def test_the_burn_in_is_a_tenth_of_a_chain_and_at_least_200_unless_given():
    assert lay_out(10, PARALLEL, 1) == Layout(blocks=1, length=2, burn_in=200)
    assert lay_out(10, PARALLEL, 1_280_000) == Layout(blocks=2, length=10_000, burn_in=1000)
    assert lay_out(10, PARALLEL, 1920, burn_in=0, replicas=96) == Layout(3, length=10, burn_in=0)


@pytest.mark.parametrize(
    ("n", "links", "correlations", "counters"),
    [(1000, 0, False, 1000 * 32 * 8), (0, 1000, False, 0), (0, 1000, True, 1000 * 32 * 8)],
)
def test_each_thread_that_has_a_block_needs_room_for_its_own_counters(
    n, links, correlations, counters
):
    one, two, three, idle = (
        memory_needed(n, links, threads, min(threads, 3), correlations) for threads in (1, 2, 3, 9)
    )
    assert one > two - one == three - two > counters
    assert idle == three
    assert memory_needed(n, links, 3, 50, correlations) >= three + n * 32 * 8  # the waiting sums


@pytest.mark.parametrize(
    ("n", "c", "rule", "nanoseconds"),
    [
        (1000, 3, PARALLEL, 0.2),
        (100_000, 3, PARALLEL, 0.5),
        (1000, 3, SEQUENTIAL, 0.91),
        (1000, 30, PARALLEL, 1.8),
        (1000, 100, PARALLEL, 3.3),
    ],
)
def test_the_time_of_a_spin_update_is_near_that_in_the_manual(n, c, rule, nanoseconds):
    seconds = sweep_seconds(Size(n, c * n), rule, 1e9 / n)
    assert seconds == pytest.approx(nanoseconds, rel=0.5)
