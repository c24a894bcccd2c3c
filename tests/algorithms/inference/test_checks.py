"""The held-out gain and the replay, on recordings whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from benchmarks.recordings import drawn, wandering
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.algorithms.inference import checks
from kinetic_ising.algorithms.inference.fit import checked_data, estimate_with

RING = np.roll(np.eye(4), 1, axis=1)  # each spin drives the next


def model_of(J, theta=0.0):
    return ki.Model(ki.Network.from_matrix(J), 1, theta)


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
@pytest.mark.parametrize("drive", ["none", "stimulus", "locked"])
def test_the_held_out_gain_and_its_error_are_those_of_the_true_model(drive):
    signal = 10 + 4 * np.sin(np.arange(21.0))
    theta = np.full((20, 1), -0.4) if drive == "none" else 0.15 * (signal[:-1, None] - 12)
    spins = ki.sample(model_of(0.6 * RING, -0.4), 20, 800, seed=1, theta=theta, burn_in=20)
    stimulus = signal if drive == "stimulus" else None
    gain, error = CheckedFit(spins, "sparse", drive == "locked", stimulus).held_out_gain()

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
    assert 0.65 < error / stderr < 1.35  # χ with 39 degrees of freedom, in 998 cases of 1,000


def test_the_gain_is_taken_on_steps_that_the_fit_has_not_seen():
    spins = np.random.default_rng(1).random((2001, 30)) < 0.5
    gain, _ = CheckedFit(spins, "ml", False, None).held_out_gain()
    # Each of a spin's 29 links, fitted to the noise of 1,000 steps, loses 1/2,000.
    assert gain == pytest.approx(-29 / 2000, abs=5 * np.sqrt(2) / 1000)


def test_checking_a_fit_takes_64_steps():
    spins = np.random.default_rng(1).random((64, 3)) < 0.5
    assert np.isfinite(CheckedFit(spins).held_out_gain()).all()
    with pytest.raises(ValueError, match="takes 64 steps, and there are 63"):
        CheckedFit(spins[1:])
    gaps = pd.DataFrame(
        spins[:30], pd.Index(np.arange(45)[np.arange(45) % 3 < 2] + 30, name="step")
    )
    with pytest.raises(ValueError, match="only 15 without a gap"):
        CheckedFit(gaps)


@pytest.mark.parametrize(
    "options", [{}, {"locked": True}, {"drift": 50}, {"method": "ml"}], ids=str
)
def test_self_links_alone_gain_nothing(options):
    spins = ki.sample(model_of(0.8 * np.eye(4)), 100, 40, seed=1, burn_in=50)
    gain, error = CheckedFit(spins, **options).held_out_gain()
    assert -0.003 < gain <= 2 * error  # the self-links themselves gain 0.25


def test_the_baseline_has_a_self_link_that_the_fit_does_not_need():
    spins = ki.sample(model_of([[0, 1.2], [0, 0]]), 8000, seed=1)[0]
    spins[:, 0] = np.repeat(spins[::4, 0], 4)[:8001]  # so each spin is slow, but 1 only through 0
    spins[1:, 1] = np.where(np.random.default_rng(1).random(8000) < 0.9, 1, -1) * spins[:-1, 0]
    gain, error = CheckedFit(spins).held_out_gain()

    def entropy(correlation):
        return -sum(p * np.log(p) for p in ((1 + correlation) / 2, (1 - correlation) / 2))

    assert gain == pytest.approx((entropy(0.8**2 * 0.75) - entropy(0.8)) / 2, abs=4 * error)


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
def test_under_a_drift_the_gain_is_that_of_the_true_links_and_the_replay_follows_it():
    rng = np.random.default_rng(1)
    fields = np.zeros((1, 12_000, 4)) + wandering(12_000, 1, 2000, rng)
    (spins,) = drawn(0.3 * RING, fields, rng)
    checked = CheckedFit(spins, drift=100)
    gain, error = checked.held_out_gain()
    linked = np.tanh(fields[0] + spins[:-1] @ (0.3 * RING))
    alone = linked.reshape(120, 100, 4).mean(axis=1).repeat(100, axis=0)
    true = np.log((1 + spins[1:] * linked) / (1 + spins[1:] * alone)).mean()
    assert gain == pytest.approx(true, abs=4 * error)
    assert error < true / 10

    (_, covariances), _ = checked.compare(seed=1)
    assert covariances.recorded.min() > 0.08  # the drift alone gives every pair that
    assert covariances.modelled == pytest.approx(covariances.recorded, abs=0.05)


def test_the_replay_starts_anew_from_the_recording_in_each_trial_and_after_each_gap():
    spins = np.random.default_rng(1).choice([-1, 1], (20, 8, 4))
    frame = pd.concat(map(pd.DataFrame, spins), keys=range(20), names=["trial", "step"])
    frame = frame.drop([(trial, 3) for trial in range(1, 20)])
    frame = frame.drop((0, 4))
    checked = CheckedFit(frame)
    checked.fit = replace(checked.fit, model=model_of(30 * np.eye(4)))
    _, course = checked.compare(seed=1)

    up = (spins > 0).mean(axis=2)
    unknown = [np.nan] * 2  # fewer than two trials have these steps
    after_the_gap = [up[1:, 4].mean(), *[np.r_[up[0, 5], up[1:, 4]].mean()] * 2]
    expected = [up[:, 0].mean()] * 2 + unknown + after_the_gap
    assert course.modelled == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("options", "run"), [({"locked": True}, 30), ({"drift": 30}, 1), ({}, 60)], ids=str
)
def test_what_is_held_out_alternates_by_trial_by_step_or_by_stretch(options, run):
    checked = CheckedFit(np.random.default_rng(1).random((32, 31, 2)) < 0.5, **options)
    assert np.array_equal(checked._held_out_steps(), np.arange(960) // run % 2)


def test_the_gain_does_not_depend_on_the_fields_that_the_training_gave_each_window():
    data = checked_data(np.random.default_rng(1).random((201, 2)) < 0.3, "ml", False, None, 20)
    estimate = estimate_with("ml", data)
    before = checks._log_likelihoods(estimate, data)
    estimate.shifts[::2] += 2
    assert checks._log_likelihoods(estimate, data) == pytest.approx(before, abs=1e-3)


def test_the_replay_has_each_windows_fields():
    shares = np.repeat([0.2, 0.8, 0.5], 30)
    spins = np.random.default_rng(1).random((40, 91, 4)) < np.r_[0.5, shares][:, None]
    _, course = CheckedFit(spins, drift=30).compare(seed=1)
    assert course.modelled.reshape(3, 30).mean(axis=1) == pytest.approx([0.2, 0.8, 0.5], abs=0.04)


def test_the_memory_that_is_required_for_copies_grows_with_their_number(monkeypatch):
    data = checked_data(np.random.default_rng(1).random((200, 4)) < 0.5, "sparse", False, None)
    sizes, steps = [], np.arange(data.steps)
    monkeypatch.setattr(checks, "require_memory", lambda size, *_: sizes.append(size))
    checks._with_copies(data.recording, [steps])
    copies = checks._with_copies(data.recording, [steps] * 8)
    assert sizes[1] == 8 * sizes[0] >= copies.before.nbytes
