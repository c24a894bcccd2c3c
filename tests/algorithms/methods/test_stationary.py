import re
import warnings

import networkx as nx
import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.interface import Method
from kinetic_ising.algorithms.methods.registry import PLUGINS
from kinetic_ising.algorithms.methods.stationary import predict_each

MODEL = ki.Model(ki.random_network(100, 3, 0.5, seed=1), 1, 0.1)


def test_delta_is_the_mean_squared_change_on_the_last_step():
    prediction, path = ki.predict(MODEL, "bp", max_iter=5), ki.evolve(MODEL, "bp", 0, 5).m
    assert (prediction.converged, prediction.iterations) == (False, 5)
    assert prediction.delta == pytest.approx(np.mean((path[5] - path[4]) ** 2))


def test_convergence_takes_two_quiet_steps_running():
    changes = np.sqrt(np.mean(np.diff(ki.evolve(MODEL, "tap", 0, 60).m, axis=0) ** 2, axis=1))
    quiet = changes <= 1e-6
    assert ki.predict(MODEL, "tap", tol=1e-6).iterations == np.argmax(quiet[1:] & quiet[:-1]) + 2


def test_a_two_step_cycle_stops_early_unconverged_and_damping_cures_it():
    model = ki.Model(plain.regular(3, -1), 1, 0.1)
    cycle = ki.predict(model, "naive", start=0.5)
    with pytest.warns(RuntimeWarning, match="unstable"):
        damped = ki.predict(model, "naive", start=0.5, damping=0.8)
    assert not cycle.converged
    assert cycle.iterations < 50
    assert damped.converged
    assert damped.m == pytest.approx(np.tanh(0.1 - 3 * damped.m), abs=1e-9)


@pytest.mark.parametrize("method", plain.METHODS)
def test_damping_keeps_the_fixed_point(method):
    model = ki.Model(MODEL.network, 0.6, 0.1)
    expected = ki.predict(model, method).m
    assert ki.predict(model, method, damping=0.5).m == pytest.approx(expected, abs=1e-8)


def test_heavy_damping_does_not_pass_for_convergence():
    assert not ki.predict(MODEL, "bp", damping=1 - 1e-12, max_iter=20).converged


def test_a_symmetric_point_below_the_critical_temperature_is_unstable():
    model = ki.Model(plain.regular(3, 1), 1)
    with pytest.warns(RuntimeWarning, match="unstable.*start"):
        assert not ki.predict(model, "bp").stable
    ordered = ki.predict(model, "bp", start=0.5)
    assert ordered.stable
    assert ordered.m == pytest.approx(0.992, abs=5e-4)


def test_a_tiny_field_is_followed_to_the_stable_state():
    assert ki.predict(ki.Model(plain.regular(3, 1), 1, 1e-10), "bp").m == pytest.approx(0.992, 1e-3)


@pytest.mark.parametrize("method", ["bp", "diamond"])
def test_a_tiny_field_gives_the_bethe_susceptibility(method):
    t, warm = np.tanh(0.5), ki.Model(plain.regular(3, 1), 0.5, 1e-10)
    assert ki.predict(warm, method).m / 1e-10 == pytest.approx(0.5 * (1 + t) / (1 - 2 * t), 1e-3)


@pytest.mark.parametrize("method", ["diamond", "loop"])
def test_convergence_covers_the_correlations_where_m_stays_zero(method):
    chain = ki.Network.from_matrix(0.8 * (np.eye(6, k=1) + np.eye(6, k=-1)))
    assert ki.predict(ki.Model(chain, 1), method).delayed.data == pytest.approx(np.tanh(0.8))


def test_a_point_that_only_damping_reaches_is_not_stable():
    model = ki.Model(ki.Network.from_matrix(-nx.to_numpy_array(nx.petersen_graph())), 1, 0.1)
    with pytest.warns(RuntimeWarning, match="unstable"):
        damped = ki.predict(model, "bp", damping=0.5)
    assert (damped.converged, damped.stable) == (True, False)


def test_an_undamped_run_from_a_random_start_takes_no_step_to_show_its_stability():
    steps = []
    ki.register_method("counted")(lambda model, past: steps.append(1) or model.mean_field(past.m))
    found = ki.predict(MODEL, "counted", start=np.random.default_rng(1).uniform(-1, 1, 100))
    assert (found.stable, found.iterations) == (True, len(steps))


FREE, STRONG = plain.free(4, 0.1), ki.Model(plain.regular(3, 1), 2, 0.1)


def relaxing(rate, rest=0.3):
    """A method that multiplies each spin's distance from `rest` by its `rate`."""
    ki.register_method("relaxing")(lambda _, past: np.clip(rest + rate * (past.m - rest), -1, 1))
    return "relaxing"


def verdict(model, method, **options):
    """How a prediction describes itself. Its flags and its warning must say the same."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = ki.predict(model, method, **options)
    said = re.search(r", ([\w ]+) after", repr(found))[1]
    meaning = {"converged": (1, 1, 0), "UNSTABLE": (1, 0, 1), "NOT converged": (0, 0, 0)}
    assert (found.converged, found.stable, len(caught)) == meaning[said]
    return said


def test_a_prediction_states_its_mean_and_its_steps():
    found = ki.predict(plain.free(2, np.arctanh([0.1, 0.4])), "naive")
    assert repr(found) == "Prediction(2 spins, mean m 0.25, converged after 3 steps)"


@pytest.mark.parametrize(
    ("rest", "theta", "tol"),
    [(0.3, 0.1, 1e-10), (1e-5, 0.1, 1e-12), (1e-10, 0.1, 1e-15), (1e-5, 0, 1e-10)],
)
def test_tol_shrinks_with_a_small_m_in_a_field_but_not_below_rounding(rest, theta, tol):
    found = ki.predict(plain.free(9, theta * np.eye(9)[0]), relaxing(0.5, rest))
    assert found.iterations == np.ceil(np.log2(rest / tol)) + 1  # step t changes m by rest / 2^t


@pytest.mark.parametrize("damping", [0, 0.75])
def test_every_array_of_the_state_must_rest_before_damping(damping):
    @ki.register_method("halving", state=lambda model, m: (m + 1, m), odd=[False, False])
    def step(model, past):
        return 0 * past.m, (past.state[0] / 2, 0 * past.m)

    changes = 0.5 * ((1 + damping) / 2) ** np.arange(999)
    found = ki.predict(FREE, "halving", tol=1e-6, damping=damping)
    assert found.iterations == np.argmax(changes <= 1e-6) + 2


@pytest.mark.parametrize(("rate", "size"), [(-0.99, 0.5), (-0.9, 1e-8)])
def test_an_alternation_that_dies_out_is_no_cycle(rate, size):
    assert verdict(FREE, relaxing(rate), start=0.3 + size, max_iter=3000) == "converged"


@pytest.mark.parametrize(
    ("rate", "weak", "strong"),
    [
        (0.9, "converged", "converged"),
        (0.999, "converged", "converged"),  # too slow to arrive, but clearly on its way
        (1, "UNSTABLE", "NOT converged"),
        (np.array([1 - 1e-5, 0, 0, 0]), "UNSTABLE", "NOT converged"),
        (1.1, "UNSTABLE", "UNSTABLE"),
    ],
)
def test_a_pushed_state_returns_leaves_or_is_frozen_however_low_max_iter(rate, weak, strong):
    for model, expected in ((FREE, weak), (STRONG, strong)):
        assert verdict(model, relaxing(rate), start=0.3, max_iter=2) == expected


@pytest.mark.parametrize(
    ("theta", "start", "expected"),
    [
        (0, 0, "UNSTABLE"),
        (0, [0.01, 0, 0, 0], "NOT converged"),
        ([0.1, 0, 0, 0], 0, "NOT converged"),
    ],
)
def test_only_symmetry_vouches_for_a_frozen_state(theta, start, expected):
    assert verdict(ki.Model(STRONG.network, 2, theta), relaxing(1), start=start) == expected


def test_a_random_start_does_not_vouch_for_a_frozen_state():
    method = relaxing(np.array([1, 0, 0, 0]))
    assert verdict(STRONG, method, start=[-0.1, -0.5, 0.7, 0.9]) == "NOT converged"


def test_a_neutral_alternation_that_damping_ends_is_unstable_and_not_frozen():
    assert verdict(STRONG, relaxing(-1), damping=0.5) == "UNSTABLE"


def test_one_unstable_spin_among_a_hundred_thousand_is_seen():
    rate = np.r_[2, np.zeros(99_999)]
    assert verdict(plain.free(len(rate)), relaxing(rate), start=0.3) == "UNSTABLE"


@pytest.mark.parametrize("start", [[0.3, 0.9, 0.9, 0.9], [0.3, 0.301, 0.302, 0.303]])
def test_a_start_that_is_symmetric_or_near_shows_no_stability(start):
    assert verdict(FREE, relaxing(np.array([2, 0, 0, 0])), start=start) == "UNSTABLE"


def test_a_random_start_shows_no_stability_under_damping():
    assert verdict(FREE, relaxing(-2), start=[0.1, 0.5, -0.7, 0.9], damping=0.5) == "UNSTABLE"


@pytest.mark.parametrize("gain", [1, 2], ids=["steady", "growing"])
def test_an_oscillation_that_passes_through_the_point_has_not_returned(gain):
    ki.register_method("swing")(lambda _, past: np.clip(gain * (past.m - past.m_before), -1, 1))
    assert verdict(FREE, "swing") == "UNSTABLE"


def test_a_push_that_lingers_for_two_steps_may_still_return():
    @ki.register_method("queue", state=lambda model, m: (m, m), odd=[True, True])
    def step(model, past):
        return past.state[0], (past.state[1], 0 * past.m)

    assert verdict(FREE, "queue") == "converged"


def test_a_loose_tol_does_not_make_a_stable_point_look_unstable():
    assert verdict(FREE, relaxing(0.9), tol=1e-2) == "converged"


@pytest.mark.parametrize("rate", [0.5, 2])
def test_a_push_is_followed_only_until_it_has_returned_or_settled_elsewhere(rate):
    steps = []
    ki.register_method("counted")(lambda _, past: steps.append(1) or np.tanh(rate * past.m))
    verdict(FREE, "counted")
    assert len(steps) < 50


@pytest.mark.parametrize(("method", "damping"), [("bp", 0), ("bp", 0.5), ("tap", 0)])
def test_several_starts_keep_their_method_damping_and_max_iter(method, damping):
    starts = np.random.default_rng(1).uniform(-1, 1, (4, MODEL.n))
    for start, run in zip(starts, predict_each(MODEL, method, starts, 6, 0, damping), strict=True):
        alone = ki.predict(MODEL, method, start=start, max_iter=6, damping=damping)
        assert run.m == pytest.approx(alone.m, abs=1e-12)


def test_lags_need_a_method_that_keeps_all_pairs():
    with pytest.raises(ValueError, match="lags needs the method 'loop' or 'gaussian_loop', got"):
        ki.predict(MODEL, "diamond", lags=2)
    assert ki.predict(FREE, "loop").autocovariance is None


@pytest.mark.parametrize("fragile", [False, True])
def test_momentum_saves_steps_unless_it_throws_the_run_out_of_bounds(fragile):
    def step(model, past):
        was_hurried = past.t > 1 and not np.array_equal(past.m, 0.98 * past.m_before)
        return 0.98 * past.m + 2 * (fragile and was_hurried), ()

    PLUGINS["slow"] = Method(step, bounded=True, hurried=True)
    found = ki.predict(plain.free(2), "slow", start=[0.1, -0.7], tol=1e-8)
    plain_steps = np.argmax(0.5 * 0.02 * 0.98 ** np.arange(999) <= 1e-8) + 2
    assert found.stable
    assert found.iterations == plain_steps if fragile else found.iterations < plain_steps / 2
