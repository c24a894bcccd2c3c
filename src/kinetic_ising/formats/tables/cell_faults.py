"""Find a spreadsheet's errors and uncomputed formulas, which its reader gives as empty cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

# The records of an .xls file for an error, and for a formula whose result is one.
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\0(..)(.)\0..[\0\x07\x0f\x17\x1d$*]\x01|\x06\0..(..)(.)\0..\x02\0.\0\0\0\xff\xff"
)


@dataclass(frozen=True)
class Fault:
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
