"""What `kinetic-ising infer` prints, writes and draws."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import kinetic_ising as ki
from benchmarks.recordings import couplings, wandering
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


def written(name):
    return (
        pd.read_csv(f"fit/{name}.csv", dtype=str).drop(columns="name", errors="ignore").map(float)
    )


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


@pytest.mark.filterwarnings("ignore:.*depend on links that are too weak")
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
    with pytest.warns(UserWarning, match="the errors of the fields depend"):
        theta = ki.infer(spins, locked=True).theta
    assert written("fields_by_step").values.tolist() == [
        [t + 1, i, theta[t, i]] for t, i in np.ndindex(40, 3)
    ]
    assert said.endswith("Left over from an earlier fit: fit/response.csv\n")


def test_each_windows_fields_are_written_under_the_name_of_its_trial(here):
    spins = ki.sample(MODEL, 45, 2, seed=1)
    frame = pd.concat(map(pd.DataFrame, spins), keys=["=b", "a"], names=["trial", "step"])
    frame.set_axis(list("xyz"), axis=1).to_csv("spins.csv")
    assert CliRunner().invoke(app, ["infer", "spins.csv", "--drift", "20"]).exit_code == 0
    fit, table = ki.infer(spins, drift=20), pd.read_csv("fit/fields_by_window.csv")
    assert list(table) == ["window", "trial", "first_step", "label", "theta"]
    windows = [[1, "'=b", 1], [2, "'=b", 21], [3, "a", 1], [4, "a", 21]]
    assert table.iloc[:, :4].values.tolist() == [[*k, label] for k in windows for label in "xyz"]
    assert list(table.theta) == pytest.approx((fit.model.theta + fit.drift).ravel())


def test_responses_have_their_signals_names(infer):
    signals = pd.DataFrame({"note": "checked", "sample": LIGHT, "=tone": np.cos(np.arange(41))})
    signals.to_csv("two.csv", index=False)
    said, _ = infer(ki.sample(MODEL, 40, 30, seed=1, theta=IN_THE_LIGHT), "--stimulus two.csv")
    assert said.splitlines()[:5] == [
        "Read spins.npy: an array, with the axes trial (30) × step (41) × spin (3).",
        "  30 trials of 41 steps, 1,230 steps in all, and 3 units as spins.",
        "  Left out: nothing.",
        "Read two.csv: 2 signals ('sample', '=tone'), the same in every trial.",
        "  Left out: the column 'note', which holds words.",
    ]
    table = pd.read_csv("fit/response.csv")
    assert list(table) == ["signal", "label", "response", "stderr", "name"]
    assert list(table.name) == ["sample"] * 3 + ["'=tone"] * 3


def test_doubtful_links_are_listed_with_their_doubt(infer):
    hidden = wandering(6000, 1, 3, np.random.default_rng(1)) * [1, 1, 0]
    model = ki.Model(ki.Network.from_matrix(np.outer([1, 0, 0], [0, 0, 0.5])), 1)
    said, _ = infer(ki.sample(model, 6000, seed=1, theta=hidden)[0])
    assert "Leave out the 2 of 3 links in doubtful_links.csv." in said
    assert written("doubtful_links").values.tolist() == [[0, 1, 1, 0, 0, 0], [1, 0, 1, 0, 0, 0]]
    assert ",".join(written("doubtful_links")) == "source,target,shared,fades,earlier,twin"
    infer(ki.sample(model, 6000, seed=1)[0])
    assert written("doubtful_links").empty


def test_what_was_read_comes_before_the_warnings_and_an_error_loses_none(here):
    rng = np.random.default_rng(1)
    times = np.sort(rng.random(400)) * 10
    table = pd.DataFrame({"trial": times > 3, "unit": rng.integers(2, size=400), "time": times})
    table.astype({"trial": int}).to_csv("spikes.csv", index=False)
    with Path("spikes.csv").open("a") as file:
        file.write("1,1,\n")
    lines = CliRunner().invoke(app, ["infer", "spikes.csv", "--bin", "0.1"]).output.splitlines()
    assert lines[1:3] == [
        "  2 trials of 30 to 70 steps, 100 steps in all, and 2 units as spins.",
        "  Left out: 1 row with a missing value.",
    ]
    assert lines[3].startswith("Warning: spikes.csv: 1 row has a missing value")
    failed = CliRunner().invoke(app, ["infer", "spikes.csv", "--bin", "100"])
    assert re.search(r"(?s)Warning: .*missing value.*Error: .*one step", failed.output)


def test_groups_and_axes_may_be_repeated_or_have_commas(here):
    rng = np.random.default_rng(1)
    np.save("spike_times.npy", np.arange(0, 3000, 5))
    np.save("spike_clusters.npy", rng.integers(3, size=600))
    Path("cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n1\tmua\n2\tnoise\n")
    np.save("cube.npy", rng.random((10, 4, 50)) < 0.5)
    for flags, account in [
        (". --rate 1 --bin 10 --groups good --groups mua", "and 2 units"),
        (". --rate 1 --bin 10 --groups good,mua --groups noise", "and 3 units"),
        ("cube.npy --axes step,spin,trial", "50 trials of 10 steps, 500 steps in all, and 4 units"),
    ]:
        assert account in CliRunner().invoke(app, ["infer", *flags.split()]).stdout


def test_the_files_are_written_even_if_nobody_reads_the_account(here):
    np.save("spins.npy", ki.sample(MODEL, 200, seed=1)[0])
    words = [sys.executable, "-m", "kinetic_ising", "infer", "spins.npy"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as command:
        command.stdout.close()
    assert command.returncode == 0
    names = sorted(path.name for path in Path("fit").iterdir())
    assert names == ["doubtful_links.csv", "fields.csv", "fit.png", "network.csv"]
