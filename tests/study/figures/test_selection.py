"""What a figure's author calls its values."""

import pytest
from pictures import THREE, drawn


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
