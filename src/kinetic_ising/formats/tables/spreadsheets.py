"""Spreadsheets: Excel's, old and new, and OpenDocument's."""

import csv
import io
import re
import zipfile
from typing import TYPE_CHECKING

from ..source import Source, check_size

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_CELL_BYTES = 32


def sheet_as_csv(source: Source, wanted: int | str | None) -> str:
    """One sheet, without its left margin. Empty rows stay, so that lines are the sheet's rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheet = book.get_sheet_by_name(_choose_sheet(book, wanted, source.path))
        rows = sheet.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise source.damaged(f"{error}. Save the table as CSV.") from None

    _, margin = sheet.start or (0, 0)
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
                width = max(map(_column_number, {letters for letters, _ in cells}))
                _, last_row = cells[-1]
                check_size(_CELL_BYTES * width * int(last_row), source.path)


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
