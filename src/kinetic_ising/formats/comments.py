"""Which lines that start with # or % are comments, and which are rows."""

import warnings
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms.arrays import Indices
from .cells import count_cells, flags, is_number, split_plainly


def starts_with_mark(lines: pa.Array) -> Any:
    """A mask of the lines that may be comments."""
    return flags(pc.match_substring_regex(lines, r'^\s*"?[#%]')) & ~flags(
        pc.match_substring_regex(lines, r'^\s*"[^"]*"[\s,;]*[^\s,;]')
    )


def find_comments(lines: pa.Array, numbers: Indices, marked: Any, delimiter: str, path: str) -> Any:
    """A mask of the comments: the `marked` lines that do not have the shape of a row."""
    places = np.flatnonzero(marked)
    suspects = pc.ascii_ltrim_whitespace(lines.take(places))
    firsts = pc.utf8_trim_whitespace(pc.list_element(split_plainly(suspects, delimiter, 1), 0))
    last_row = np.flatnonzero(~marked)[-1:] if not marked.all() else places[-1:]
    model = lines.take(last_row)
    fits = count_cells(suspects, delimiter) == max(count_cells(model, delimiter)[0], 2)
    fits &= flags(pc.match_substring_regex(firsts, "[^#%]"))
    fits &= flags(pc.match_substring_regex(suspects, r"[,;\t |][\s,;]*[^\s,;]"))
    cells = split_plainly(model, delimiter)[0].as_py()
    if any(is_number(cell.strip()) for cell in cells):
        fits &= flags(pc.match_substring_regex(suspects, r"[,;\t |][-+−–\".]*\d"))
    if not fits.any():
        return marked

    later_cells = pc.list_slice(split_plainly(lines, delimiter), 1).flatten()
    is_label = flags(pc.is_in(firsts, pc.utf8_trim_whitespace(later_cells)))
    is_row = fits & (is_label | ~flags(pc.match_substring_regex(firsts, r"^[#%]+\s")))
    if len(doubtful := np.flatnonzero(fits & ~is_label)):
        first = doubtful[0]
        warnings.warn(
            f"{path}, line {numbers[places[first]]}: {suspects[first].as_py()!r} could be a "
            f"comment or a row, and is read as a {'row' if is_row[first] else 'comment'}. "
            "Put such a label in double quotes, and a space after the mark of a comment.",
            stacklevel=2,
        )
    comments = marked.copy()
    comments[places[is_row]] = False
    return comments
