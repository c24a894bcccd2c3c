"""The held-out gain, the shuffled control and the replay, on recordings whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms import Checks

RING = np.roll(np.eye(4), 1, axis=1)  # each spin drives the next


def model_of(J, theta=0.0):
    return ki.Model(ki.Network.from_matrix(J), 1, theta)


@pytest.mark.parametrize("drive", ["none", "stimulus", "locked"])
def test_the_held_out_gain_and_its_error_are_those_of_the_true_model(drive):
    signal = 10 + 4 * np.sin(np.arange(21.0))
    theta = np.full((20, 1), -0.4) if drive == "none" else 0.15 * (signal[:-1, None] - 12)
    spins = ki.sample(model_of(0.6 * RING, -0.4), 20, 800, seed=1, theta=theta, burn_in=20)
    stimulus = signal if drive == "stimulus" else None
    gain, error = Checks(spins, "sparse", drive == "locked", stimulus).held_out_gain()

    before, after = spins[:, :-1], spins[:, 1:]
    linked = np.tanh(theta + before @ (0.6 * RING))
    alone = linked.mean(axis=(0, 1) if drive == "none" else 0)
    if drive == "stimulus":  # the best field that is linear in the signal, by Newton's method
        X, w = np.c_[np.ones(20), theta], np.zeros(2)
        for _ in range(10):
            m = np.tanh(X @ w)
            w += np.linalg.solve(X.T * (1 - m**2) @ X, (alone.mean(axis=1) - m) @ X)
        alone = np.tanh(X @ w)[:, None]
    gains = np.log((1 + after * linked) / (1 + after * alone)).mean(axis=2)
    stderr = gains.mean(axis=1).std() / np.sqrt(400)  # of half of the trials
    assert gain == pytest.approx(gains.mean(), abs=4 * stderr)
    assert 0.3 < error / stderr < 1.9  # χ with 7 degrees of freedom, in 998 cases of 1,000


def test_the_gain_is_taken_on_steps_that_the_fit_has_not_seen():
    spins = np.random.default_rng(1).random((2001, 30)) < 0.5
    gain, _ = Checks(spins, "ml", False, None).held_out_gain()
    # Each of a spin's 30 couplings, fitted to the noise of 1,000 steps, loses 1/2,000.
    assert gain == pytest.approx(-30 / 2000, abs=5 * np.sqrt(2) / 1000)


def test_checking_a_fit_takes_64_steps():
    spins = np.random.default_rng(1).random((64, 3)) < 0.5
    assert np.isfinite(Checks(spins, "sparse", False, None).held_out_gain()).all()
    with pytest.raises(ValueError, match="takes 64 steps, and there are 63"):
        Checks(spins[1:], "sparse", False, None)


@pytest.mark.parametrize(("method", "links"), [("sparse", 0), ("ml", 12)])
def test_the_shuffle_destroys_real_links_and_its_count_leaves_out_self_links(method, links):
    spins = ki.sample(model_of(0.6 * RING + 0.4 * np.eye(4)), 50, 100, seed=1, burn_in=50)
    assert Checks(spins, method, False, None).links_after_shuffling(seed=1) == links


def test_the_replay_starts_anew_from_the_recording_in_each_trial_and_after_each_gap():
    spins = np.random.default_rng(1).choice([-1, 1], (20, 8, 4))
    frame = pd.concat(map(pd.DataFrame, spins), keys=range(20), names=["trial", "step"])
    frame = frame.drop([(trial, 3) for trial in range(1, 20)])
    frame = frame.drop((0, 4))
    frozen = replace(ki.infer(frame), model=model_of(30 * np.eye(4)))
    _, course = Checks(frame, "sparse", False, None).compare(frozen, seed=1)

    up = (spins > 0).mean(axis=2)
    unknown = [np.nan] * 2  # fewer than two trials have these steps
    after_the_gap = [up[1:, 4].mean(), *[np.r_[up[0, 5], up[1:, 4]].mean()] * 2]
    expected = [up[:, 0].mean()] * 2 + unknown + after_the_gap
    assert course.modelled == pytest.approx(expected, nan_ok=True)
