"""Spreadsheets: Excel's, old and new, and OpenDocument's."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..source import Source, check_size

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_CELL_BYTES = 32
_SURELY_USED = 3  # the first columns


def sheet_as_csv(source: Source, wanted: int | str | None, all_cells_count: bool) -> str:
    """One sheet, without its left margin. Empty rows stay, so that lines are the sheet's rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        name = _choose_sheet(book, wanted, source.path)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        faults = faulty_cells(source.data, name)
    except (CalamineError, zipfile.BadZipFile, SyntaxError) as error:
        raise source.damaged(f"{error}. Save the table as CSV.") from None

    _, margin = sheet.start or (0, 0)
    for fault in faults:
        is_inside = fault.row < len(rows) and fault.column < len(rows[fault.row])
        if is_inside and rows[fault.row][fault.column] != "":
            continue
        if all_cells_count or not is_inside or fault.column < margin + _SURELY_USED:
            raise ValueError(f"{source.path}: {fault.in_words()}")
        # A column of notes may do without it. As a number, it will be refused with these words.
        rows[fault.row][fault.column] = fault.in_words()
        if fault is faults[0]:
            warnings.warn(f"{source.path}: {fault.in_words()}", stacklevel=2)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        # A spreadsheet keeps the label 7 as the number 7.0.
        writer.writerow(
            int(cell) if isinstance(cell, float) and cell.is_integer() else cell
            for cell in row[margin:]
        )
    return text.getvalue()


def _choose_sheet(book: "CalamineWorkbook", wanted: int | str | None, path: str) -> str:
    """The name of the sheet that is `wanted`, or else of the only one that holds anything."""
    names = book.sheet_names
    if wanted is None:
        chosen = [name for name in names if book.get_sheet_by_name(name).start] or names[:1]
    elif str(wanted) in names:
        chosen = [str(wanted)]
    else:
        chosen = [name for number, name in enumerate(names, 1) if str(number) == str(wanted)]
    if len(chosen) != 1:
        listed = ", ".join(map(repr, chosen or names))
        raise ValueError(
            f"{path}: it has the sheets {listed}. Set the option sheet to one of them."
        )
    return chosen[0]


def _check_extent(source: Source) -> None:
    """Refuse a sheet whose farthest cell is too far: the reader fills the whole rectangle."""
    if not source.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for name in archive.namelist():
            cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            if cells:
                width = max(map(column_number, {letters.decode() for letters, _ in cells}))
                _, last_row = cells[-1]
                check_size(_CELL_BYTES * width * int(last_row), source.path)


# Find a spreadsheet's errors and uncomputed formulas, which its reader gives as empty cells.

# The records of an .xls file for an error, and for a formula whose result is one.
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\0(..)(.)\0..[\0\x07\x0f\x17\x1d$*]\x01|\x06\0..(..)(.)\0..\x02\0.\0\0\0\xff\xff"
)


@dataclass(frozen=True)
class Fault:
    """A cell that holds an error, or a formula that was never computed."""

    row: int  # from 0
    column: int
    error: str | None  # None for a formula that has no value

    def in_words(self) -> str:
        letters, rest = "", self.column + 1
        while rest:
            rest, place = divmod(rest - 1, 26)
            letters = chr(ord("A") + place) + letters
        cell = f"the cell {letters}{self.row + 1}"
        if self.error is None:
            return f"{cell} has a formula that was never computed. Open the file and save it."
        return f"{cell} holds {self.error}. Mend it."


def column_number(letters: str) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def faulty_cells(data: bytes, sheet: str) -> list[Fault]:
    """The faults in one sheet of a spreadsheet."""
    if not data.startswith(b"PK"):
        return list(_in_xls(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return list(_in_xlsx(archive, sheet))
        if "content.xml" in archive.namelist():
            return list(_in_ods(archive.read("content.xml"), sheet))
    return []


def _attribute(element: Element, name: str, default: str = "") -> str:
    """By its name alone, in whichever namespace."""
    found = (value for key, value in element.items() if key.rpartition("}")[2] == name)
    return next(found, default)


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[Fault]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    ids = [_attribute(x, "id") for x in book.iterfind(".//{*}sheet") if x.get("name") == sheet]
    for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")):
        if link.get("Id") not in ids:
            continue
        xml = archive.read("xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/"))
        if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", xml):
            continue
        for cell in ElementTree.fromstring(xml).iterfind(".//{*}c"):
            place = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "A1"))
            value = cell.findtext("{*}v")
            is_uncomputed = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
            if place and (is_uncomputed or cell.get("t") == "e"):
                error = None if is_uncomputed else value or "an error"
                yield Fault(int(place[2]) - 1, column_number(place[1]) - 1, error)


def _in_ods(xml: bytes, sheet: str) -> Iterator[Fault]:
    if b"formula=" not in xml:
        return
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        if _attribute(table, "name") != sheet:
            continue
        row = 0
        for cells in table.iterfind(".//{*}table-row"):
            column = 0
            for cell in cells:
                types = [value for key, value in cell.items() if key.endswith("}value-type")]
                if "error" in types:
                    yield Fault(row, column, "".join(cell.itertext()) or "an error")
                elif _attribute(cell, "formula") and not types and not len(cell):
                    yield Fault(row, column, None)
                column += int(_attribute(cell, "number-columns-repeated", "1"))
            row += int(_attribute(cells, "number-rows-repeated", "1"))


def _in_xls(data: bytes) -> Iterator[Fault]:
    """Those of any sheet, since the records do not say which is theirs."""
    for found in _XLS_ERROR.finditer(data):
        row, column = found[1] or found[3], found[2] or found[4]
        yield Fault(int.from_bytes(row, "little"), column[0], "an error, on one of its sheets")
