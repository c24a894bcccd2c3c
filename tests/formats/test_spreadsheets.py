"""Errors and formulas in the cells of a spreadsheet, which must never pass for empty cells."""

import io
import zipfile

import openpyxl
import pytest
import xlwt
from plain import links

import kinetic_ising as ki

ROWS = [("from", "to", "weight", "note"), ("a", "b", 2, "x"), ("b", "c", -3, "y")]
LINKS = {("a", "b"): 2, ("b", "c"): -3}


def xlsx(margin=0, **cells):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append([None] * margin + list(row))
    for place, content in cells.items():
        book.active[place] = content
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(last_weight):
    sheet = (book := xlwt.Workbook()).add_sheet("links")
    for k, row in enumerate([*ROWS, ("c", "a")]):
        for column, cell in enumerate(row):
            sheet.write(k, column, cell)
    if last_weight == "error":
        sheet.row(3).set_cell_error(2, "#DIV/0!")
    else:
        sheet.write(3, 2, xlwt.Formula("1/0"))
    book.save(file := io.BytesIO())
    # xlwt computes nothing, so put in the result that Excel would store.
    return file.getvalue().replace(b"\x03\0\0\0\0\0\xff\xff", b"\x02\0\x07\0\0\0\xff\xff")


def ods(cell):
    """Two links below two empty rows, with this `cell` as the second's weight, in E5."""

    def row(*words, last=""):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        margin = '<table:table-cell table:number-columns-repeated="2"/>'
        return (
            f"<table:table-row>{margin}{''.join(map(text.format, words))}{last}</table:table-row>"
        )

    content = f"""<office:document-content xmlns:office="urn:office" xmlns:table="urn:table"
    xmlns:text="urn:text" xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>
    <table:table table:name="links">
    <table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>
    {row("from", "to", "weight")}{row("a", "b", "2")}{row("b", "c", last=cell)}
    </table:table></office:spreadsheet></office:body></office:document-content>"""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return file.getvalue()


def rewritten(workbook, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as before,
        zipfile.ZipFile(file := io.BytesIO(), "w") as after,
    ):
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
        assert new in after.read("xl/worksheets/sheet1.xml")
    return file.getvalue()


FORMULA = '<table:table-cell table:formula="of:=1-4" {}>{}</table:table-cell>'
COMPUTED = {
    "xlsx": rewritten(xlsx(), b"<v>-3</v>", b"<f>1-4</f><v>-3</v>"),
    "ods": ods(FORMULA.format('office:value-type="float" office:value="-3"', "")),
}
ERROR = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
FAULTY = {
    "weight": (xlsx(C3="#N/A"), "C3 holds #N/A"),
    "source": (xlsx(A2="#REF!"), "A2 holds #REF!"),
    "target beyond a margin": (xlsx(margin=26, AB3="#REF!"), "AB3 holds #REF!"),
    "formula below the table": (xlsx(D9="=1+1"), "D9 has a formula that was never computed"),
    "formula beside the table": (xlsx(H2="=1+1"), "H2 has a formula that was never computed"),
    "xls": (xls("error"), "C4 holds an error"),
    "xls formula": (xls("formula"), "C4 holds an error"),
    "ods": (ods(FORMULA.format(ERROR, "<text:p>#DIV/0!</text:p>")), "E5 holds #DIV/0!"),
    "ods formula": (ods(FORMULA.format("", "")), "E5 has a formula that was never computed"),
}


@pytest.mark.parametrize("form", COMPUTED)
def test_a_computed_formula_gives_its_value(saved, form):
    assert links(ki.read_network(saved(COMPUTED[form]))) == LINKS


@pytest.mark.parametrize("form", FAULTY)
def test_a_faulty_cell_is_refused_by_its_place(saved, form):
    content, message = FAULTY[form]
    with pytest.raises(ValueError, match=f"input.csv: the cell {message}"):
        ki.read_network(saved(content))


@pytest.mark.parametrize(("margin", "place"), [(0, "D2"), (2, "F3")])
def test_an_error_among_the_notes_only_gives_a_warning(saved, margin, place):
    with pytest.warns(UserWarning, match=f"the cell {place} holds #N/A"):
        assert links(ki.read_network(saved(xlsx(margin, **{place: "#N/A"})))) == LINKS


def test_an_error_in_a_later_column_is_refused_where_a_number_is_needed(saved):
    path = saved(xlsx(D2=5, D3="#N/A"))
    with pytest.warns(match="D3"), pytest.raises(ValueError, match=r"line 3.*D3 holds #N/A"):
        ki.read_network(path, weight="note")


def test_a_sheet_is_too_large_by_its_farthest_cell(saved):
    with pytest.raises(ValueError, match="limit of 2 GB"):
        ki.read_network(saved(xlsx(XFD4000="stray")))


def test_an_unknown_sheet_is_answered_with_those_that_exist(saved):
    with pytest.raises(ValueError, match=r"the sheets 'Sheet'\. Set the option sheet"):
        ki.read_network(saved(xlsx()), sheet="links")
