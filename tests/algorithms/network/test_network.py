import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.network import both_ways


@settings(derandomize=True, deadline=None, database=None)
@given(arrays(float, (4, 4), elements=st.sampled_from([0, 0, -1.5, 2])))
def test_a_matrix_comes_back_unchanged(J):
    for form in (np.array, sparse.coo_array, sparse.csr_matrix):
        assert np.array_equal(ki.Network.from_matrix(form(J)).to_matrix().toarray(), J)


def test_the_row_acts_on_the_column():
    model = ki.Model(ki.Network.from_matrix([[0, 2], [0, 0]]), 1, [0.5, 0])
    assert ki.solve_exact(model).m == pytest.approx([np.tanh(0.5), np.tanh(0.5) * np.tanh(2)])


def test_a_network_shares_no_memory_with_its_user():
    J = sparse.csc_array([[0.0, 1.0], [0.0, 0.0]])
    network = ki.Network.from_matrix(J)
    J.data[:] = network.to_matrix().data[:] = 5
    assert network.to_matrix()[0, 1] == 1


def test_undirected_edges_act_both_ways_and_parallel_edges_add_up():
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([("007", "b", 1), ("007", "b", 2), ("b", "b", 5)])
    network = ki.Network.from_networkx(graph)
    assert network.labels == ("007", "b")
    assert network.to_matrix().toarray().tolist() == [[0, 3], [3, 5]]


def test_a_directed_graph_keeps_its_isolated_nodes():
    graph = nx.DiGraph([(1, 2)])
    graph.add_node(3)
    assert ki.Network.from_networkx(graph).to_matrix().toarray()[0].tolist() == [0, 1, 0]


def test_an_edge_without_a_weight_among_weighted_ones_is_named():
    with pytest.raises(ValueError, match=r"\(2, 3\)"):
        ki.Network.from_networkx(nx.DiGraph([(1, 2, {"weight": 2}), (2, 3, {})]))


@pytest.mark.parametrize(
    ("J", "message"),
    [
        (np.ones(2), r"square.*\(2,\)"),
        (np.ones((2, 2, 2)), r"square.*\(2, 2, 2\)"),
        (np.ones((0, 0)), "at least one spin"),
        (sparse.csr_array([[1j]]), "real numbers"),
        (sparse.csr_array([[1, 0], [np.inf, 2]]), r"finite, got inf at \[1, 0\]"),
    ],
)
def test_a_matrix_that_is_no_network_is_refused_with_its_fault(J, message):
    with pytest.raises(ValueError, match=message):
        ki.Network.from_matrix(J)


@pytest.mark.parametrize("graph", [nx.Graph(), [(0, 1)]])
def test_what_is_not_a_graph_with_a_node_is_refused(graph):
    with pytest.raises(ValueError, match="NetworkX graph with a node"):
        ki.Network.from_networkx(graph)


def test_a_named_weight_must_be_on_the_edges_if_there_are_any():
    graph = nx.DiGraph([(0, 1, {"w": 3})])
    assert list(ki.Network.from_networkx(graph, "w").weights) == [3]
    assert list(ki.Network.from_networkx(graph, None).weights) == [1]
    assert ki.Network.from_networkx(nx.empty_graph(2), "v").n == 2
    with pytest.raises(ValueError, match="no edge has the attribute weight='v'"):
        ki.Network.from_networkx(graph, "v")


def test_two_spellings_of_an_accent_are_one_label():
    with pytest.raises(ValueError, match="labels must differ"):
        ki.Network.from_matrix(np.eye(3), labels=["a", "Zo\u00eb", "Zoe\u0308"])


@pytest.mark.parametrize(
    ("rows", "columns", "labels"),
    [(["b", "a"], None, "ba"), (None, ["b", "a"], "ba"), (None, None, "01")],
)
def test_a_data_frame_with_names_on_at_most_one_side_keeps_its_order(rows, columns, labels):
    network = ki.Network.from_matrix(pd.DataFrame([[1, 2], [3, 4]], rows, columns))
    assert network.labels == tuple(labels)
    assert network.to_matrix().toarray().tolist() == [[1, 2], [3, 4]]


def test_a_data_frame_whose_sides_have_other_names_is_refused():
    with pytest.raises(ValueError, match="unknown: 'c'; missing: 'b'"):
        ki.Network.from_matrix(pd.DataFrame(np.eye(2), ["a", "b"], ["a", "c"]))


def test_a_network_knows_its_strongest_input_its_reverses_and_its_self_links():
    network = ki.Network.from_matrix([[0, 1, -4], [2, 0, 0], [0, 0, 3]])
    assert (network.strongest_input, network.has_self_links) == (7, True)
    assert list(network.reverses) == [1, 0, -1, 3]


def test_links_on_either_side_of_the_diagonal_are_mirrored():
    J = both_ways(sparse.csr_array([[5, 1, 0], [0, 0, 0], [2, 0, 0]]))
    assert J.toarray().tolist() == [[5, 1, 2], [1, 0, 0], [2, 0, 0]]
