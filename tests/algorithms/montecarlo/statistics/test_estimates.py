"""Each allowance in an error bar, where the batches have no spread and so it is the whole bar."""

from dataclasses import replace

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.statistics.estimates import summarise

ROUNDING = 2.0**-30
FREE = ki.random_network(2, 0, 0)
# Spins 1 and 2 never turn down, so the field of spin 0 never changes.
PINNED = ki.Model(ki.Network.from_matrix([[0, 0, 0], [0.5, 0, 0], [0, 0, 0]]), 1, [0, 30, 30])
SATURATED = ki.Model(plain.ring(4, 0.25), 2, 30)


def test_m_allows_for_three_unseen_flips_of_an_input_that_last_as_long_as_the_memory(run):
    made = run(PINNED, 50, start=1, burn_in=20)
    found = summarise(made.dictated(memory=[4, 1, 1], longest=9), PINNED)
    lasting = 6  # the geometric mean of its own memory and the longest
    one_flip = (np.tanh(0.5) - np.tanh(-0.5)) * lasting / made.sweeps
    assert found.stderr == pytest.approx([3 * one_flip + ROUNDING, 0, 0], rel=1e-9)
    # Allowances add up, since they may all err on the same side.
    more = summarise(made.dictated(memory=[4, 1, 1], longest=9, phase=0.5), PINNED)
    assert more.stderr == pytest.approx(found.stderr + 0.5 / 50)


@pytest.mark.parametrize("burn_in", [0, 10])
def test_m_allows_for_a_start_that_decays_over_the_memory(run, burn_in):
    """A memory of 20 sweeps is a decay time of 10. No spin counts as closer than the average."""
    model = ki.Model(FREE, 1, np.arctanh([0.3, 0.9]))
    found = summarise(run(model, 50, start=0.2).dictated([20, 5], burn_in=burn_in), model)
    gaps, decay_times = np.array([0.5, 0.7]), np.array([10, 5])
    assert found.stderr == pytest.approx(gaps * np.exp(-burn_in / 10) * decay_times / 50)


def test_m_allows_for_one_sweep_of_the_phase_that_the_chains_share(run):
    model = ki.Model(FREE, 1, 0.3)
    found = summarise(run(model, 50).dictated(phase=[0.2, 0.6]), model)
    assert found.stderr == pytest.approx([0.2 / 50, 0.6 / 50])


@pytest.mark.parametrize(
    ("updates", "shared", "independent"),
    [("parallel", False, 64), ("sequential", False, 32), ("sequential", True, 32)],
)
def test_mirrors_and_chains_on_one_schedule_are_no_further_evidence_of_a_phase(
    run, updates, shared, independent
):
    model = ki.Model(FREE, 1, 30, updates=updates)
    tally = run(model, 10, start=1, shared=shared, correlations=True).tally
    chains = replace(tally.chains, first_ups=tally.chains.first_ups / 2)  # a mean of 0, for m = 1
    found = summarise(replace(tally, chains=chains), model)
    assert (10 * found.stderr) ** 2 == pytest.approx(1 - 2**2 / independent)


def test_m_has_no_error_only_if_both_the_field_and_the_start_are_symmetric(run):
    network = ki.Network.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    assert not ki.simulate(ki.Model(network, 0.5), 10_000, 1).stderr.any()
    faint = ki.simulate(ki.Model(network, 0.5, [1e-12, 0, 0]), 10_000, 1)
    assert not faint.m.any()
    assert (faint.stderr[:2] > 1e-12).all()
    model = ki.Model(network, 0.5)
    assert summarise(run(model, 50, start=1).tally, model).stderr.all()


def test_where_control_variates_leave_no_spread_what_they_cannot_fit_remains(run):
    """In the line 0 → 1 → 2, each tanh h is linear in its input, so the correction is exact."""
    model = ki.Model(ki.Network.from_matrix(np.diag([0.5, 0.7], 1)), 1, [1, 0, 0])
    made = run(model, 400, burn_in=100)
    # A run's first and last states spoil that a little, so count as if they were the same.
    samples, tally = made.sweeps // 32, made.dictated(memory=2)
    inputs = 2 * (tally.ups[:2] / samples) - 1
    tally.sums[1:] = samples * 2**29 * (1 + np.tanh([[0.5], [0.7]]) * inputs)
    found = summarise(tally, model)
    m = np.tanh(1) * np.cumprod([1, np.tanh(0.5), np.tanh(0.7)])
    assert found.m == pytest.approx(m, abs=1e-7)
    own = 2 * np.array([0.5, 0.7]) * m[:2] ** 4  # a flip of the input, as far as it is saturated
    events = np.array([0, own[0], np.hypot(own[1], np.tanh(0.7) * own[0])]) * 2 / made.sweeps
    assert found.stderr == pytest.approx(3 * events, rel=1e-3)


def test_the_slope_on_an_input_that_is_frozen_in_either_state_is_not_used(run):
    model = ki.Model(ki.Network.from_matrix([[3, 0.5], [0, 0]]), 1, 0.1)
    tally = run(model, 50, burn_in=100).tally
    found, without = (summarise(x, model) for x in (tally, replace(tally, slopes=None)))
    assert found.rhat[0] > 1.05
    assert np.array_equal(found.batches, without.batches)


@pytest.mark.parametrize(
    ("options", "bias"),
    [({}, 0), ({"burn_in": 0}, 2.5 / 50), ({"burn_in": 0, "phase": [0.4, 0, 0, 0]}, 2.6 / 50)],
)
def test_the_other_means_allow_for_three_lasting_flips_and_for_the_start(run, options, bias):
    made = run(SATURATED, 50, start=1, correlations=True)
    found = summarise(made.dictated(memory=5, **options), SATURATED)
    flips = 3 * 2 * 5 / made.sweeps  # each by 2, and for 5 sweeps
    assert (found.abs_m, found.abs_m_stderr) == pytest.approx((1, np.hypot(flips / 4, bias)))
    assert found.delayed_stderr.data == pytest.approx([np.hypot(flips, bias)] * 4)
    K = 0.5  # each product enters the entropy with its coupling
    assert found.entropy_production_stderr == pytest.approx(K * np.hypot(flips / 4, bias))


def test_a_flip_in_one_snapshot_stands_for_all_the_sweeps_up_to_the_next(run):
    made = run(SATURATED, 700, start=1)
    found = summarise(made.dictated(memory=2), SATURATED)
    assert found.abs_m_stderr == pytest.approx(3 * (2 / 4) / (made.sweeps / 7))


def test_an_entropy_that_is_unknown_in_any_batch_is_left_out(run):
    tally = run(SATURATED, 10, correlations=True).tally
    tally.entropy[0, 0] = np.nan
    assert summarise(tally, SATURATED).entropy_production is None


@pytest.mark.parametrize(
    ("phase", "remembered", "cycling"),
    [(0.25, 1e-9, False), (0.35, 1e-9, True), (0.45, 0.1, False), (0.55, 0.1, True)],
)
def test_a_phase_marks_one_well_unless_a_short_burn_in_explains_it(run, phase, remembered, cycling):
    memory = -2 * 100 / np.log(remembered)
    tally = run(SATURATED, 50, start=1).dictated(memory, phase=phase, burn_in=100)
    assert summarise(replace(tally, others=tally.chains), SATURATED).one_well is cycling


@pytest.mark.parametrize("updates", ["parallel", "sequential"])
def test_one_well_needs_the_chains_from_the_start_to_agree_among_themselves(updates):
    """Spins 0 and 1 each keep their first state for ever, and spin 2 is free."""
    model = ki.Model(ki.Network.from_matrix(np.diag([30, 30, 0])), 1, 0.1, updates=updates)
    with pytest.warns(RuntimeWarning, match="^one start cannot show equilibrium"):
        agreeing = ki.simulate(model, 300_000, 1, start=[1, -1, 0])
    assert (agreeing.one_well, agreeing.equilibrated) == (True, False)
    assert agreeing.rhat.max() <= 1.05
    for start in ([1, 0, 0], 0.5, 0):
        with pytest.warns(RuntimeWarning, match="^the chains did not equilibrate.*R-hat is inf"):
            split = ki.simulate(model, 300_000, 1, start=start)
        assert (split.one_well, split.equilibrated) == (False, False)
