"""A locked fit of cells with many inputs and few spikes, when it is simulated."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, simulated_rates
from kinetic_ising.algorithms.inference import fit as replay
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("response", [0, 0.5])
def test_it_gives_the_recorded_rates_although_some_spikes_were_owed_to_chance(response):
    rng = np.random.default_rng(1)
    signal = rng.normal(2, 1, (10, 151, 1))
    fields = np.full(60, -2.4) + response * (signal[:, :-1] - 2)
    spins = drawn(np.zeros((60, 60)), fields, rng, 0.01)
    fit = ki.infer(spins, "ml", locked=True, stimulus=signal)
    estimate = estimate_with("ml", checked_data(spins, "ml", True, signal))
    recorded, driven = (spins[:, 1:] > 0).mean(axis=(0, 1)), signal[:, :-1] @ fit.response
    before, after = (
        simulated_rates(couplings(fit), theta + driven, spins[:, 0], 2000, rng)
        for theta in (estimate.theta + estimate.shifts, fit.theta)
    )
    assert np.abs(before / recorded - 1).max() > 0.1
    assert after == pytest.approx(recorded, rel=0.04)
    assert fit.model.theta == pytest.approx(fit.theta.mean(axis=0))


def test_replays_start_anew_after_each_gap_so_that_single_steps_need_no_correction():
    spins = np.random.default_rng(1).random((30, 21, 5)) < 0.2
    frame = pd.concat(map(pd.DataFrame, spins), keys=range(30), names=["trial", "step"])

    def largest_correction(frame):
        data = checked_data(frame, "ml", True, None)
        return np.abs(replay.corrections(data, estimate_with("ml", data))[:-1]).max()

    is_kept = [(trial + step) % 3 > 0 or step == 20 for trial, step in frame.index]
    assert largest_correction(frame[is_kept]) < 1e-9
    assert largest_correction(frame) > 1e-3


def test_only_spins_with_few_spikes_for_each_input_are_corrected_and_always_alike():
    spins = np.random.default_rng(1).random((66, 21, 3)) < [0.5, 0.25, 0.75]
    data = checked_data(spins, "ml", True, None)
    estimate = estimate_with("ml", data)
    changes = replay.corrections(data, estimate)
    assert changes.any(axis=0).tolist() == [False, True, True]
    assert (changes == replay.corrections(data, estimate)).all()


def test_a_few_long_events_count_as_few():
    spins = np.random.default_rng(1).random((66, 11, 1)).repeat(10, axis=1) < 0.1
    data = checked_data(spins, "ml", True, None)
    assert replay.corrections(data, estimate_with("ml", data)).any()


def test_even_draws_keep_each_chance_and_each_columns_count():
    rng = np.random.default_rng(1)
    chances = rng.random((20, 2))
    draws = np.array([replay._drawn_evenly(chances, rng) for _ in range(2000)])
    assert draws.mean(axis=0) == pytest.approx(chances, abs=0.045)  # four errors
    assert np.abs(draws.sum(axis=1) - chances.sum(axis=0)).max() < 1


def test_a_signal_that_all_trials_share_is_replayed_like_fields_of_the_steps():
    rng = np.random.default_rng(1)
    wave, response = rng.normal(size=(21, 1)), np.full((1, 6), 0.8)
    J, theta = rng.normal(0, 0.5, (6, 6)), np.full(6, -1.0)
    data = checked_data(rng.random((10, 21, 6)) < 0.2, "ml", True, np.tile(wave, (10, 1, 1)))
    pushes = data.drive.given_signals()[:20] @ response
    by_signal = SimpleNamespace(J=J, theta=theta, shifts=0 * pushes, response=response)
    by_fields = SimpleNamespace(J=J, theta=theta, shifts=pushes, response=0 * response)
    expected = replay.corrections(data, by_fields)
    assert abs(expected).max() > 0.1
    assert replay.corrections(data, by_signal) == pytest.approx(expected)


def test_every_spin_reaches_its_rate_although_one_does_so_at_once():
    h = np.column_stack([np.zeros(100), np.linspace(-3, 3, 100)])
    change = replay._change_that_gives(np.array([0.1, 0.1]), h)
    rates = (1 + np.tanh(h + change)).mean(axis=0) / 2
    assert rates == pytest.approx([0.1, 0.1], rel=0.01)
