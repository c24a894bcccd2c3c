"""What `kinetic-ising infer` prints, writes and draws."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import kinetic_ising as ki
from kinetic_ising.algorithms import CheckedFit
from kinetic_ising.cli.main import app

pytestmark = pytest.mark.filterwarnings("default")
J = np.array([[0.3, 0.9, 0], [0, 0, -0.7], [0.5, 0, 0]])
MODEL = ki.Model(ki.Network.from_matrix(J), 1, [-0.6, 0.3, -0.8])
LIGHT = 10 + 4 * np.sin(np.arange(41) / 2)
IN_THE_LIGHT = MODEL.theta + np.outer(LIGHT[:-1] - 10, [0.2, 0.1, 0.25])


@pytest.fixture
def infer(here, monkeypatch):
    """Runs the command on some spins. It gives what was printed, and the figure's axes."""
    figures = []

    def keep(figure, path, **_):
        figures.append(figure)
        Path(path).touch()

    def infer(spins, flags=""):
        np.save("spins.npy", spins)
        result = CliRunner().invoke(app, f"infer spins.npy {flags}".split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout, figures[-1].axes

    monkeypatch.setattr(Figure, "savefig", keep)
    np.savetxt("light.csv", LIGHT)
    return infer


def couplings(fit):
    return fit.model.network.to_matrix().toarray()


def written(name):
    return pd.read_csv(f"fit/{name}.csv", dtype=str).map(float)


def points(axes):
    """Each point's x and y, and half the lengths of its two bars."""
    ((line, _, bars),) = axes.containers
    across, upright = (np.array(each.get_segments()) for each in bars)
    assert across.mean(axis=1) == pytest.approx(line.get_xydata())
    assert upright.mean(axis=1) == pytest.approx(line.get_xydata())
    return *line.get_xydata().T, np.ptp(across[..., 0], 1) / 2, np.ptp(upright[..., 1], 1) / 2


def curve(axes, label):
    """A curve's steps and values, and the lower and upper edges of its band."""
    k = [line.get_label() for line in axes.lines].index(label)
    corners = pd.DataFrame(axes.collections[k].get_paths()[0].vertices).groupby(0)[1]
    return *axes.lines[k].get_xydata().T, corners.min().to_numpy(), corners.max().to_numpy()


def in_stretches(values):
    """The mean over the steps, and its standard error from 16 stretches."""
    means = values.reshape(16, -1, *values.shape[1:]).mean(axis=1)
    return means.mean(axis=0), means.std(axis=0, ddof=1) / 4


def exact_course(J, fields, first_states):
    """The mean of each spin on each step, from the transition matrix."""
    states, means = plain.states(len(J)), []
    p = (first_states[:, None] == states).all(axis=2).mean(axis=0)
    for theta in fields:
        p = p @ plain.weights(states, np.tanh(theta + states @ J)[:, None])
        means.append(p @ states)
    return np.array(means)


def test_the_scatters_show_the_recording_across_and_the_fitted_model_upwards(infer):
    (spins,) = ki.sample(MODEL, 16_000, seed=1, burn_in=100)
    # With such strong couplings naive is far off, so the two axes cannot pass for each other.
    _, (rates, covariances) = infer(spins, "--method naive")
    states, P = plain.chain(ki.infer(spins, "naive").model)
    p = np.linalg.matrix_power(P, 1024)[0]
    m = p @ states

    x, y, x_error, y_error = points(rates)
    assert np.array([x, x_error]) == pytest.approx(np.array(in_stretches(spins[1:] > 0)))
    assert (np.abs(y - (1 + m) / 2) < 5 * y_error).all()
    assert (np.abs(x - (1 + m) / 2) > 5 * y_error).any()

    before, after = (part - part.mean(axis=0) for part in (spins[:-1], spins[1:]))
    recorded, stderr = in_stretches(before[:, :, None] * after[:, None])
    modelled = (states - m).T * p @ P @ (states - m)
    x, y, x_error, y_error = points(covariances)
    pairs = np.abs(x[:, None] - recorded.ravel()).argmin(axis=1)
    assert set(pairs) == set(range(9))
    assert len(pairs) <= 18
    assert np.array([x, x_error]) == pytest.approx(
        np.array([recorded.flat[pairs], stderr.flat[pairs]])
    )
    assert (np.abs(y - modelled.flat[pairs]) < 5 * y_error).all()
    assert 0.3 < np.mean(y_error / x_error) < 0.8  # the model runs four times as long

    for axes in (rates, covariances):
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("recording", "fitted model")
        diagonal = axes.lines[0]
        assert (diagonal.get_slope(), np.ptp(diagonal.get_xy1())) == (1, 0)
        x = points(axes)[0]
        assert x.min() <= diagonal.get_xy1()[0] <= x.max()  # or it would stretch the axes


@pytest.mark.parametrize("flags", ["", "--locked", "--stimulus light.csv"])
def test_the_time_course_is_that_of_the_trials_and_of_the_written_model(infer, flags):
    spins = ki.sample(MODEL, 40, 200, seed=1, theta=IN_THE_LIGHT, start=1)
    _, (*_, axes) = infer(spins, flags)

    shares = (spins[:, 1:] > 0).mean(axis=2)
    steps, mean, low, high = curve(axes, "recording")
    assert list(steps) == list(range(1, 41))
    assert mean == pytest.approx(shares.mean(axis=0))
    stderr = shares.std(axis=0, ddof=1) / np.sqrt(200)
    assert np.array([mean - low, high - mean]) == pytest.approx(np.array([stderr, stderr]))

    fields = np.tile(written("fields").theta, (40, 1))
    if "locked" in flags:
        fields = written("fields_by_step").pivot(index="step", columns="label").to_numpy()
    if "stimulus" in flags:
        fields += np.outer(LIGHT[:-1], written("response").response)
    found = ki.read_network("fit/network.csv").to_matrix().toarray()
    expected = (1 + exact_course(found, fields, spins[:, 0]).mean(axis=1)) / 2
    _, mean, low, high = curve(axes, "fitted model")
    assert 0.6 < np.sqrt(np.mean(((mean - expected) / ((high - low) / 2)) ** 2)) < 1.4


def test_a_single_trial_is_compared_with_the_model_under_its_stimulus(infer):
    light = np.random.default_rng(1).normal(10, 4, 1601)
    np.savetxt("light.csv", light)
    theta = MODEL.theta + np.outer(light[:-1] - 10, [0.2, 0.1, 0.25])
    _, scatters = infer(ki.sample(MODEL, 1600, seed=1, theta=theta)[0], "--stimulus light.csv")
    for x, y, x_error, y_error in map(points, scatters):
        assert (np.abs(x - y) < 5 * np.hypot(x_error, y_error)).all()


def test_the_files_hold_the_librarys_fit_under_the_right_labels(infer):
    spins = ki.sample(MODEL, 40, 100, seed=1, theta=IN_THE_LIGHT)
    signals = np.column_stack([LIGHT, np.cos(np.arange(41))])
    np.savetxt("two.csv", signals)
    infer(spins, "--stimulus two.csv")
    fit = ki.infer(spins, stimulus=signals)
    found, stderr = couplings(fit), fit.stderr.toarray()
    ends = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)]
    assert written("network").values.tolist() == [[*k, found[k], stderr[k]] for k in ends]
    assert written("fields").values.tolist() == [
        [i, fit.model.theta[i], fit.theta_stderr[i]] for i in range(3)
    ]
    assert written("response").values.tolist() == [
        [k + 1, i, fit.response[k, i], fit.response_stderr[k, i]] for k, i in np.ndindex(2, 3)
    ]

    said, _ = infer(spins, "--locked")
    theta = ki.infer(spins, locked=True).theta
    assert written("fields_by_step").values.tolist() == [
        [t + 1, i, theta[t, i]] for t, i in np.ndindex(40, 3)
    ]
    assert said.endswith("Left over from an earlier fit: fit/response.csv\n")


@pytest.mark.parametrize("shape", [(4000, 1), (40, 100)], ids=["one trial", "trials"])
def test_a_sound_fit_gets_its_counts_and_no_doubt(infer, shape):
    spins = ki.sample(MODEL, *shape, seed=1, burn_in=100)
    said, _ = infer(spins)
    assert said.startswith(f"3 spins, {spins[..., 0].size:,} steps and 4 links")
    assert not re.search("no clear gain|false|Left over|keeps every link", said)


@pytest.mark.parametrize(
    ("gain", "by_chance", "doubts"),
    [
        (0.031, 0, []),
        (0.029, 0, ["no clear gain"]),
        (-0.1, 0, ["no clear gain"]),
        (0.1, 1, ["Try --locked"]),
    ],
)
def test_a_gain_within_three_errors_or_a_fifth_of_links_by_chance_gets_a_remark(
    infer, monkeypatch, gain, by_chance, doubts
):
    monkeypatch.setattr(CheckedFit, "held_out_gain", lambda self: (gain, 0.01))
    monkeypatch.setattr(CheckedFit, "links_after_shuffling", lambda self, seed: by_chance)
    said, _ = infer(ki.sample(MODEL, 40, 100, seed=1, burn_in=100))
    assert f"{gain} ± 0.01 nats" in said
    assert re.search(f"between different spins: 3\\. .*real: {by_chance}\\.", said)
    assert re.findall("no clear gain|Try --locked", said) == doubts


def test_links_that_come_from_a_stimulus_are_called_false(infer):
    unlinked = ki.Model(ki.random_network(4, 0, 0), 1)
    spins = ki.sample(unlinked, 40, 100, seed=1, theta=(LIGHT[:-1, None] - 10) / 4)
    assert "So many of these links are false. Try --locked." in infer(spins)[0]
    assert "Try --locked" not in infer(spins, "--locked")[0]
    assert "ml keeps every link" in infer(spins, "--method ml")[0]
