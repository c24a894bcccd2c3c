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


def test_a_two_mode_matrix_links_its_rows_and_columns_both_ways(saved):
    network = read_network(saved("*Vertices 5 2\n*Matrix\n0 2 0\n0 0 -3\n"))
    assert links(network) == {("1", "4"): 2, ("4", "1"): 2, ("2", "5"): -3, ("5", "2"): -3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": 1}, "leave out source, target and layout"),
        ({"target": "to"}, "leave out source, target and layout"),
        ({"layout": "matrix"}, "leave out source, target and layout"),
        ({"weight": "count"}, "option weight fits no edge's attribute: 'value', 'year'"),
        ({"signs": {"up": 1}}, "option signs fits no edge's attribute: 'value', 'year'"),
    ],
    ids=str,
)
def test_an_option_that_does_not_fit_a_graph_is_refused(saved, options, message):
    with pytest.raises(ValueError, match=message):
        read_network(saved(gml((0, 1, "value 2 year 1999"))), **options)


def test_one_word_for_a_sign_among_others_gets_a_warning(saved):
    with pytest.warns(UserWarning, match="'kind' count only with the option signs"):
        read_network(saved(gml((0, 1, 'kind "binds"'), (1, 2, 'kind "inhibits"'))))


def test_an_attribute_that_is_only_partly_numbers_is_not_offered_as_the_weight(saved):
    network = read_network(saved(gml((0, 1, 'room "12"'), (1, 2, 'room "hall"'))))
    assert list(links(network).values()) == [1] * 4


def test_edges_in_a_graph_within_a_node_are_never_lost(saved):
    inner = "<graph><node id='x'/><node id='y'/><edge source='x' target='y'/></graph>"
    text = GRAPHML.format("", "").replace("<node id='r'/>", f"<node id='r'>{inner}</node>")
    with pytest.raises(ValueError, match="graphs within nodes"):
        read_network(saved(text))


def gexf(**over_time):
    """One link, whose attributes take these values in turn. Gephi gives them numbers as ids."""
    declared, values = "", ""
    for k, (title, taken) in enumerate(over_time.items()):
        declared += f'<attribute id="{k}" title="{title}" type="string"/>'
        values += "".join(
            f'<attvalue for="{k}" value="{x}" start="{t}"/>' for t, x in enumerate(taken)
        )
    return f"""<gexf version="1.2"><graph mode="dynamic" defaultedgetype="directed">
    <attributes class="edge" mode="dynamic">{declared}</attributes>
    <nodes><node id="p"/><node id="q"/></nodes>
    <edges><edge source="p" target="q"><attvalues>{values}</attvalues></edge></edges>
    </graph></gexf>"""


UP_DOWN = {"signs": {"up": 1, "down": -1}}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (gexf(strength=[1, 2]), {}),
        (gexf(calls=[1, 2]), {"weight": "calls"}),
        (gexf(kind=["up", "down"]), UP_DOWN),
        (gexf(kind=["Up", "Down"]), UP_DOWN),
    ],
    ids=["weight", "chosen weight", "sign", "sign in capitals"],
)
def test_a_weight_or_a_sign_that_changes_in_time_is_refused(saved, text, options):
    with pytest.raises(ValueError, match="change in time, as on the edge from 'p' to 'q'"):
        read_network(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (gexf(strength=[-3, -3.0], colour=["red", "blue"]), {}),
        (gexf(strength=[1, 2], calls=[-3]), {"weight": "calls"}),
        (gexf(strength=[3], kind=["down", "Down"], colour=["red", "blue"]), UP_DOWN),
    ],
    ids=["weight", "chosen weight", "sign"],
)
def test_what_is_not_used_may_change_in_time(saved, text, options):
    with pytest.warns(UserWarning, match="times are dropped"):
        assert links(read_network(saved(text), **options)) == {("p", "q"): -3}


@pytest.mark.parametrize(
    ("name", "text", "other"),
    [
        ("net.sif", "x binds y\ny binds z\n", "z"),
        ("net.sif", "x pp y\ny pp 1,2-diol\n", "1,2-diol"),
        ("net.csv", "x,pp,y\ny,pp,z\n", "z"),
    ],
)
def test_sif_with_one_neutral_kind_of_link_needs_no_signs(saved, name, text, other):
    assert links(read_network(saved(text, name))) == {("x", "y"): 1, ("y", other): 1}


@pytest.mark.parametrize(
    ("text", "kinds"), [("x pp y\ny pd z\n", "'pd', 'pp'"), ("x inhibits y\n", "'inhibits'")]
)
def test_sif_with_several_kinds_or_a_signed_one_needs_signs(saved, text, kinds):
    with pytest.raises(ValueError, match=f"of the kinds {kinds}.*option signs"):
        read_network(saved(text, "net.sif"))


def test_one_label_like_a_kind_of_link_does_not_make_a_table_sif(saved):
    assert links(read_network(saved("x pp 2\nx y 3\n"))) == {("x", "pp"): 2, ("x", "y"): 3}


def test_sif_may_list_nodes_alone(saved):
    network = read_network(saved("x\ny\n", "net.sif"))
    assert (links(network), network.labels) == ({}, ("x", "y"))
