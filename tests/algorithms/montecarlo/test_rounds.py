"""How many chains run, and how a run comes to its target."""

from dataclasses import replace

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import rounds
from kinetic_ising.algorithms.montecarlo.request import Request, split_simulation
from kinetic_ising.algorithms.montecarlo.simulation import join_parts, run_part
from kinetic_ising.algorithms.network import Size
from kinetic_ising.algorithms.observables import Value

FREE = ki.Model(ki.random_network(2, 0, 0), 1, 0.1)
QUICK = ki.Model(plain.ring(5, 0.3), 1, 0.1, updates="sequential")
SLOW = ki.Model(plain.ring(5, 2.4), 1, 0.01, updates="sequential")  # it forgets in 60 sweeps
SYMMETRIC = ki.Model(plain.regular(3, 0.1), 1, 0.1, updates="sequential")


@pytest.fixture
def layouts(monkeypatch):
    """Those of all runs of blocks so far, but for pilots."""
    run_blocks, found = rounds.run_blocks, []

    def noted(model, layout, blocks, *rest):
        if blocks[0] == 0:
            found.append(layout)
        return run_blocks(model, layout, blocks, *rest)

    monkeypatch.setattr(rounds, "run_blocks", noted)
    return found


@pytest.mark.parametrize(
    ("model", "sweeps", "asked", "blocks"),
    [
        (QUICK, 1e6, {}, 32),
        (QUICK, 5e5, {}, 4),  # too few to tell
        (QUICK, 1e6, {"lags": 1}, 4),
        (QUICK, 1e6, {"replicas": 100}, 4),
        (SLOW, 1e6, {}, 4),
        (SLOW, 2e7, {}, 32),
        (SLOW, 2e7, {"replicas": 1025}, 64),
        (SYMMETRIC, 1e6, {}, 4),
        (SYMMETRIC, 1e6, {"correlations": True}, 32),
        (replace(QUICK, updates="parallel"), 1e6, {"replicas": 1025}, 33),
    ],
)
def test_chains_share_a_schedule_only_if_they_stay_long_enough(
    layouts, model, sweeps, asked, blocks
):
    mc = ki.simulate(model, sweeps, 1, **asked)
    assert [(x.blocks, x.shared) for x in layouts] == [(blocks, blocks % 32 == 0)]
    assert mc.equilibrated
    assert np.all(abs(mc.m - ki.solve_exact(model).m) < 5 * mc.stderr)


@pytest.mark.parametrize("model", [QUICK, SLOW])
def test_a_sequential_run_in_parts_is_the_whole_run_and_has_at_most_a_part_for_each_block(model):
    parts = split_simulation(Request(10**6), Size(5, 5), "sequential", 32)
    assert len(parts) == 4
    joined = join_parts(model, (run_part(model, part, 1, 1, 0) for part in parts))
    assert joined.to_frame().equals(ki.simulate(model, 10**6, 1).to_frame())
    with pytest.raises(ValueError, match="jobs: 33 needs"):
        split_simulation(Request(10**6), Size(5, 5), "sequential", 33)


@pytest.fixture
def reporting(monkeypatch):
    """Make each summary report the fields that a function gives for its tally."""
    summarise = rounds.summarise

    def install(fields):
        monkeypatch.setattr(
            rounds, "summarise", lambda x, model: replace(summarise(x, model), **fields(x))
        )

    return install


def error_after(needed):
    """It reaches 0.01 when each of 128 chains has so many sweeps."""
    return lambda tally: {"stderr": np.full(2, 0.01 * np.sqrt(128 * needed / tally.sweeps))}


@pytest.mark.parametrize(
    ("needed", "stretches"),
    [
        (900, [(200, 1000)]),
        (2100, [(200, 1000), (0, 1000), (0, 1000)]),
        (19_990, [(200, 1000), (200, 3998), *[(0, 3998)] * 4]),
        (170_000, [(200, 1000), (2000, 32_000), *[(0, 32_000)] * 5]),  # 1,200 are already burnt in
    ],
)
def test_a_round_adds_stretches_until_the_target_unless_it_would_need_many(
    reporting, layouts, needed, stretches
):
    reporting(error_after(needed - 0.01))
    found = ki.simulate(FREE, seed=1, stderr=0.01)
    assert [(x.burn_in, x.length) for x in layouts] == stretches
    assert found.sweeps == 128 * sum(x for _, x in stretches if x == stretches[-1][1])


def test_stretches_are_the_same_chains_run_on():
    model = ki.Model(plain.tangle(5, 1), 0.5, 0.1)
    error = np.sqrt(np.mean(ki.simulate(model, 128_000, 1).stderr ** 2))
    found = ki.simulate(model, seed=1, stderr=error / 1.5, observables=[])
    assert found.sweeps > 128_000
    whole = ki.simulate(model, found.sweeps, 1, burn_in=200)
    assert found.m == pytest.approx(whole.m, abs=error / 20)  # the slopes differ a little


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_stretches_that_begin_at_any_time_have_equal_weight(reporting, updates):
    """Two spins always agree. A stretch of 1,000 sweeps holds 142 or 143 multiples of 7."""
    reporting(error_after(3500))
    model = ki.Model(plain.regular(1, 30), 1, updates=updates)
    with pytest.warns(RuntimeWarning, match="^one start"):
        found = ki.simulate(model, seed=1, stderr=0.01, start=1)
    assert found.sweeps == 128 * 4000
    assert found.abs_m == pytest.approx(1, abs=1e-12)
    assert found.rhats["abs_m"] == pytest.approx(1)


def test_an_observable_that_never_changed_is_named_once_however_many_rounds_there_are(reporting):
    reporting(error_after(3500))
    with pytest.warns(RuntimeWarning, match="'abs_m' never changed") as said:
        ki.simulate(ki.Model(ki.random_network(1, 0, 0), 1, 1), stderr=0.01, observables=["abs_m"])
    assert len(said) == 1


@pytest.mark.parametrize(("rhat", "length"), [(1.051, 1500), (1.2, 5581), (np.inf, 12_000)])
def test_chains_that_disagree_grow_to_where_rhat_would_pass(reporting, layouts, rhat, length):
    reporting(lambda tally: {"rhat": np.array([1, rhat if tally.chains.length == 1000 else 1])})
    assert ki.simulate(FREE, seed=1, stderr=0.01).equilibrated
    _, second = layouts
    assert second.length == length
    assert second.burn_in == max(200, int(0.35 * length) - 1200)


def test_a_start_that_still_shows_is_left_behind_by_a_new_round(reporting, layouts):
    reporting(lambda tally: {"stderr": np.full(2, 0.012 if tally.burn_in < 1000 else 0.005)})
    ki.simulate(FREE, seed=1, stderr=0.01)
    assert [(x.burn_in, x.length) for x in layouts] == [(200, 1000), (200, 1500)]


def test_a_run_that_never_equilibrates_ends_with_one_round_of_the_whole_cap(reporting, layouts):
    reporting(lambda tally: {"rhat": np.array([1, 1.2])})
    with pytest.warns(RuntimeWarning, match=r"in 20,000 sweeps each: the largest R-hat is 1\.2000"):
        ki.simulate(FREE, 128 * 20_000, seed=1, stderr=0.01)
    assert [x.length for x in layouts] == [1000, 5581, 20_000]


@pytest.mark.parametrize("needed", [2900, 5000, 1e9])
def test_no_result_has_more_sweeps_than_the_cap(reporting, recwarn, needed):
    reporting(error_after(needed))
    assert ki.simulate(FREE, 128 * 2950, seed=1, stderr=0.01).sweeps == 128 * 2950
    assert len(recwarn) == (needed > 2950)


@pytest.mark.parametrize(
    ("needed", "cap", "sweeps"),
    [
        (40_000, 100_000, 8000),  # five stretches fit well below the cap
        (60_000, 100_000, 100_000),  # a few more than planned would not
        (600_000, 1_000_000, 32_000),  # so short a round says too little of what is needed
    ],
)
def test_a_round_takes_the_whole_cap_once_the_target_is_known_to_need_most_of_it(
    needed, cap, sweeps
):
    assert rounds._next_round(1000, needed, 1.0, cap) == sweeps


def test_the_first_round_is_long_enough_for_the_lags():
    assert ki.simulate(FREE, seed=1, stderr=0.1, lags=600).sweeps == 128 * 1200


ERRORS = np.array([0.1, 0.7])


@pytest.mark.parametrize(
    ("theta", "asked", "fields"),
    [
        (0.1, {}, {"stderr": ERRORS, "abs_m_stderr": 9, "entropy_production_stderr": 9}),
        ([0.1, 0], {"observables": ["binder"]}, {"stderr": ERRORS, "abs_m_stderr": 9}),
        (0, {}, {"abs_m_stderr": 0.5}),
        (0, {}, {"stderr": ERRORS}),
        (0, {"lags": 1}, {"abs_m_stderr": 0.5, "stderr": 9 * ERRORS}),
        (0.1, {"correlations": True}, {"entropy_production_stderr": 0.5}),
        (0.1, {"covariance": True}, {"covariance_stderr": np.array([ERRORS, ERRORS])}),
        (0.1, {"observables": ["abs_m"]}, {"observables": {"abs_m": Value(1, 0.5)}}),
        (0.1, {"lags": 0}, {"autocovariance_stderr": ERRORS[None]}),
        (
            0,
            {"observables": ["binder", "susceptibility"]},
            {
                "observables": {"binder": Value(1, 0.2), "susceptibility": Value(1, 0.5)},
                "abs_m_stderr": 9,
                "stderr": 9 * ERRORS,
            },
        ),
    ],
)
def test_a_missed_target_names_the_largest_error_of_what_was_asked_for(
    reporting, theta, asked, fields
):
    reporting(lambda tally: fields)
    with pytest.warns(RuntimeWarning, match=r"standard error is 0\.5, above the target of 0\.3\."):
        ki.simulate(ki.Model(FREE.network, 1, theta), 10_000, seed=1, stderr=0.3, **asked)
