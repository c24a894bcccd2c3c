"""Sources that go together, and what that does to the links that `sparse` keeps."""

import numpy as np
import pytest

import kinetic_ising as ki
from benchmarks.recordings import couplings, drawn, rms
from kinetic_ising.algorithms.inference.cross_check import Sources, covariances_of
from kinetic_ising.algorithms.inference.fit import checked_data

TWINS = "go together so closely"


def sources_of(spins):
    return Sources(checked_data(spins, "sparse", False, None))


def with_twins(tie, links, steps=20_000):
    """Spin 0 drives 1 and 2 with the coupling `tie`, and those have `links` to five others."""
    J = np.zeros((8, 8))
    J[0, 1:3], J[1:3, 3:] = tie, np.array(links)[:, None]
    return J, drawn(J, np.zeros((1, steps, 8)), np.random.default_rng(1))


@pytest.mark.parametrize("options", [{}, {"locked": True}, {"drift": 25}])
def test_the_sources_covariances_are_those_of_what_least_squares_on_the_drive_leaves(options):
    rng = np.random.default_rng(1)
    signals = rng.normal(size=(8, 51, 2)) + np.sin(np.arange(51))[:, None]
    spins = rng.normal(size=(8, 51, 3)) < signals[:, :, [0, 0, 1]]
    data = checked_data(
        spins, "sparse", options.get("locked", False), signals, options.get("drift")
    )
    groups = np.zeros(400, int) if data.drive.group is None else data.drive.group
    X = np.column_stack([np.eye(groups.max() + 1)[groups], signals[:, :-1].reshape(400, 2)])
    states = 2.0 * spins[:, :-1].reshape(400, 3) - 1
    left = states - X @ np.linalg.lstsq(X, states, rcond=None)[0]
    assert covariances_of(data) == pytest.approx(left.T @ left, abs=0.01)


def test_kept_links_take_up_a_missed_one_as_in_least_squares():
    rng = np.random.default_rng(1)
    spins = rng.normal(size=(4001, 4)) < rng.normal(size=(4001, 1))
    states, kept = spins[:-1] - spins[:-1].mean(axis=0), np.array([True, False, True, False])
    slopes = np.linalg.lstsq(states[:, kept], states, rcond=None)[0]
    shares = (states - states[:, kept] @ slopes).var(axis=0) / states.var(axis=0)
    sources = sources_of(spins)
    assert sources.taken_up(kept) == pytest.approx(slopes, abs=0.004)
    assert sources.own_shares(kept) == pytest.approx(shares, abs=0.004)

    # One missed link is all that is lacking, but for what the kept ones took up of it.
    left = states - states[:, kept] @ slopes
    each_alone = np.where(kept, 0, left[:, 1] @ left / (left**2).sum(axis=0).clip(1e-9))
    lacks = sources.all_together(each_alone[:, None], shares[:, None])
    assert lacks[:, 0] == pytest.approx([-slopes[0, 1], 1, -slopes[1, 1], 0], abs=0.01)


@pytest.mark.parametrize(("tie", "link"), [(2.2, 0.08), (1.2, 0.03), (-1.2, 0.03)])
def test_twins_that_share_a_link_get_a_warning_and_ml_covers_them(tie, link):
    J, spins = with_twins(tie, [link, link], 10_000)
    with pytest.warns(UserWarning, match=f"{TWINS}.*both: '1' and '2'\\. "):
        fit = ki.infer(spins)
    assert (np.count_nonzero(couplings(fit)[1:3, 3:], axis=0) == 1).any()
    dense = ki.infer(spins, "ml")
    assert 0.7 < rms((couplings(dense) - J) / dense.stderr.toarray()) < 1.3


@pytest.mark.parametrize(
    ("tie", "links"),
    [(1.2, [0.2, 0]), (1.2, [0.07, 0.07]), (1.2, [0, 0]), (0.6, [0.04, 0])],
    ids=["told apart", "both kept", "no link", "not close"],
)
def test_twins_that_leave_no_doubt_get_none(tie, links):
    J, spins = with_twins(tie, links)
    assert np.array_equal(couplings(ki.infer(spins)) != 0, J != 0)


@pytest.mark.filterwarnings(f"ignore:.*{TWINS}")
def test_a_link_that_may_stand_in_for_a_twins_has_a_wider_error():
    J, spins = with_twins(1.5, [0.04, 0.04])
    fit = ki.infer(spins)
    kept = (couplings(fit) != 0) & (J == 0.04)
    assert couplings(fit)[kept].mean() > 0.055
    assert np.median(fit.stderr.toarray()[kept]) > 2 * 20_000**-0.5  # twice its noise
