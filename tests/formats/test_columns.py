"""Which row of a table is its header, and what its columns hold: in edge lists and recordings."""

import pytest
from plain import links

import kinetic_ising as ki
from kinetic_ising.formats.options import TableOptions
from kinetic_ising.formats.recordings.columns import TrialKeys, holds_words
from kinetic_ising.formats.recordings.companions import read_columns
from kinetic_ising.formats.source import open_source

SIGNS = {"signs": {"activation": 1, "repression": -1}}
NAMED = {"source": "boss", "target": "worker", "weight": False}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("parent,b\nb,c\n", {("parent", "b"): 1, ("b", "c"): 1}),
        ("from,to,2\na,b,3\n", {("from", "to"): 2, ("a", "b"): 3}),
        ("i,j,2\nk,l,3\n", {("i", "j"): 2, ("k", "l"): 3}),
        ("u,v\nv,w\n", {("u", "v"): 1, ("v", "w"): 1}),
        ("a,b,2\nfrom,to,3\n", {("a", "b"): 2, ("from", "to"): 3}),
        ("a,b\nb,c\nfrom,to\n", {("a", "b"): 1, ("b", "c"): 1, ("from", "to"): 1}),
        ("a,b,2,x\nb,c,3,y\n", {("a", "b"): 2, ("b", "c"): 3}),
        ("a,b\n7,8\nc,d\n", {("a", "b"): 1, ("7", "8"): 1, ("c", "d"): 1}),
        ("a,b,2\n7,8,3\n", {("a", "b"): 2, ("7", "8"): 3}),
    ],
)
def test_a_link_is_not_taken_for_a_header(saved, text, expected):
    assert links(ki.read_network(saved(text))) == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Survey,Spring\nfrom,to\na,b\nb,c\n", {}),
        ("Survey,,2024\nfrom,to,weight\na,b,1\nb,c,1\n", {}),
        ("Survey,of,weight\nfrom,to,weight\na,b,1\nb,c,1\n", {}),
        ("worker,boss,team\nb,a,red\nc,b,blue\n", NAMED),
        ("Survey,Spring\nworker,boss\nb,a\nc,b\n", NAMED),
        ('"p" "q" "n"\n"x" "a" "b" 1\n"y" "b" "c" 1\n', {"source": 2, "target": 3, "weight": 4}),
        ("from,to,weight,,\na,b,1,,\nb,c,1,,\n", {}),
        ('"from","to","weight",\n"a","b",1,\n"b","c",1,\n', {}),
    ],
)
def test_the_header_is_found_among_titles_and_spare_cells(saved, text, options):
    assert links(ki.read_network(saved(text), **options)) == {("a", "b"): 1, ("b", "c"): 1}


def test_a_link_above_the_header_is_never_dropped_as_a_title(saved):
    with pytest.raises(ValueError, match=r"line 2.*'weight' is not a finite number"):
        ki.read_network(saved("a,b,2,x\nfrom,to,weight,note\nb,c,3,y\n"))


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        ("a,b,2,activation\nb,c,3,repression\n", SIGNS, [2, -3]),
        ("a,b,activation,123456\nb,c,repression,654321\n", SIGNS, [1, -1]),
        ("a,b,liver,activation\nb,c,lung,repression\n", SIGNS, [1, -1]),
        ("from,to,mode,was\na,b,activation,negative\nb,c,repression,positive\n", SIGNS, [1, -1]),
        ("a,b,activation\nb,c,repression\n", {"weight": False}, [1, 1]),
    ],
)
def test_only_a_number_before_the_sign_is_a_weight(saved, text, options, weights):
    found = links(ki.read_network(saved(text), **options))
    assert found == dict(zip([("a", "b"), ("b", "c")], weights, strict=True))


def test_a_link_without_a_type_is_directed(saved):
    network = ki.read_network(saved("Source,Target,Type\na,b,Undirected\nb,c,\n"))
    assert links(network) == {("a", "b"): 1, ("b", "a"): 1, ("b", "c"): 1}


def test_an_undirected_link_that_is_listed_twice_counts_once_among_directed_ones(saved):
    text = "Source,Target,Type\na,b,Undirected\nb,a,Undirected\nc,b,Directed\n"
    assert links(ki.read_network(saved(text))) == {("a", "b"): 1, ("b", "a"): 1, ("c", "b"): 1}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,weight,kind\na,b,2,repression\n", {}, "column 4 has words such as 'repression'"),
        ("a,b,1\nb,c,1\nc,d,1\nc,d,2\n", {}, "1 in all, such as that from 'c' to 'd'"),
        ("a,b,1\nb,c,1\nc,d,1\nd,c,2\n", {"undirected": True}, "2 in all.* from 'c' to 'd'"),
        ("x,Ab,1\nx,aB,1\n", {}, "'Ab' and 'aB' differ only in case"),
        ("a,b,1\n#b,a,1\na,#b,1\n#c,b,2\n", {}, "line 4: '#c,b,2' could be a comment"),
    ],
)
def test_a_warning_names_the_place_that_it_means(saved, text, options, message):
    with pytest.warns(UserWarning, match=message):
        ki.read_network(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,w,value\na,b,1,2\n", {}, r"'w' \(column 3\) or 'value' \(column 4\)"),
        ("from,to,weight\na,b,\nb,c,\n", {}, "line 2: the weight is missing"),
        ("1,5,6,1\n2,6,7,1\n3,7,5,1\n", {}, "column 1 could number the rows"),
        ("a,b,1\n", {"delimiter": '"'}, "delimiter must be one character"),
        ("a,b,1\n", {"delimiter": ", "}, "delimiter must be one character"),
        ("a,b,1\n", {"delimiter": 9}, "delimiter must be one character"),
        ("3 3 2\n1 2 1\n3\n", {}, "line 3: the row is cut off before column 2"),
    ],
)
def test_a_refusal_names_the_place_that_it_means(saved, text, options, message):
    with pytest.raises(ValueError, match=message):
        ki.read_network(saved(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,1700000000\nb,c,2\n",
        "a,b,1700000000\nb,c,1700000000.5\n",
        "a,b\nb,c\nc,d\nd,c\n",
        "a,b\nc,d\ne,f\n",
        "root,1\n2,3\n3,4\n4,2\n",
        "#a,b,1\nb,#a,1\n",
        "a,b,1,x\n# see, the, notes, below\nb,c,1,y\n",
    ],
)
def test_an_ordinary_list_is_read_whole_and_without_a_warning(saved, text):
    rows = [line.split(",") for line in text.splitlines() if not line.startswith("# ")]
    expected = {(j, i): float(more[0]) if more else 1 for j, i, *more in rows}
    assert links(ki.read_network(saved(text))) == expected


@pytest.mark.parametrize(
    ("text", "labels"),
    [("1.0,2.0,1\n", ("1.0", "2.0")), ("1,1.0,1\nv2,1,1\n", ("1", "1.0", "v2"))],
)
def test_labels_keep_their_point_unless_all_are_whole_numbers_in_two_forms(saved, text, labels):
    assert ki.read_network(saved(text)).labels == labels


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3 4,5\n6,7\n", {("1", "2"): 1, ("3 4", "5"): 1, ("6", "7"): 1}),
        ("unit 1,2\nunit 3,b\n", {("unit 1", "2"): 1, ("unit 3", "b"): 1}),
        ("unit 1\t2\t3\n", {("unit 1", "2"): 3}),
        ("1\t2 3\n2 4\t5\n", {("1", "2"): 3, ("2", "4"): 5}),
        ("7\t\t2\t3\n2\t\t4\t5\n", {("7", "2"): 3, ("2", "4"): 5}),
        ("room # 1,b,2\n", {("room # 1", "b"): 2}),
        ("a;x,b,2\nb,c;y;z,3\nc;y;z,a;x,4\nb,d,5\n", {
            ("a;x", "b"): 2, ("b", "c;y;z"): 3, ("c;y;z", "a;x"): 4, ("b", "d"): 5
        }),
        ("a;b,x;2\nc;d,y;3\ne;f;4\n", {("a", "b,x"): 2, ("c", "d,y"): 3, ("e", "f"): 4}),
        ("Links;2024\nfrom;to;weight\na;b,x;2\nc;d,y;3\n", {("a", "b,x"): 2, ("c", "d,y"): 3}),
        ("# one; two; three\n# four; five\na b 2\n", {("a", "b"): 2}),
        ("a\tb\t0,5\nb\tc\t2\n", {("a", "b"): 0.5, ("b", "c"): 2}),
        ("a\tb\t1,234,567\nb\tc\t2\n", {("a", "b"): 1234567, ("b", "c"): 2}),
    ],
)  # fmt: skip
def test_other_marks_in_a_file_are_not_taken_for_its_delimiter_or_decimal(saved, text, expected):
    assert links(ki.read_network(saved(text))) == expected


def test_two_tabs_among_numbers_enclose_an_empty_cell(saved):
    with pytest.raises(ValueError, match=r"line 2.*target is missing"):
        ki.read_network(saved("1\t2\t3\n2\t\t5\n"))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a,b,2\nb,c,3\n", {"source": 2}, {("b", "a"): 2, ("c", "b"): 3}),
        ("a pp b\nb pp c\n", {"target": 3, "weight": False}, {("a", "b"): 1, ("b", "c"): 1}),
        ("a positive 2\n", {"source": 1}, {("a", "positive"): 2}),
        ("1 2\n2 3\n", {"source": 2}, {("2", "1"): 1, ("3", "2"): 1}),
        ("1 2\n2 3\n", {"target": 1}, {("2", "1"): 1, ("3", "2"): 1}),
        ("1 2 5\n2 3 6\n3 1 7\n", {"weight": 3}, {("1", "2"): 5, ("2", "3"): 6, ("3", "1"): 7}),
    ],
)
def test_naming_one_column_makes_any_table_an_edge_list(saved, text, options, expected):
    assert links(ki.read_network(saved(text), **options)) == expected


@pytest.mark.parametrize(
    ("headings", "nouns"),
    [
        (["Session no", "Trial_ID"], ["session", "trial"]),
        (["trial_id", "Trial name"], ["trialid", "trialname"]),
    ],
)
def test_trials_go_by_their_nouns_unless_two_columns_share_one(headings, nouns):
    keys = TrialKeys.of(headings, {"x": ["01", "2.0"], "y": ["1.5", "go"]})
    assert (keys.nouns, keys.cells) == (nouns, {"x": ["1", "2"], "y": ["1.5", "go"]})
    assert keys.under(nouns[::-1], "x") == ("2", "1")


@pytest.mark.parametrize(
    ("text", "names", "cells"),
    [
        ("onset\n1\n2\n", ["onset"], ["1", "2"]),
        ("Onset (s)\n1\n2\n", ["Onset (s)"], ["1", "2"]),
        ("Mouse 12\nlight on\n1\n2\n3\n", ["light on"], ["1", "2", "3"]),
        ("Day 1\n1\n2\n", ["Day 1"], ["1", "2"]),
        ("1\n2\n", None, ["1", "2"]),
        ("onset\n1\n", ["onset"], ["1"]),
        ("yes\nno\n", None, ["yes", "no"]),
        ("0,1\n5,6\n", ["0", "1"], ["5"]),
        ("0,2\n5,6\n", None, ["0", "5"]),
        ("0,1\n", None, ["0"]),
    ],
)
def test_the_heading_of_a_column_of_numbers_is_its_last_title(saved, text, names, cells):
    table = read_columns(open_source(saved(text)), TableOptions(), "onsets")
    assert (table.names, table.body.column(0).to_pylist()) == (names, cells)


def test_a_spoilt_first_onset_does_not_pass_for_a_heading(saved):
    onsets = saved("about 0.5\n1.5\n2.5\n", "onsets.txt")
    with pytest.raises(ValueError, match=r"onsets\.txt"):
        ki.read_spins(saved("unit,time\na,0.5\na,2.5\n"), bin=1, stop=2, onsets=onsets)


def test_a_column_of_yes_and_no_is_a_spin(saved):
    frame = ki.read_spins(saved("a,b\n0,yes\n1,No\n1,YES\n"))
    assert frame.to_dict("list") == {"a": [-1, 1, 1], "b": [1, -1, 1]}


@pytest.mark.parametrize("words", ["on off", "Up Down", "high low", "y n", "T F", "+ -", "on NA"])
def test_a_column_of_states_in_other_words_is_named(saved, words):
    up, down = words.split()
    with pytest.warns(UserWarning, match="the column 'b' is left out. If it is a spin, write its"):
        assert list(ki.read_spins(saved(f"a,b\n0,{up}\n1,{down}\n1,{up}\n"))) == ["a"]


@pytest.mark.parametrize(
    ("cells", "are_words"),
    [
        (["5", "x", "y"], True),
        (["x", "5", "y"], False),
        (["x", "y", "true"], False),
        (["yes", "no", "maybe"], True),
        (["yes", "#REF!", "NA"], False),
    ],
)
def test_a_column_holds_words_unless_a_value_lies_below_its_first_cell(cells, are_words):
    assert holds_words(cells) == are_words
