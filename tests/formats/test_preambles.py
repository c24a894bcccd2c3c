"""Edge lists whose first lines say something of the network."""

import pytest
from plain import links

from kinetic_ising.formats.networks.read import read_network

BOTH_WAYS = {("1", "3"): 2, ("3", "1"): 2, ("3", "2"): -1, ("2", "3"): -1}


@pytest.mark.parametrize("rows", ["1 3 2\n3 2 -1\n", "1 3 2\n3 1 2\n3 2 -1\n2 3 -1\n"])
@pytest.mark.parametrize(
    "top", ["% sym weighted\n% 2 4 4\n", "# Undirected graph: roads\n# Nodes: 4 Edges: 2\n"]
)
def test_an_undirected_file_lists_a_link_once_or_twice_and_keeps_isolated_nodes(saved, top, rows):
    network = read_network(saved(top + rows))
    assert (links(network), network.labels) == (BOTH_WAYS, ("1", "3", "2", "4"))


def test_a_directed_konect_file_stays_one_way(saved):
    assert links(read_network(saved("% asym unweighted\n1 2\n2 3\n3 4\n"))).keys() == {
        ("1", "2"), ("2", "3"), ("3", "4")
    }  # fmt: skip


def test_the_two_sides_of_a_bipartite_file_stay_apart(saved):
    network = read_network(saved("% bip unweighted\n% 3 3 2\n1 1\n2 1\n2 2\n"))
    assert network.labels == ("L1", "L2", "L3", "R1", "R2")
    assert {pair for pair in links(network) if "L2" in pair} == {
        ("L2", "R1"), ("R1", "L2"), ("L2", "R2"), ("R2", "L2")
    }  # fmt: skip


@pytest.mark.parametrize("counts", ["5 2", "5 5 2"])
def test_a_first_row_of_counts_is_no_link_and_numbers_the_spins(saved, counts):
    options = {"layout": "edges", "header": len(counts) > 3 or None}  # so few rows leave doubt
    network = read_network(saved(f"{counts}\n3 1 2\n2 3 -1\n"), undirected=True, **options)
    assert (links(network), network.labels) == (BOTH_WAYS, tuple("12345"))


def test_counts_above_labels_from_zero_need_no_option(saved):
    assert read_network(saved("4 3\n2 0\n1 2\n0 1\n")).labels == tuple("0123")


@pytest.mark.parametrize("weights", ["positive", "multiweighted"])
def test_where_konect_allows_repeats_both_listings_of_a_link_count(saved, weights):
    with pytest.warns(UserWarning, match="repeated links add up"):
        network = read_network(saved(f"% sym {weights}\n1 2 3\n2 1 3\n"))
    assert links(network) == {("1", "2"): 6, ("2", "1"): 6}


@pytest.mark.parametrize(
    "text",
    ["3 2\n1 2\n2 x\n", "3 2\n1 2\n2 03\n", "3 2\n1 2\n2 4\n", "3 2\n0 1\n1 3\n"],
    ids=["a word", "a padded number", "beyond the count", "beyond the count from 0"],
)
def test_a_first_row_that_does_not_count_the_labels_below_is_a_link(saved, text):
    expected = {tuple(line.split()): 1 for line in text.splitlines()}
    assert links(read_network(saved(text))) == expected


@pytest.mark.parametrize(
    "text",
    [
        "# Nodes: {0}\n1 2 5\n",
        "*Vertices {0}\n*Arcs\n1 2\n",
        "%%MatrixMarket matrix coordinate real general\n{0} {0} {0}\n1 2 5\n",
    ],
)
def test_a_count_that_no_memory_could_hold_is_refused(saved, text):
    with pytest.raises(ValueError, match=r"GB of memory.*Check"):
        read_network(saved(text.format(10**13)))
