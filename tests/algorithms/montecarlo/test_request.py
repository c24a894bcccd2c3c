import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.model.updates import PARALLEL
from kinetic_ising.algorithms.montecarlo.request import Request, split_simulation
from kinetic_ising.algorithms.network import Size

SIZE = Size(1000, 3000)


def test_the_sweeps_that_a_refusal_of_lags_advises_are_just_enough():
    model = ki.Model(ki.random_network(2, 0, 0), 1, 0.1)
    with pytest.raises(ValueError, match=r"each has 199 sweeps\. Raise sweeps to 25,600 or more"):
        ki.simulate(model, 25_600 - 128, lags=100)
    assert len(ki.simulate(model, 25_600, seed=1, lags=100).autocovariance) == 101


def seconds(blocks=2, burn_in=0, correlations=False, **wanted):
    request = Request(128_000, None, burn_in, None, correlations, **wanted)
    return request.seconds(SIZE, PARALLEL, blocks)


def test_the_time_grows_with_the_blocks_the_burn_in_and_what_is_asked_for():
    plain = seconds()
    assert plain == pytest.approx(1000 * 128_000 * 0.2e-9, rel=0.5)  # these are in the manual
    assert seconds(lags=8) / plain == pytest.approx(1.5, rel=0.3)
    assert seconds(observables=("susceptibility", "binder")) / plain == pytest.approx(1.2, rel=0.3)
    assert plain < seconds(observables=("binder",)) < seconds(correlations=True)
    assert seconds(correlations=True) < seconds(observables=("mine",))
    assert seconds(blocks=1, lags=8) == pytest.approx(seconds(lags=8) / 2)
    assert seconds(burn_in=500) == pytest.approx(1.5 * plain)


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_parts_share_out_all_blocks_evenly_and_in_order(count):
    request = Request(10**6, replicas=7 * 32)
    layout = request.layout(SIZE.n, PARALLEL)
    shares = [part.blocks(layout) for part in split_simulation(request, SIZE, "parallel", count)]
    assert [block for share in shares for block in share] == list(range(7))
    assert {len(share) for share in shares} <= {7 // count, 7 // count + 1}


def test_by_default_a_part_takes_up_to_twenty_minutes_but_at_least_a_block():
    def parts(request):
        return len(split_simulation(request, SIZE, "parallel", None))

    long = Request(10**11)
    seconds = long.seconds(SIZE, PARALLEL, long.layout(SIZE.n, PARALLEL).blocks)
    assert 19 * 60 < seconds / parts(long) <= 20 * 60
    assert parts(Request(10**11, replicas=96)) == 3
    assert parts(Request(10**11, stderr=1e-9)) == parts(Request(10**6)) == 1


def test_more_jobs_than_blocks_are_refused_with_the_replicas_that_would_do():
    with pytest.raises(ValueError, match="jobs: 3 needs replicas: 96 or more"):
        split_simulation(Request(10**6), SIZE, "parallel", 3)


@pytest.mark.parametrize("tallies", [1, 4])
def test_the_memory_of_fluctuations_holds_their_arrays_for_each_tally(tallies):
    n = 10_000
    assert Request(1).further_memory(n, tallies) == 0
    changes = 9 * n * 32 * 8  # for each lag, spin and batch
    assert tallies < Request(1, lags=9).further_memory(n, tallies) / changes < 1.5 * (tallies + 1)
    products = n * n * 32 * 4  # the manual's 130 n²
    results = 2 * n * n * 8
    found = Request(1, covariance=True).further_memory(n, tallies)
    assert tallies * products + results < found < (tallies + 1) * products
    waiting = 2**20 * 32 * 4  # samples of 32 chains, however few the spins
    assert 1 < Request(1, covariance=True).further_memory(10, tallies) / (tallies * waiting) < 2
    states = n * 64 * 8  # as an observable is given them
    assert 1 < Request(1, observables=("mine",)).further_memory(n, tallies) / (tallies * states) < 5
