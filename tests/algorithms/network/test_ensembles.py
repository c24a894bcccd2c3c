import networkx as nx
import numpy as np
import plain
import pytest
from scipy import sparse

import kinetic_ising as ki
from kinetic_ising.algorithms.network import ensembles


@pytest.mark.parametrize("epsilon", [0, 0.3, 1])
@pytest.mark.parametrize(("n", "c"), [(20_000, 3), (300, 120)])
def test_the_ensemble_has_the_stated_degree_and_share_of_two_way_links(n, c, epsilon):
    J = ki.random_network(n, c, epsilon, seed=1).to_matrix()
    p = c / n
    links, two_way = p * n * (n - 1), p * (epsilon + (1 - epsilon) * p) * n * (n - 1)
    assert J.nnz == pytest.approx(links, abs=4 * np.sqrt(2 * links))
    assert J.multiply(J.T).nnz == pytest.approx(two_way, abs=4 * np.sqrt(2 * two_way))
    assert not J.diagonal().any()


def test_degrees_are_poisson():
    J = ki.random_network(50_000, 3, 0.5, seed=1).to_matrix() != 0
    assert [J.sum(axis=0).var(), J.sum(axis=1).var()] == pytest.approx([3, 3], abs=0.1)


@pytest.mark.parametrize(("scale", "size"), [("1/c", 0.25), ("1/sqrt(c)", 0.5), (2, 2)])
@pytest.mark.parametrize(("couplings", "mean"), [("binary", 0), ("gaussian", 0), ("ferro", 1)])
def test_couplings_have_the_stated_moments(couplings, mean, scale, size):
    J = ki.random_network(10_000, 4, 0, seed=1, couplings=couplings, scale=scale).to_matrix().data
    assert np.sqrt(np.mean(J**2)) == pytest.approx(size, rel=0.02)
    assert J.mean() / size == pytest.approx(mean, abs=0.02)


@pytest.mark.parametrize("tied", [True, False])
def test_only_tied_couplings_are_symmetric(tied):
    J = ki.random_network(100, 3, 1, seed=1, tied=tied).to_matrix()
    assert ((J - J.T).count_nonzero() == 0) == tied


def test_a_seed_fixes_the_network():
    a, b, c = (ki.random_network(100, 3, 0.5, seed).to_matrix().toarray() for seed in (1, 1, 2))
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.parametrize(("n", "c"), [(10**9, 10**4), (10**15, 0)])
def test_a_network_that_cannot_fit_is_refused(n, c):
    with pytest.raises(ValueError, match="GB of memory"):
        ki.random_network(n, c, 0)


def neighbours(network):
    J = network.to_matrix()
    return (abs(J) + abs(J.T)) > 0


@pytest.mark.parametrize("epsilon", [0, 0.3, 1])
@pytest.mark.parametrize("graph", ["regular", "lattice", "scale_free"])
def test_another_graph_has_c_neighbours_and_its_share_of_two_way_links(graph, epsilon):
    network = ki.random_network(10_000, 4, epsilon, seed=1, graph=graph)
    J, degrees = network.to_matrix(), neighbours(network).sum(axis=0)
    assert degrees.mean() == 4
    assert (np.ptp(degrees) == 0) == (graph != "scale_free")
    assert J.multiply(J.T).nnz / J.nnz == pytest.approx(epsilon, abs=0.015)
    assert sparse.triu(J).nnz / J.nnz == pytest.approx(0.5, abs=0.015)
    assert not J.diagonal().any()


@pytest.mark.parametrize("sides", [(7,), (4, 4), (3, 3, 3)])
def test_a_lattice_is_the_periodic_grid(sides):
    network = ki.random_network(np.prod(sides), 2 * len(sides), 1, seed=1, graph="lattice")
    grid = nx.grid_graph(sides, periodic=True)
    assert np.array_equal(neighbours(network).toarray(), nx.to_numpy_array(grid, sorted(grid)))


@pytest.mark.parametrize(("n", "c"), [(4, 3), (10, 5), (11, 8), (60, 58), (5, 0)])
def test_a_small_or_dense_regular_graph_is_regular(n, c):
    assert set(neighbours(ki.random_network(n, c, 1, seed=1, graph="regular")).sum(axis=0)) == {c}


def test_scale_free_degrees_fall_with_the_third_power():
    degrees = neighbours(ki.random_network(300_000, 4, 0, seed=1, graph="scale_free")).sum(axis=0)
    tail = degrees[degrees >= 40]
    assert 1 + 1 / np.log(tail / 39.5).mean() == pytest.approx(3, abs=0.25)  # Hill's estimate


@pytest.mark.parametrize(
    ("graph", "n", "c", "advice"),
    [
        ("regular", 9, 3, "Try c=2"),
        ("lattice", 1000, 4, "Try n=1024"),
        ("lattice", 4, 4, "Try n=9"),
        ("lattice", 16, 3, "c=2.*4.*6"),
        ("scale_free", 10, 8, "at most n/2=5"),
    ],
)
def test_an_impossible_graph_says_what_would_work(graph, n, c, advice):
    with pytest.raises(ValueError, match=advice):
        ki.random_network(n, c, 1, graph=graph)


@pytest.mark.parametrize("epsilon", [0, 1])
def test_a_network_announces_about_the_memory_that_it_takes(epsilon):
    said, used = plain.memory(ensembles, lambda: ki.random_network(20_000, 4, epsilon, seed=1))
    assert used < said < 2 * used


@pytest.mark.parametrize(
    ("n", "c", "advice"), [(10, 4.5, 4), (9, 7, 6), (10, 10, 8), (9, 9, 8), (9, 1, 2), (3, 3, 2)]
)
def test_an_impossible_regular_graph_offers_the_nearest_even_degree(n, c, advice):
    with pytest.raises(ValueError, match=rf"Try c={advice}\."):
        ki.random_network(n, c, 1, graph="regular")
    assert set(neighbours(ki.random_network(n, advice, 1, 1, graph="regular")).sum(0)) == {advice}


@pytest.mark.parametrize(("graph", "c"), [("regular", 5), ("regular", 9), ("scale_free", 5)])
def test_crowded_graphs_have_no_self_links_and_no_repeats(graph, c):
    for seed in range(10):
        J = ki.random_network(10, c, 1, seed, graph=graph, couplings="ferro", scale=1).to_matrix()
        assert (J.nnz, J.max(), J.trace()) == (10 * c, 1, 0)
