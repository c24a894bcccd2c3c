import pickle

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.network.labels import in_sorted_order

NETWORK = ki.Network.from_matrix(
    [[0, 1, 0], [0, 0, -1], [0.5, 0, 0]], labels=["b", "Zo\u00eb", "7"]
)
VALUES = [0.1, 0.2, 0.3]
MIXED = {7: 0.3, "b": 0.1, "Zoe\u0308": 0.2}
MODEL = ki.Model(NETWORK, 1, VALUES)


@pytest.mark.parametrize("given", [MIXED, pd.Series(MIXED), pd.Series(MIXED).to_frame("theta")])
def test_a_value_for_each_spin_is_matched_by_label_wherever_it_is_taken(given):
    def results(x):
        return [
            ki.Model(NETWORK, 1, x).theta,
            ki.predict(MODEL, start=x, max_iter=1).m,
            ki.evolve(MODEL, m0=x, steps=1).m,
            ki.simulate(MODEL, 1e5, 1, start=x, burn_in=0).m,
            ki.sample(MODEL, 1, 50, 1, start=x),
        ]

    np.testing.assert_equal(results(given), results(VALUES))


def test_a_changing_field_and_a_score_are_matched_by_label():
    by_label = ki.evolve(MODEL, steps=2, theta=pd.DataFrame([MIXED, MIXED]))
    assert np.array_equal(by_label.m, ki.evolve(MODEL, steps=2).m)
    exact = ki.solve_exact(MODEL)
    assert ki.score(exact.to_frame().m[::-1], exact).mse == 0


def test_a_series_without_labels_is_taken_by_position():
    assert list(ki.Model(NETWORK, 1, pd.Series(VALUES)).theta) == VALUES


def test_evenly_spaced_numbers_are_labels_though_pandas_keeps_them_as_a_range():
    network = ki.Network.from_matrix(pd.DataFrame(np.diag([1, 2, 3]), pd.RangeIndex(2, -1, -1)))
    assert network.to_matrix().toarray().tolist() == [[0, 0, 1], [0, 2, 0], [3, 0, 0]]
    theta = pd.Series(VALUES, pd.RangeIndex(2, -1, -1))
    assert list(ki.Model(ki.Network.from_matrix(np.eye(3)), 1, theta).theta) == VALUES[::-1]


def test_labels_that_do_not_match_are_named():
    with pytest.raises(ValueError, match=r"theta.*unknown: 'B'; missing: 'b'"):
        ki.Model(NETWORK, 1, {"B": 1, "Zoë": 1, "7": 1})


def test_a_data_frames_columns_are_matched_to_its_rows():
    network = ki.Network.from_matrix(pd.DataFrame([[2, 0], [0, 3]], ["a", "b"], ["b", "a"]))
    assert network.labels == ("a", "b")
    assert network.to_matrix().toarray().tolist() == [[0, 2], [3, 0]]


def test_a_plain_array_on_numbers_out_of_order_gets_a_warning_and_our_own_arrays_do_not():
    network = ki.Network.from_matrix(np.eye(3) / 2, labels=[2, 0, 1])
    with pytest.warns(UserWarning, match='order="sorted"'):
        model = ki.Model(network, 1, [1, 0, 0])
    with pytest.warns(UserWarning, match="spins is applied by position"):
        ki.log_likelihood(model, np.eye(3))
    assert ki.log_likelihood(model, ki.sample(model, 5, seed=1)[0]) < 0
    again = ki.Model(network, 1, model.theta)
    assert ki.predict(again, start=ki.predict(again).m).converged


def test_every_result_is_a_frame_by_label_and_describes_itself_in_a_line():
    fit = ki.infer(pd.DataFrame(ki.sample(MODEL, 500, seed=1)[0], columns=NETWORK.labels))
    mc, path = ki.simulate(MODEL, seed=1), ki.evolve(MODEL, steps=2)
    for result in (ki.predict(MODEL), mc, ki.solve_exact(MODEL), path, fit):
        frame = result.to_frame()
        assert tuple(frame.index[:3]) == NETWORK.labels
        assert "3 spins" in repr(result)
        assert len(repr(result)) < 100
    assert list(mc.to_frame().stderr) == list(mc.stderr)
    assert path.to_frame().query("t == 2").m["7"] == path.m[2, 2]
    assert ki.score(ki.predict(MODEL, "naive"), mc).to_frame().resolved.all()


def test_an_unpickled_model_is_the_same_and_read_only():
    copy = pickle.loads(pickle.dumps(ki.Model(NETWORK, 2, VALUES, updates="sequential")))
    assert (copy.beta, copy.updates, copy.network.labels) == (2, "sequential", NETWORK.labels)
    for array in (copy.theta, copy.field, copy.network.weights):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_only_whole_floats_are_read_as_whole_numbers():
    network = ki.Network.from_matrix(np.eye(2), labels=["7.5", "7"])
    assert list(ki.Model(network, 1, {7.0: 1, 7.5: 2}).theta) == [2, 1]


@pytest.mark.parametrize(("count", "end"), [(2, "'x1'"), (5, "'x4'"), (6, "'x4', …")])
def test_at_most_five_wrong_labels_are_listed(count, end):
    with pytest.raises(ValueError, match=f"unknown: 'x0'.*{end}$"):
        ki.Model(NETWORK, 1, MIXED | {f"x{k}": 0 for k in range(count)})


def test_numbers_sort_by_value_and_before_words():
    assert in_sorted_order(["b", "10", "nan", "9", "-1.5"]) == ["-1.5", "9", "10", "b", "nan"]
