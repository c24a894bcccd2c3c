"""Which lines that start with # or % are comments, and which are rows."""

import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.arrays import Indices, Mask
from .arrow import as_mask, matches
from .numbers import ERROR, is_number
from .splitting import count_cells, split_plainly


def starts_with_mark(lines: pa.Array) -> Mask:
    """Which lines may be comments. A spreadsheet puts one in quotes, with no cell after it."""
    quoted_label = matches(lines, r'^\s*"[^"]*"[\s,;]*[^\s,;]')
    error = matches(lines, rf'^\s*"?{ERROR}"?\s*($|[,;|\s])')
    return matches(lines, r'^\s*"?[#%]') & ~quoted_label & ~error


def find_comments(
    lines: pa.Array, line_numbers: Indices, marked: Mask, delimiter: str, path: str
) -> Mask:
    """Which lines are comments: the `marked` ones that do not have the shape of a row."""
    places = np.flatnonzero(marked)
    suspects = pc.ascii_ltrim_whitespace(lines.take(places))
    firsts = pc.utf8_trim_whitespace(pc.list_element(split_plainly(suspects, delimiter, 1), 0))
    last_row = places[-1:] if marked.all() else np.flatnonzero(~marked)[-1:]
    fits = _shaped_like(suspects, lines.take(last_row), delimiter) & matches(firsts, "[^#%]")
    if not fits.any():
        return marked

    later_cells = pc.list_slice(split_plainly(lines, delimiter), 1).flatten()
    is_label = as_mask(pc.is_in(firsts, pc.utf8_trim_whitespace(later_cells)))
    space_after_mark = matches(firsts, r"^[#%]+\s")
    is_row = fits & (is_label | ~space_after_mark)
    doubtful = fits & ~is_label
    if doubtful.any():
        first = doubtful.argmax()
        warnings.warn(
            f"{path}, line {line_numbers[places[first]]}: {suspects[first].as_py()!r} could be a "
            f"comment or a row, and is read as a {'row' if is_row[first] else 'comment'}. "
            "Put such a label in double quotes, and a space after the mark of a comment.",
            stacklevel=2,
        )
    comments = marked.copy()
    comments[places[is_row]] = False
    return comments


def _shaped_like(lines: pa.Array, example: pa.Array, delimiter: str) -> Mask:
    """Which lines have as many cells as the one line in `example`, and a number if that has one."""
    (width,) = count_cells(example, delimiter)
    has_second_cell = matches(lines, r"[,;\t |][\s,;]*[^\s,;]")
    fits = (count_cells(lines, delimiter) == max(width, 2)) & has_second_cell
    cells = split_plainly(example, delimiter)[0].as_py()
    if any(is_number(cell.strip()) for cell in cells):
        fits &= matches(lines, r"[,;\t |][-+−–\".]*\d")
    return fits
