"""What a figure's author calls its values."""

from pathlib import Path

import pytest
from pictures import THREE, drawn
from studies import plan_of, write


def test_names_replace_values_in_legends_titles_and_ticks_but_not_in_the_numbers(here):
    names = {0: "asymmetric", "1e0": "symmetric", "tap": "$T$AP", "ferro": "magnet"}
    network = THREE | {"couplings": ["binary", "ferro"]}
    figure = {"curves": "epsilon", "panels": "method", "x": "couplings", "names": names}
    picture = drawn(figure, network=network, beta=1)
    assert list(picture.legend) == ["asymmetric", "$ε$ = 0.5", "symmetric"]
    assert [axes.get_title() for axes in picture.panels] == ["naive mean field", r"\$T\$AP"]
    assert picture.ticks(picture.panels[-1].xaxis) == ["binary", "magnet"]
    assert set(picture.numbers.method) == {"naive", "tap"}


@pytest.mark.parametrize(
    ("names", "legend", "titles"),
    [
        ({0: "a", 1: "b"}, ["a", "$ε$ = 0.5", "b"], ["$T$ = 1", "$T$ = 3"]),
        ({1: "a", 3: "b"}, ["$ε$ = 0", "$ε$ = 0.5", "$ε$ = 1"], ["a", "b"]),
        ({"temperature = 1": "a"}, ["$ε$ = 0", "$ε$ = 0.5", "$ε$ = 1"], ["a", "$T$ = 3"]),
    ],
)
def test_a_name_goes_to_the_column_that_is_meant(here, names, legend, titles):
    figure = {"curves": "epsilon", "panels": "temperature", "x": "method", "names": names}
    picture = drawn(figure, network=THREE, beta=None, temperature=[1, 3])
    assert (list(picture.legend), [x.get_title() for x in picture.panels]) == (legend, titles)


@pytest.mark.parametrize(
    ("figure", "methods"),
    [
        ({"kind": "magnetization", "where": {"method": "bp"}}, ("bp", "mc")),
        ({"kind": "error"}, ("naive", "bp")),
        ({"kind": "observable", "where": {"method": "bp"}}, ("mc",)),
        (
            {"kind": "map", "x": "n", "y": "c", "value": "binder", "where": {"method": "bp"}},
            ("mc",),
        ),
    ],
)
def test_a_selection_has_the_methods_that_give_its_quantity(here, figure, methods):
    top = {"figures": {"f": {"experiment": "e"} | figure}}
    assert plan_of(write(top=top, observables="binder")).figures["f"].axes["method"] == methods


def test_the_reference_cannot_be_chosen_for_what_it_does_not_give(here):
    figure = {"experiment": "e", "kind": "error", "where": {"method": "mc"}}
    with pytest.raises(ValueError, match="method: mc selects no rows"):
        plan_of(write(top={"figures": {"f": figure}}))


@pytest.mark.parametrize("where", [{"n": 3}, {"network": "b.csv"}])
def test_a_network_from_a_file_is_chosen_by_its_name_or_its_size(here, where):
    Path("a.csv").write_text("source,target,weight\nx,y,1\n")
    Path("b.csv").write_text("source,target,weight\nx,y,1\ny,z,1\n")
    top = {"figures": {"f": {"experiment": "e", "kind": "error", "where": where}}}
    axes = plan_of(write(top=top, network={"file": ["a.csv", "b.csv"]})).figures["f"].axes
    assert (axes["network"], axes["n"]) == (("b.csv",), (3,))
