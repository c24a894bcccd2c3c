import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import kinetic_ising as ki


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
