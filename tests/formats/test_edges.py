import csv
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from plain import links

from kinetic_ising.formats.networks.read import read_network

LINKS = {("NA", "007"): 0.5, ("007", "1e3"): -2.25, ("1e3", "NA"): 3.0, ("7", "7"): 1.5}


def rows(pattern):
    numbered = enumerate(LINKS.items(), 1)
    return "".join(pattern.format(k=k, s=s, t=t, w=w) + "\n" for k, ((s, t), w) in numbered)


PLAIN = rows("{s},{t},{w}")
FORMS = {
    "no header": PLAIN,
    "no last line feed": PLAIN.strip(),
    "reordered": "WEIGHT,Post,Pre\n" + rows("{w},{t},{s}"),
    "extra columns": "note,from,to,year,weight\n" + rows("x,{s},{t},1999,{w}"),
    "extra column without header": rows("{s},{t},{w},day {k}"),
    "physicist's names": "i j J\n" + rows("{s} {t} {w}"),
    "numbered names": "gene1,gene2,weight\n" + PLAIN,
    "padded": rows(" {s}\u00a0,\t{t}  , {w} "),
    "padded quotes": rows('"{s}" , "{t}" , {w}, "a, b" '),
    "tabs": rows("{s}\t{t}\t{w}"),
    "spaces": rows("  {s}   {t} {w}  # note"),
    "spaces and decimal commas": rows("{s} {t} {w}").replace(".", ","),
    "quoted decimal commas": rows('{s},{t},"{w}"').replace(".", ","),
    "trailing delimiter": "source,target,weight,\n" + rows("{s},{t},{w},"),
    "empty columns": ",from,,to,weight\n" + rows(",{s},,{t},{w}"),
    "empty columns without header": rows(",{s},,{t},{w}"),
    "title with a number": "Table 2 links\nfrom to weight\n" + rows("{s} {t} {w}"),
    "sep line": "sep=:\n" + rows("{s}:{t}:{w}"),
    "true minus": PLAIN.replace("-", "−"),
    "comments": '# a "quote, left, open\n%\n\n' + rows("{s},{t},{w}\n#note\n"),
    "commented header": "# a graph\n# ToNodeId\tFromNodeId\tw\n" + rows("{t}\t{s}\t{w}"),
    "header with a mark": "#target,source,weight\n" + rows("{t},{s},{w}"),
    "spreadsheet": "Links, 2024;;\n;;\nFrom;To;Weight\n"
    + rows("{s};{t};{w}\n;;").replace(".", ","),
    "R write.csv": '"","from","to","weight"\n' + rows('"{k}","{s}","{t}",{w}'),
    "R write.table": '"from" "to" "weight"\n' + rows('"{k}" "{s}" "{t}" {w}'),
    "Gephi": "Source,Target,Type,Id,Label,Weight\n" + rows("{s},{t},Directed,{k},,{w}"),
    "note of two lines": "from,to,weight,note\n" + rows('{s},{t},{w},"one\ntwo"'),
    "pandas": pd.DataFrame(
        [(*ends, w) for ends, w in LINKS.items()], columns=["source", "target", "weight"]
    ).to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_an_edge_list_gives_the_same_network(saved, form):
    network = read_network(saved(FORMS[form]))
    assert links(network) == LINKS
    assert network.labels == ("NA", "007", "1e3", "7")


def test_the_source_acts_on_the_target(saved):
    J = read_network(saved("a,b,2\n"), scale=0.25).to_matrix().toarray()
    assert J.tolist() == [[0, 0.5], [0, 0]]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_networkx_files_keep_their_weights(tmp_path, write, delimiter):
    graph = nx.DiGraph()
    for ends, w in LINKS.items():
        graph.add_edge(*ends, note="it's, so", weight=np.float64(w) if w > 1 else w, rank=2)
    write(graph, tmp_path / "graph.gz", delimiter=delimiter)
    assert links(read_network(tmp_path / "graph.gz")) == LINKS


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b\nb,c\n", {}),
        ("u v\na b\nb c\n", {}),
        ("a b {}\nb c {}\n", {}),
        ("Source,Target,Type,Id,Label\na,b,Directed,0,\nb,c,Directed,1,\n", {}),
        ("from,to,year\na,b,1999\nb,c,2000\n", {"weight": False}),
        ("boss,worker\na,b\nb,c\n", {"header": True}),
    ],
)
def test_links_without_weights_have_weight_one(saved, text, options):
    assert links(read_network(saved(text), **options)) == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("", {"source": 4, "target": 3, "weight": 1}),
        ("", {"source": "4", "target": "3", "weight": "1"}),
        ("p,q,r,s\n", {"source": "S", "target": "r", "weight": "p"}),
        ("p,q,r,s\n", {"source": 4, "target": 3, "weight": 1}),
    ],
)
def test_columns_are_chosen_by_name_or_number(saved, top, options):
    assert links(read_network(saved(top + rows("{w},x,{t},{s}")), **options)) == LINKS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\tb\tActivation\nb\tc\trepression\n", [1, -1]),
        ("a,b,activation\nb,c,0.5\n", [1, 0.5]),
        ("tf,target,mode\na,b,activation\nb,c,repression\n", [1, -1]),
        ("TF,Target,Mode,PMID\na,b,activation,123456\nb,c,repression,654321\n", [1, -1]),
        ("from,to,sign,weight\na,b,activation,2\nb,c,repression,3\n", [2, -3]),
        ("a b {'weight': 'activation'}\nb c {'weight': 'repression'}\n", [1, -1]),
    ],
)
def test_signs_turn_words_into_numbers(saved, text, expected):
    network = read_network(saved(text), signs={"activation": 1, "Repression": -1})
    assert network.weights.tolist() == expected


def test_undirected_links_act_both_ways_and_a_self_link_once(saved):
    network = read_network(saved("a,b,2\nb,b,3\n"), undirected=True)
    assert links(network) == {("a", "b"): 2, ("b", "a"): 2, ("b", "b"): 3}


def test_gephi_marks_each_link_as_directed_or_not(saved):
    network = read_network(saved("Source,Target,Type\na,b,Undirected\nb,c,Directed\n"))
    assert set(links(network)) == {("a", "b"), ("b", "a"), ("b", "c")}


@pytest.mark.parametrize(("second", "undirected"), [("a,b,2", False), ("b,a,2", True)])
def test_repeated_links_add_up_with_a_warning(saved, second, undirected):
    with pytest.warns(UserWarning, match="repeated.*'a' to 'b'"):
        network = read_network(saved(f"a,b,1\n{second}\n"), undirected=undirected)
    assert links(network)["a", "b"] == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# tags\n#a,%b,1\n%b,#a,2\n", {("#a", "%b"): 1, ("%b", "#a"): 2}),
        ("# two tags\n#a #b\n#b #a\n", {("#a", "#b"): 1, ("#b", "#a"): 1}),
        ('"#a",b,1\n"% c","b, d",2\n', {("#a", "b"): 1, ("% c", "b, d"): 2}),
        ('"#a","b"\n"b","c"\n', {("#a", "b"): 1, ("b", "c"): 1}),
        ('"a b"  "c" 2\n', {("a b", "c"): 2}),
        ('5" disk,b\n', {('5" disk', "b"): 1}),
        ("New York,Los Angeles\n", {("New York", "Los Angeles"): 1}),
        ("go,to,1\nfrom,to,2\n", {("go", "to"): 1, ("from", "to"): 2}),
        ("gene1,gene2\ngene2,gene3\n", {("gene1", "gene2"): 1, ("gene2", "gene3"): 1}),
    ],
)
def test_labels_may_look_like_comments_cells_or_headers(saved, text, expected):
    assert links(read_network(saved(text))) == expected


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        ("a,b,1\n#c,b,2\n", "line 2.*read as a row", 2),
        ("a,b,1\n# c,b,2\n", "line 2.*read as a comment", 1),
        ("boss,worker,weight\na,b,1\n", "'boss' is taken to act on 'worker'", 1),
        ("boss,worker\na,b\nb,c\nc,a\n", "line 1.*option header", 4),
        ("from\tto\n1\ta\tb\n2\ta\tc\n", "line 1.*row names", 2),
        ("LexA,recA,1\nRecA,lexA,1\n", "differ only in case", 2),
        ("a,b,1700000000\nb,c,1700000060\n", "Unix times.*option weight", 2),
        ("from,to,weight,kind\na,b,2,repression\n", "'repression'.*option signs", 1),
        ("3 2\n1 2\n2 3\n", "line 1.*could count the nodes", 3),
        ("Links\na,b,1\nb,c,1\n", "line 1.*title", 2),
    ],
)
def test_a_guess_comes_with_a_warning(saved, text, message, count):
    with pytest.warns(UserWarning, match=message):
        assert len(read_network(saved(text)).weights) == count


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234,5", None, 1234.5), ("+1E-3", None, 1e-3)],
)
def test_the_decimal_mark_decides_what_a_number_means(saved, cell, decimal, value):
    assert read_network(saved(f"a;b;{cell}\n"), decimal=decimal).weights.tolist() == [value]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("# nothing here\n\n", {}, "empty"),
        ("from,to\n", {}, "no rows"),
        ("a\nb\n", {}, "option delimiter"),
        ("a,b,1\n\n# note\nb,c\n", {}, "line 4.*cut off"),
        ("a,b\nb,c,1\nc,d,1\n", {}, "line 1.*cut off"),
        ("from,to,weight\n1,2,0,5\n2,3,1,5\n", {}, "line 2.*3 cells.*has 4"),
        ("a,b,1\nb,c,\n", {}, "line 2.*weight is missing"),
        ("a,b,NA\nc,d,1\n", {}, "line 1.*'NA'"),
        ("a,b,1\nb,c,inf\n", {}, "line 2.*'inf'"),
        ("a,b,1\nb,c,1e999\n", {}, "line 2.*'1e999'"),
        ("a,b,1\n,c,1\n", {}, "line 2.*source is missing"),
        ('a,b,1\n"b,c,1\nc,d,1\n', {}, "line 2.*quote"),
        ("from,to\na,b\nfrom,to\n", {}, "line 3.*header"),
        ("a,b,up\nb,c,down\n", {}, "'up'.*'down'.*option signs"),
        ("a,b,up\nb,c,down\n", {"signs": {"up": 1}}, "line 2.*'down'.*option signs"),
        ("a,b,1\n", {"signs": {"up": 1}}, "option signs"),
        ("from,to,score\na,b,1\n", {}, "option weight.*'score'"),
        ("from,to,\na,b,2\n", {}, "option weight to one of 3"),
        ("from,to,weight,sign\na,b,1,-1\n", {}, "'weight'.*'sign'.*option weight"),
        ("from,to,score\na,b,1\n", {"weight": "scor"}, "Did you mean 'score'"),
        ("a,b,1\n", {"weight": 4}, "weight must be from 1 to 3"),
        ("a,b,1\n", {"source": 1, "target": 1}, "different columns"),
        ("a b {'weight': 1}\nb c {}\n", {}, "line 2.*option weight"),
        ("a b {'weight': 1}\nb c {'weight': 1\n", {}, "line 2.*cut off"),
        ("a;b;1,234\n", {}, "line 1.*option decimal"),
        ("a;b;0.5\nb;c;0,5\n", {}, "line 2.*option decimal"),
        ("0,5,6,1\n1,6,7,1\n", {}, "number the rows.*options source"),
    ],
)
def test_a_bad_edge_list_names_the_file_and_the_cause(saved, text, options, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        read_network(saved(text), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "grid"},
        {"order": "random"},
        {"sheet": 1},
        {"undirected": "no"},
        {"source": 0},
        {"source": False},
        {"signs": {"up": "one"}},
        {"signs": ["up"]},
        {"header": 0},
        {"delimiter": "::"},
        {"decimal": "comma"},
        {"scale": float("nan")},
    ],
    ids=str,
)
def test_a_bad_option_is_named(saved, options):
    with pytest.raises(ValueError, match=rf"\b{next(iter(options))}\b"):
        read_network(saved(PLAIN), **options)


@pytest.mark.parametrize(
    ("text", "labels"),
    [("Zo\u00eb,b,1\nb,Zoe\u0308,1\n", ("Zo\u00eb", "b")), ("5,6.0,1\n6,5.0,1\n", ("5", "6"))],
)
def test_two_spellings_of_one_label_are_one_spin(saved, text, labels):
    assert read_network(saved(text)).labels == labels


def test_sorted_order_takes_numbers_by_value_and_keeps_the_links(saved):
    path = saved("from,to,weight\nb,10,1\n9,a,2\n")
    assert read_network(path, order="sorted").labels == ("9", "10", "a", "b")
    assert links(read_network(path, order="sorted")) == links(read_network(path))


LABEL = st.text('ab1 ,;"#%ü\t', min_size=1, max_size=4).map(str.strip).filter(bool)
WEIGHT = st.floats(-1e6, 1e6).filter(bool)
SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@SEEDED
@given(st.dictionaries(st.tuples(LABEL, LABEL), WEIGHT, min_size=1), st.sampled_from(",;\t"))
@example(written={("1", '" ;'): 1.0, ('a" ;b', "1"): 2.0}, delimiter=";")
def test_what_the_csv_module_writes_is_read_back_exactly(saved, written, delimiter):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([("from", "to", "weight"), *((*ends, w) for ends, w in written.items())])
    assert links(read_network(saved(text.getvalue()), decimal=".")) == written


@SEEDED
@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.sampled_from([*'ab01,,;\t \n\n\n"#.', "from", "to", "{}"]), max_size=30))
def test_any_text_gives_a_network_or_an_error_that_names_the_file(saved, pieces):
    path = saved("".join(pieces))
    try:
        outcome = f"{path} has {read_network(path).n} spins"
    except ValueError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))
