"""Which links `sparse` keeps, and what that choice does to their errors."""

import math

import numpy as np
import pytest
from plain_regression import design, plain_fit
from scipy.stats import chi2

import kinetic_ising as ki
from benchmarks.recordings import couplings, rms
from kinetic_ising.algorithms.inference import selection
from kinetic_ising.algorithms.inference.fit import checked_data


def chosen_inputs(inputs, fields, rng):
    """What `sparse` finds for spins in these fields, from trials of a single step."""
    after = rng.choice([-1, 1], inputs.shape)
    after[:, : fields.shape[1]] = np.where(
        rng.uniform(-1, 1, fields.shape) < np.tanh(fields), 1, -1
    )
    return couplings(ki.infer(np.stack([inputs, after], axis=1))), after


@pytest.mark.filterwarnings("ignore:for most pairs")
@pytest.mark.parametrize("share_up", [0.5, 0.08])
def test_sparse_keeps_the_inputs_that_earn_the_price_and_gives_their_plain_couplings(share_up):
    rng = np.random.default_rng(1)
    inputs = np.where(rng.random((1500, 8)) < share_up, 1.0, -1.0)
    strengths = np.diag(np.linspace(0.06, 0.2, 8)) + 0.5 * np.eye(8, k=1)
    strengths /= inputs.std()
    found, after = chosen_inputs(inputs, (inputs - inputs.mean()) @ strengths - 1, rng)
    price = math.log(1500 * 8) / 2

    def fit_with(chosen, i):
        X, prior = design(inputs[:, chosen])
        return plain_fit(X, after[:, i], prior)

    for i, kept in enumerate(found.T != 0):
        best = fit_with(kept, i)
        assert found[kept, i] == pytest.approx(best.w[1:], abs=3e-4)
        for j in np.flatnonzero(kept | (strengths[:, i] != 0)):
            change = fit_with(kept ^ (np.arange(8) == j), i).objective - best.objective
            assert change < (-price if kept[j] else price) + 0.1  # the search's tolerance


def test_sparse_drops_an_input_that_only_stood_in_for_later_ones():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (1500, 7))
    inputs[:, 3] = np.sign(inputs[:, :3].sum(axis=1))  # by itself, the best guide to their sum
    fields = 1.0 * inputs[:, [4]] + 0.45 * inputs[:, :3].sum(axis=1, keepdims=True)
    found, _ = chosen_inputs(inputs, fields, rng)
    assert np.flatnonzero(found[:, 0]).tolist() == [0, 1, 2, 4]


def test_sparse_finds_all_of_many_inputs_and_no_others():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (2000, 24))
    found, _ = chosen_inputs(inputs, 0.3 * inputs[:, :13].sum(axis=1, keepdims=True), rng)
    assert np.flatnonzero(found[:, 0]).tolist() == list(range(13))


@pytest.mark.parametrize(("weak_links", "is_raised"), [(0, True), (1500, False)])
def test_the_price_rises_only_while_chance_explains_most_links_that_it_removes(
    weak_links, is_raised
):
    pairs, price = 10**6, 6.0
    by_chance = chi2.isf((np.arange(2000) + 0.5) / pairs, 1) / 2
    real = np.r_[np.linspace(9, 12, 1000), price + np.random.default_rng(1).random(weak_links)]
    fair = selection._fair_price(np.r_[by_chance, real], price, pairs)
    assert fair == pytest.approx(9 if is_raised else price, abs=0.3)


def test_weak_links_are_kept_where_they_are_far_more_than_chance_would_give():
    rng = np.random.default_rng(1)
    inputs = rng.choice([-1.0, 1.0], (1000, 60))
    found, after = chosen_inputs(inputs, 0.13 * inputs, rng)
    gains = 1000 * (inputs * after).mean(axis=0) ** 2 / 2
    price = math.log(1000 * 60) / 2
    weak = (gains > 1.5 * price) & (gains < 1.9 * price)
    assert weak.any()
    assert found.diagonal()[weak].all()


def test_among_many_unlinked_spins_the_raised_price_removes_most_links_of_chance():
    spins = np.random.default_rng(1).random((201, 200)) < 0.5
    at_the_first_price = 200**2 * chi2.sf(math.log(200 * 200), 1)
    assert np.count_nonzero(couplings(ki.infer(spins))) < at_the_first_price / 3


def test_links_that_were_found_by_luck_have_errors_that_say_so():
    rng, z = np.random.default_rng(1), []
    for _ in range(4):
        inputs = rng.choice([-1.0, 1.0], (1000, 100))
        after = np.where(rng.uniform(-1, 1, inputs.shape) < np.tanh(0.09 * inputs), 1, -1)
        fit = ki.infer(np.stack([inputs, after], axis=1))  # each link is worth 2.8 errors
        found = couplings(fit).diagonal()
        z.extend((found[found != 0] - 0.09) / fit.stderr.diagonal()[found != 0])
        assert found[found != 0].mean() > 0.12
    assert len(z) > 50
    assert 0.7 < rms(z) < 1.3


def test_the_price_counts_only_the_steps_that_the_groups_fields_leave_free():
    spins = np.random.default_rng(1).random((5, 41, 3)) < 0.5
    plain, locked = (checked_data(spins, "sparse", locked, None) for locked in (False, True))
    assert selection.price_of_a_link(plain) == pytest.approx(math.log(600) / 2)
    assert selection.price_of_a_link(locked) == pytest.approx(math.log(600) / 2 * 5 / 4)
