import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki

SHUFFLED = ki.Model(ki.Network.from_matrix(np.zeros((3, 3)), labels=[2, 0, 1]), 1)


def fields(theta):
    return np.arctanh(ki.evolve(SHUFFLED, "naive", steps=2, theta=theta).m[1:])


@pytest.mark.parametrize(
    "theta", [[[1], [2]], [[1, 1, 1], [2, 2, 2]], pd.DataFrame({"pulse": [1, 2]})]
)
def test_one_field_for_all_spins_needs_no_labels_and_draws_no_warning(theta):
    assert fields(theta) == pytest.approx(np.array([[1, 1, 1], [2, 2, 2]]))


def test_a_dict_gives_each_spin_its_time_course():
    assert fields({0: [1, 2], 1: [0, 1], 2: [2, 0]}) == pytest.approx(
        np.array([[2, 1, 0], [0, 2, 1]])
    )


def test_a_warning_of_order_names_the_first_label_that_is_out_of_place():
    network = ki.Network.from_matrix(np.eye(3), labels=[1, 10, 9])
    with pytest.warns(UserWarning, match="place 1 has the label 10"):
        ki.Model(network, 1, [0, 0, 1])


@pytest.mark.parametrize("labels", [[1, 9, 10], [2, 1, "a"], None])
def test_labels_that_rise_or_are_not_all_numbers_draw_no_warning(labels):
    model = ki.Model(ki.Network.from_matrix(np.eye(3), labels), 1, [0, 0, 1])
    assert list(model.theta) == [0, 0, 1]


@pytest.mark.parametrize("theta", [[0, 1], pd.DataFrame(np.ones((3, 3)))])
def test_a_wrong_shape_is_refused_without_a_warning_of_order(theta):
    with pytest.raises(ValueError, match="one number or 3"):
        ki.Model(SHUFFLED.network, 1, theta)
