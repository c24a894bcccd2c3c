"""Files that a library's parser would misread in silence, or refuse without a cause."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import kinetic_ising as ki

J = [[0, 1.5], [-2, 0]]


def read(name, text=None, **options):
    if text is not None:
        Path(name).write_text(text)
    return ki.read_network(name, **options).to_matrix().toarray().tolist()


def market(first, field="real", banner="%%MatrixMarket"):
    return f"{banner} matrix coordinate {field} general\n% a note\n2 2 2\n1 2 {first}\n2 1 -2\n"


def gexf(edge="", inside=""):
    return f"""<gexf xmlns="http://gexf.net/1.3" version="1.3">
    <graph mode="dynamic" defaultedgetype="directed">
    <attributes class="edge" mode="dynamic">
    <attribute id="weight" title="Weight" type="float"/></attributes>
    <nodes><node id="a"/><node id="b"/></nodes><edges>
    <edge source="a" target="b" weight="1.5" {edge}>{inside}</edge>
    <edge source="b" target="a" weight="-2"/></edges></graph></gexf>"""


GML = """graph [ directed 1 # a 5" disk
node [ id 0 label "a#1" ] node [ id 1 label "b" ]
edge [ source 0 target 1 weight {} ] edge [ source 1 target 0 weight -2 ] ]"""
GRAPHML = """<graphml><key id="weight" for="edge"/><graph edgedefault="directed">
<node id="a"/><node id="b"/><edge source="a" target="b"><data key="weight">1.5</data></edge>
<edge source="b" target="a"><data key="weight">-2</data></edge></graph></graphml>"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.mtx", market("+1.5")),
        ("a.mtx", market("0.15D+01")),
        ("a.mtx", market("1.5", field="integer")),
        ("a.mtx", market("1.5", banner="%MatrixMarket")),
        ("a.gml", GML.format("1.5")),
        ("a.gml", GML.format("0.15D1")),
        ("a.graphml", GRAPHML),
        ("a.net", "*Vertices 2\n*Matrix\n0\n1.5 -2\n0\n"),
    ],
)
def test_it_is_read_whole(here, name, text):
    assert read(name, text) == J


@pytest.mark.parametrize("entry", ["1,5", "1.5x", "1/2", "1.5.2", "1 5", "0x10", "1e", "1_5"])
def test_a_number_in_matrix_market_is_never_cut_short(here, entry):
    with pytest.raises(ValueError, match="line 4"):
        read("a.mtx", market(entry))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gexf", gexf('start="3"')),
        ("a.gexf", gexf(inside='<spells><spell timestamp="3"/></spells>')),
        ("a.net", "*Vertices 2\n*Arcs\n1 2 1.5 [1-5]\n2 1 -2 [2,7-*]\n"),
    ],
)
def test_times_are_dropped_with_a_warning(here, name, text):
    with pytest.warns(UserWarning, match="times are dropped"):
        assert read(name, text) == J


def test_pajeks_times_are_no_weight(here):
    with pytest.warns(UserWarning, match="times are dropped"):
        assert read("a.net", "*Vertices 2\n*Arcs\n1 2 [3-5]\n") == [[0, 1], [0, 0]]


def test_weights_that_change_are_refused(here):
    values = [f'<attvalue for="weight" value="{x}" start="{x}"/>' for x in (1, 2)]
    with pytest.raises(ValueError, match="weights change in time"):
        read("a.gexf", gexf(inside=f"<attvalues>{''.join(values)}</attvalues>"))


@pytest.mark.parametrize("column", ["B", "E"])
@pytest.mark.parametrize(("content", "cause"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "save it")])
def test_a_faulty_cell_is_never_a_zero(here, column, content, cause):
    book = openpyxl.Workbook()
    for row in np.eye(5) / 2:
        book.active.append(row.tolist())
    book.active[f"{column}2"] = content
    book.save("a.xlsx")
    with pytest.raises(ValueError, match=f"{column}2.*{cause}"):
        read("a.xlsx", layout="matrix")


def test_a_matrix_is_found_within_matlabs_cells_and_structs(here):
    cells, structs = np.empty((1, 2), object), np.zeros((1, 2), [("J", object)])
    cells[0] = [np.array(J), "a note"]
    structs["J"][0, 0], structs["J"][0, 1] = np.array(J), np.eye(2)
    savemat("cells.mat", {"data": cells})
    savemat("structs.mat", {"runs": structs})
    assert read("cells.mat") == J
    with pytest.raises(ValueError, match=r"runs\(1\)\.J.*option array"):
        read("structs.mat")
    assert read("structs.mat", array="runs(1).J") == J
