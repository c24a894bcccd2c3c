"""GraphML, GEXF, GML, Pajek and SIF."""

import io

import networkx as nx
import pytest
from plain import links

from kinetic_ising.formats.networks.read import read_network

LINKS = {("a b", "Zoë"): 0.5, ("Zoë", "007"): -2.0}
BOTH_WAYS = LINKS | {(i, j): w for (j, i), w in LINKS.items()}


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_what_networkx_writes_is_read_whatever_the_files_name(saved, write, kind):
    graph = kind()
    graph.add_weighted_edges_from((*ends, w) for ends, w in LINKS.items())
    graph.add_node("alone")
    write(graph, file := io.BytesIO())
    network = read_network(saved(file.getvalue()))
    assert links(network) == (LINKS if graph.is_directed() else BOTH_WAYS)
    assert network.labels == ("a b", "Zoë", "007", "alone")


def gml(*edges, labels="pqr"):
    nodes = "".join(f' node\n [\n id {k}\n label "{x}"\n ]\n' for k, x in enumerate(labels))
    edges = "".join(f" edge [ source {j} target {i} {more} ]\n" for j, i, more in edges)
    return f'Creator "made up"\ngraph\n[\n{nodes}{edges}]\n'


PAIR = {("p", "q"): -3, ("q", "p"): -3}
VERTICES = '% notes\n*Network x\n*Vertices 3\n1 p 0.1 0.2 0.5\n2 "q" 0.3 0.1 0.5 ic Red\n'
GRAPHML = (
    "\n<?xml version='1.0'?><graphml>{}<graph edgedefault='undirected'><node id='p'/><node id='q'/>"
    "<node id='r'/><edge source='p' target='q' {}/></graph></graphml>"
)
FOR_ALL = "<key id='w' for='all' attr.name='weight' attr.type='int'><default>-3</default></key>"
UNTIDY = {
    "GraphML with an inline weight": (GRAPHML.format("", "weight='-3'"), PAIR),
    "GraphML with a default": (GRAPHML.format(FOR_ALL, "directed='1'"), {("p", "q"): -3}),
    "GML with a sign": (gml((0, 1, "weight 3 sign -1")), PAIR),
    "Pajek from 0": ("*Vertices 3\n0 p\n1 q\n2 r\n*Edges\n0 1 −3\n", PAIR),
    "Pajek by label": (VERTICES + "*Edges\np q -3\n", PAIR),
    "GML with value": (gml((0, 1, "value -3")), PAIR),
    "GML with each link twice": (gml((0, 1, "value -3"), (1, 0, "value -30e-1")), PAIR),
    "Pajek with empty arcs": (VERTICES + "*Arcs\n*Edges\n1 2 -3 c Blue\n", PAIR),
    "Pajek with both": (VERTICES + "*arcs\n2 3\n*edges\n2 1 -3\n", PAIR | {("q", "3"): 1}),
    "Pajek with lists": (VERTICES + "*Arcslist\n1 2 3\n", {("p", "q"): 1, ("p", "3"): 1}),
    "Pajek with a matrix": (VERTICES + "*Matrix\n0 -3 0\n-3 0 0\n0 0 0\n", PAIR),
    "Pajek with notes": (f'*Network\n*Description "A"\n{VERTICES}*Edges 1\n1 2 -3\n', PAIR),
    "Pajek project": (VERTICES + "*Edges\n1 2 -3\n*Partition p\n*Vertices 3\n1\n1\n2\n", PAIR),
}


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_file_keeps_its_links_and_its_isolated_nodes(saved, form):
    text, expected = UNTIDY[form]
    network = read_network(saved(text))
    assert (links(network), network.n) == (expected, 3)


def test_repeated_edges_add_up_and_repeated_labels_stay_apart(saved):
    with pytest.warns(UserWarning, match="repeated"), pytest.warns(match="several nodes"):
        network = read_network(saved(gml((0, 1, ""), (0, 1, ""), labels="pp")))
    assert links(network) == {("p (0)", "p (1)"): 2, ("p (1)", "p (0)"): 2}


def test_an_unusual_attribute_is_offered_and_can_be_chosen(saved):
    path = saved(gml((0, 1, 'synapses 3 kind "inhibits"')))
    with pytest.warns(UserWarning, match="'synapses'"), pytest.warns(match="'kind'.*signs"):
        read_network(path)
    assert links(read_network(path, weight="synapses", signs={"inhibits": -1})) == PAIR


@pytest.mark.parametrize("name", ["net.sif", "net.txt"])
def test_sif_has_the_kind_of_link_in_its_middle(saved, name):
    path = saved("x\tactivates\ty\tz\ny\tinhibits\tx\nz\tinhibits\ty\n", name)
    with pytest.raises(ValueError, match=r"'activates', 'inhibits'.*option signs"):
        read_network(path)
    found = links(read_network(path, signs={"activates": 1, "inhibits": -1}))
    assert found == {("x", "y"): 1, ("x", "z"): 1, ("y", "x"): -1, ("z", "y"): -1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "notes.txt">]><gexf>&a;</gexf>', "entities"),
        ("<graphml><graph><node id='a'/>", "as GraphML"),
        (gml((0, 9, "")), "as GML"),
        (gml((0, 1, "value 1"), (1, 2, "")), "from 1 to 2.*value"),
        (VERTICES + "*Arcs\n1 2 NA\n", "'1 2 NA'"),
        (VERTICES + "*Arcs\n1 7\n", "vertex '7'"),
    ],
)
def test_a_bad_graph_names_the_file_and_the_cause(saved, text, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        read_network(saved(text))
