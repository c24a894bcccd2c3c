"""The warnings that `infer` gives before it fits. A test that expects none fails on any."""

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn


def coins(*shape, rate=0.5):
    return np.random.default_rng(1).random(shape) < rate


def test_locked_needs_20_trials_for_each_step():
    spins = coins(20, 30, 3)
    ki.infer(spins, locked=True)
    ki.infer(spins[:5])
    with pytest.warns(UserWarning, match="only 19 trials.*needs 20"):
        ki.infer(spins[1:], locked=True)
    frame = pd.concat(map(pd.DataFrame, spins), keys=range(20), names=["trial", "step"])
    with pytest.warns(UserWarning, match="only 15 trials"):
        ki.infer(frame.drop([(k, t) for k in range(5) for t in range(0, 29, 2)]), locked=True)


def test_short_windows_get_a_warning_also_if_the_trials_make_them_so():
    ki.infer(coins(301, 3), drift=15)
    with pytest.warns(UserWarning, match="only 14 steps on average"):
        ki.infer(coins(281, 3), drift=14)
    with pytest.warns(UserWarning, match="only 9 steps on average"):
        ki.infer(coins(40, 10, 3), drift=50)


def test_locked_cannot_measure_a_signal_that_all_trials_share():
    rng = np.random.default_rng(2)
    own, shared = rng.normal(size=(30, 41)), np.tile(rng.normal(size=41), (30, 1))
    spins = coins(30, 41, 3)
    with pytest.warns(UserWarning, match="column 2 of the stimulus is the same in every trial"):
        fit = ki.infer(spins, locked=True, stimulus=np.stack([own, 5 * shared], axis=2))
    assert fit.response[1] == pytest.approx(0, abs=1e-3)
    assert fit.response_stderr[1] == pytest.approx(1 / (5 * shared[0, :-1].std()), rel=1e-3)
    with pytest.warns(UserWarning, match="column 1, 2 of the stimulus"):
        ki.infer(spins, locked=True, stimulus=np.stack([own, own + shared], axis=2))
    with pytest.warns(UserWarning, match="or nearly"):
        ki.infer(spins, locked=True, stimulus=(shared + 0.05 * own)[..., None])
    ki.infer(spins, locked=True, stimulus=(shared + 0.2 * own)[..., None])


def test_drift_cannot_measure_a_signal_that_changes_only_between_windows():
    with pytest.warns(UserWarning, match="column 1 of the stimulus hardly changes within a window"):
        ki.infer(coins(401, 3), drift=50, stimulus=np.arange(401) // 50 % 2)
    ki.infer(coins(401, 3), drift=100, stimulus=np.arange(401) // 50 % 2)


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
@pytest.mark.parametrize("flipped", [False, True])
def test_fields_that_mostly_rest_on_the_prior_get_a_warning(flipped):
    spins = coins(30, 41, 3)
    spins[:, 1:21, 1] = False
    ki.infer(spins ^ flipped, locked=True)
    spins[:, 21, 1] = False
    with pytest.warns(UserWarning, match="1 of 3 spins, such as '1', never fire at most steps"):
        ki.infer(spins ^ flipped, locked=True)


def test_so_do_those_of_windows_but_not_those_of_a_silent_spin():
    spins = coins(401, 3)
    spins[:251, 2], spins[:, 0] = False, False
    with pytest.warns(UserWarning, match="silent"), pytest.warns(match="1 of 3.*'2'.*most windows"):
        ki.infer(spins, drift=50)


@pytest.mark.parametrize("method", ["ml", "naive"])
def test_a_method_that_fits_every_pair_needs_coincidences(method):
    def spikes(count):
        spins = np.zeros((1001, 3), bool)
        for spin, places in enumerate(
            np.random.default_rng(1).permutation(1000)[:90].reshape(3, 30)
        ):
            spins[places[:count], spin] = True
        return spins

    ki.infer(spikes(23), method)  # 23² / 1,000 is just above a half
    with pytest.warns(UserWarning, match="too few to show"):  # and not "too rare"
        ki.infer(spikes(22))
    with pytest.warns(UserWarning, match=f"too rare for {method}: 9 of 9 pairs"):
        ki.infer(spikes(22), method)


def test_spins_that_are_slow_beside_their_windows_get_a_length_that_will_do():
    spins = coins(4001, 3)
    spins[:, 1] = np.arange(4001) // 10 % 2  # it stays in 9 steps of 10, so its memory is 0.8
    with pytest.warns(UserWarning, match="such as '1', stay.*windows of 121 steps or more"):
        ki.infer(spins, drift=80)  # 0.8³ / 0.2 / 0.03 is 85.3, and the advice has a margin
    ki.infer(spins, drift=86)


def test_a_few_rare_pairs_among_many_are_no_cause_for_it():
    spins = coins(1001, 10)
    spins[:, :4] = np.arange(1001)[:, None] % 100 == [10, 20, 30, 40]
    ki.infer(spins[:, 2:], "ml")  # 4 of 64 pairs
    with pytest.warns(UserWarning, match="16 of 100 pairs"):
        ki.infer(spins, "ml")


def test_a_spin_whose_rate_changes_greatly_between_windows_is_not_slow():
    ki.infer(coins(4001, 3, rate=np.where(np.arange(4001) <= 2000, 0.03, 0.97)[:, None]), drift=50)


def test_sparse_warns_if_most_pairs_could_hide_a_link_that_moves_a_field():
    """A link of −0.3 gains a third of the coincidences: 4.2 or 8.4, against a price of 5.5."""
    with pytest.warns(UserWarning, match="too few to show a link of −0.3.*does not touch"):
        ki.infer(coins(5001, 8, rate=0.05))
    ki.infer(coins(10_001, 8, rate=0.05))
    ki.infer(coins(5001, 8, rate=0.05), "ml")
    ki.infer(coins(5001, 8, rate=[0.05] * 5 + [0.5] * 3))  # 25 of 64 pairs
    ki.infer(coins(41, 8))  # a missed link leaves nothing in a field if its source has the mean 0


def test_that_holds_however_large_the_fields_errors_come_out():
    with pytest.warns(UserWarning, match="too few to show"):
        fit = ki.infer(coins(50, 301, 8, rate=0.02), locked=True)
    assert fit.theta_stderr.min() > 0.3


@pytest.mark.parametrize("method", ["sparse", "ml"])
@pytest.mark.parametrize("sign", [1, -1])
def test_couplings_that_the_prior_holds_back_get_a_warning(method, sign):
    def fit_of(size):
        J = np.zeros((3, 3))
        J[:2, 2] = sign * size
        return ki.infer(drawn(J, np.zeros((20, 1500, 3)), np.random.default_rng(1)), method)

    fit_of(1.5)
    with pytest.warns(UserWarning, match="such as '2', follow an input almost without exception"):
        fit = fit_of(3.5)
    assert abs(couplings(fit)[0, 2]) < 3.5 - 3 * fit.stderr[0, 2]


@pytest.mark.parametrize(("response", "level"), [(8, 1), (-8, 1), (8, -1)])
def test_a_cell_that_obeys_every_rare_pulse_gets_that_warning(response, level):
    def fit_of(size):
        fields = np.outer(pulses[:-1], [size, 0]) - 0.5
        spins = drawn(np.zeros((2, 2)), fields[None], np.random.default_rng(1))
        return ki.infer(spins, stimulus=level * pulses)

    pulses = 1.0 * (np.arange(10_001) % 100 == 50)
    with pytest.warns(UserWarning, match="such as '0', follow an input almost without exception"):
        fit = fit_of(response)
    assert abs(fit.response[0, 0]) < 3 * fit.response_stderr[0, 0]  # though it never fails
    fit_of(np.sign(response) * 0.8)


def test_trials_that_overlap_get_a_warning_until_they_are_thinned():
    rng = np.random.default_rng(1)
    trains = [rng.uniform(0, 2100, 1000) for _ in range(3)]
    spins = ki.bin_spikes(trains, 1, onsets=50 * rng.permutation(40), stop=100)
    with pytest.warns(UserWarning, match="the trials overlap, so 49% of the steps repeat"):
        ki.infer(spins[[0, 1]])
    ki.infer(spins.loc[[0]])
    assert not ki.bin_spikes(trains, 0.1, onsets=0.3 * np.arange(40), stop=0.3).attrs


@pytest.mark.filterwarnings("ignore:.*less noise than the bias")
def test_the_window_that_is_advised_for_slow_spins_is_accepted():
    spins = ki.sample(ki.Model(ki.Network.from_matrix(1.5 * np.eye(4)), 1), 10_000, seed=1)
    with pytest.warns(UserWarning, match="Use windows of") as said:
        ki.infer(spins, drift=50)
    ki.infer(spins, drift=int(str(said[0].message).split()[-4]))


def test_the_fields_of_ml_warn_when_read_if_pairs_have_about_one_coincidence():
    rng = np.random.default_rng(1)
    ki.infer(rng.random((10_001, 10)) < 0.014, "ml").to_frame()
    fit = ki.infer(rng.random((10_001, 10)) < 0.01, "ml")
    assert fit.stderr.nnz == 100
    with pytest.warns(UserWarning, match="only about once"):
        fit.to_frame()
    with pytest.warns(UserWarning, match="too rare"):
        fit = ki.infer(rng.random((10_001, 10)) < 0.005, "ml")
    fit.to_frame()


@pytest.mark.filterwarnings("ignore:.*follow an input")
def test_a_response_gets_a_warning_if_its_pulses_would_not_meet_one_spike_by_chance():
    rng, signals = np.random.default_rng(1), np.zeros((10_001, 2))
    spins = rng.random((10_001, 4)) < [0.5, 0.04, 0.06, 0]
    signals[:, 0], signals[:-1:500, 1] = rng.normal(size=10_001), 1  # 20 pulses
    with (
        pytest.warns(UserWarning, match="silent"),
        pytest.warns(match="^1 of 4 spins, such as '1', would not fire once"),
    ):
        ki.infer(spins, "ml", stimulus=signals)


def test_a_mean_field_method_advises_sparse_for_a_locked_fit():
    spins = (
        np.random.default_rng(1).random((100, 40, 6)) < np.tile([0.3, 0.3, 0.6, 0.6], 10)[:, None]
    )
    with pytest.warns(UserWarning, match="Fit again by the method sparse, with locked"):
        ki.infer(spins, "naive")
