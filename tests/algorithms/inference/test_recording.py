"""Which rows of a recording are paired, what acts on them, and what is refused."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.inference import fit as fit_module
from kinetic_ising.algorithms.inference.recording import FULL_LENGTH, as_recording
from kinetic_ising.algorithms.support import machine

RNG = np.random.default_rng(1)
J = RNG.normal(0, 0.5, (3, 3))
MODEL = ki.Model(ki.Network.from_matrix(J), 0.7, 0.2)
SPINS = RNG.choice([-1, 1], (4, 30, 3))
SIGNALS = RNG.normal(size=(4, 30, 2))


def plain_likelihood(before, after, theta=0.2):
    h = 0.7 * (before @ J + theta)
    return np.mean(after * h - np.log(2 * np.cosh(h)))


@pytest.mark.parametrize("shape", [(29, 3), (29, 1), (4, 29, 3), (4, 29, 1)])
def test_each_step_meets_its_own_field_in_trials_of_any_length(shape):
    theta, lengths = np.random.default_rng(2).normal(size=shape), [30, 12, 1, 25]
    trials = [trial[:length] for trial, length in zip(SPINS, lengths, strict=True)]
    paired = np.arange(1, 30) < np.c_[lengths]
    fields = np.broadcast_to(theta, (4, 29, 3))[paired]
    expected = plain_likelihood(SPINS[:, :-1][paired], SPINS[:, 1:][paired], fields)
    assert ki.log_likelihood(MODEL, trials, theta=theta) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("index", "firsts"),
    [
        (pd.Index([0, 1, 5, 6, 8], name="step"), [0, 2]),
        (pd.Index([0, 1, 5, 6, 8], name="row"), [0, 1, 2, 3]),
        (pd.Index([0, 0.5, 1, 1.5, 2], name="step"), [0, 1, 2, 3]),
        (pd.Index([-10, -5, 0, 5, 10], name="step"), [0, 1, 2, 3]),
    ],
)
def test_only_an_index_that_numbers_the_steps_can_leave_a_gap(index, firsts):
    rows = SPINS[0, :5]
    expected = plain_likelihood(rows[firsts], rows[1:][firsts])
    assert ki.log_likelihood(MODEL, pd.DataFrame(rows, index)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rows", "note", "lengths"),
    [
        ([5, 4], (5, 9), [5, 5]),
        ([4, 3], (5, 7), [5, 5]),
        ([5, 4], (5, 14), [5, 5]),
        ([4, 3], (5, 9), [4, 3]),
        ([7, 2], (5, 9), [7, 2]),
        ([7, 5], (5, 9), [7, 5]),
    ],
)
def test_the_readers_note_of_the_trials_length_holds_until_they_are_cut(rows, note, lengths):
    frame = pd.concat(
        [pd.DataFrame(SPINS[0, :k]) for k in rows], keys=[1, 2], names=["trial", "step"]
    )
    frame.attrs[FULL_LENGTH] = note
    assert as_recording(frame).lengths == lengths


@pytest.mark.parametrize(
    ("stimulus", "in_full"),
    [
        (list(SIGNALS), SIGNALS),
        (list(SIGNALS[..., 0]), SIGNALS[..., :1]),
        (SIGNALS[0].tolist(), SIGNALS[[0] * 4]),
        (SIGNALS[0, :, 0].tolist(), SIGNALS[[0] * 4, :, :1]),
        (pd.DataFrame(SIGNALS[0], columns=["light", "sound"]), SIGNALS[[0] * 4]),
    ],
)
def test_each_way_to_give_a_stimulus_gives_the_same_response(stimulus, in_full):
    given, expected = (ki.infer(SPINS, "ml", stimulus=x).response for x in (stimulus, in_full))
    assert given == pytest.approx(expected)


def test_a_list_of_rows_is_one_stimulus_even_if_the_trials_are_as_many():
    spins, rows = SPINS.reshape(-1, 3)[:100].reshape(10, 10, 3), SIGNALS[0, :10]
    given, expected = (ki.infer(spins, "ml", stimulus=x).response for x in (rows.tolist(), rows))
    assert given == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spins", "stimulus", "message"),
    [
        (SPINS[0], SIGNALS[0, :20], "30 steps of the recording"),
        (SPINS, [*SIGNALS[:2], SIGNALS[2, :20], SIGNALS[3]], "30 steps of trial 3 of 4"),
        (SPINS, [*SIGNALS[:3], SIGNALS[3, :, :1]], "trial 4 of 4, and the same columns"),
        (SPINS, SIGNALS @ [[1, 0, 0], [0, 1, -3]], "column 3 of the stimulus repeats column 2"),
        (SPINS, SIGNALS @ [[1, 0, 1], [0, 1, 1]], "column 3.*follows from the earlier ones"),
        (SPINS, SIGNALS[..., :0], "no column"),
        ([[1, 2], [3, 1]], None, "counts above 1"),
        ([[1, -2], [3, 1]], None, "continuous values"),
        (np.array([[1, None], [0, 1]]), None, "must be numbers"),
        (1, None, "a row for each step"),
    ],
)
def test_a_refusal_says_which_part_is_wrong(spins, stimulus, message):
    with pytest.raises(ValueError, match=message):
        ki.infer(spins, stimulus=stimulus)


def test_the_warning_counts_and_names_the_constant_spins():
    frame = pd.DataFrame(SPINS[0], columns=list("abc")).assign(off=-1, on=1)
    with pytest.warns(UserWarning, match="^2 silent or constant spins, such as 'off', 'on'"):
        ki.infer(frame)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((11, 5000), r"5,000 spins over 10 steps needs about 2\.0 GB.*transpose it"),
        ((40_001, 150), r"150 spins over 40,000 steps needs about 0\.2 GB.*fewer steps"),
    ],
)
def test_a_fit_that_is_too_large_is_refused_with_its_size(monkeypatch, shape, message):
    monkeypatch.setattr(machine, "usable_memory", lambda: 10**8)
    with pytest.raises(ValueError, match=message):
        ki.infer(np.ones(shape, bool), "ml")


def test_each_signal_counts_toward_that_size(monkeypatch):
    monkeypatch.setattr(machine, "usable_memory", lambda: 10**8)
    signals = np.random.default_rng(1).normal(size=(101, 10))
    with pytest.raises(ValueError, match=r"1,000 spins over 100 steps needs about 0\.7 GB"):
        ki.infer(np.ones((101, 1000), bool), stimulus=signals)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("method", "n", "steps", "signals"),
    [
        ("sparse", 700, 100, 0),
        ("sparse", 300, 200, 10),
        ("naive", 700, 100, 0),
        ("naive", 50, 40_000, 0),
    ],
)
def test_that_size_is_about_what_the_fit_takes(monkeypatch, method, n, steps, signals):
    rng, sizes = np.random.default_rng(1), []
    monkeypatch.setattr(fit_module, "require_memory", lambda size, *_: sizes.append(size))
    spins, stimulus = rng.random((steps, n)) < 0.5, rng.normal(size=(steps, signals))
    tracemalloc.start()
    ki.infer(spins, method, stimulus=stimulus if signals else None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert sizes == pytest.approx([peak], rel=0.3)


def test_packed_bits_are_told_from_counts():
    rng = np.random.default_rng(1)
    with pytest.raises(ValueError, match=r"packed.*unpackbits"):
        ki.infer(np.packbits(rng.random((500, 16)) < 0.05, axis=-1))
    for mean in (0.1, 2):
        with pytest.raises(ValueError, match="counts above 1"):
            ki.infer(rng.poisson(mean, (500, 2)).astype(np.uint8))
