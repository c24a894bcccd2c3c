"""Spreadsheets: Excel's, old and new, and OpenDocument's."""

import csv
import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING

from ..source import Source, check_size
from .cell_faults import column_number, faulty_cells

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
