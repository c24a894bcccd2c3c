"""What a spreadsheet writes where a formula fails is neither a comment nor a name."""

import pytest
from formats.readings import drawn, refused, warns
from plain import links

import kinetic_ising as ki

ERRORS = ["#N/A", "#NV", "#REF!", "#DIV/0!", "#VALUE!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
ERRORS += ["#WERT!", "#BEZUG!", "#ZAHL!", "#NAME?"]


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_is_no_spin(saved, error):
    with refused(f"line 3: '{error}' is a spreadsheet's error. Mend it."):
        ki.read_network(saved(f"source,target\na,b\n{error},c\n"))


@pytest.mark.parametrize(
    ("text", "name", "line"),
    [
        ("a,b\nb,#N/A\n", "a.csv", 2),
        ("#N/A,b\nb,c\n", "a.csv", 1),
        ('a;b\n"#N/A";c\n', "a.csv", 2),
        ("a b\n#N/A c\n", "a.txt", 2),
        ("a\tb\n#N/A\t#N/A\n", "a.tsv", 2),
        ("a pp b\n#N/A pp c\n", "a.sif", 2),
        ("# notes\na pp b\nb pp c #N/A\n", "a.sif", 3),
    ],
)
def test_an_error_in_a_network_is_refused_with_its_line(saved, text, name, line):
    with refused(f"line {line}: '#N/A' is a spreadsheet's error."):
        ki.read_network(saved(text, name))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# #N/A was removed\na,#1\n", "a.csv"),
        ("#NVIDIA\na,#1\n", "a.csv"),
        ("# #N/A was removed\na pp #1\n", "a.sif"),
    ],
)
def test_other_cells_with_a_hash_are_comments_and_names(saved, text, name):
    assert set(links(ki.read_network(saved(text, name)))) >= {("a", "#1")}


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("unit,time\na,0.5\n#N/A,1.5\na,2.5\n", 3),
        ("time,unit\n0.5,a\n#N/A,a\n2.5,a\n", 3),
        ("time,unit\n0.5,a\n2.5,a\n1.5,#N/A\n", 4),
        ("trial,unit,time\n#N/A,a,0.5\n1,a,2.5\n", 2),
        ("unit,trial,time\na,1,0.5\na,#N/A,2.5\n", 3),
    ],
)
def test_an_error_among_events_is_refused_with_its_line(saved, text, line):
    with refused(f"line {line}: '#N/A' is a spreadsheet's error."):
        ki.read_spins(saved(text), bin=1)


def test_a_time_that_is_not_available_is_dropped_and_counted(saved):
    with warns("1 row has a missing value"):
        assert drawn(ki.read_spins(saved("unit,time\na,0.5\na,#N/A\na,2.5\n"), bin=1)) == {
            "a": "|.|"
        }


@pytest.mark.parametrize("error", ["#N/A", "#REF!"])
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("0\n{}\n1\n", 2),
        ("{}\n0\n1\n", 1),
        ("onset\n0\n1\n{}\n", 4),
        ("trial,onset\n1,0\n{},1\n", 3),
    ],
)
def test_an_error_among_onsets_is_refused_with_its_line(saved, error, text, line):
    onsets = saved(text.format(error), "onsets.csv")
    with pytest.raises(ValueError, match=rf"onsets\.csv, line {line}: .*{error}"):
        ki.read_spins(saved("unit,time\na,0.5\na,2.5\n"), bin=1, stop=2, onsets=onsets)


def test_a_step_that_is_not_available_leaves_a_gap(saved):
    with warns("1 row has a missing value"):
        assert list(ki.read_spins(saved("a,b\n0,1\n#N/A,1\n1,0\n1,1\n")).index) == [0, 2, 3]
