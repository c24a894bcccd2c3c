"""Questions about every cell of a column at once. Arrow keeps text compactly, and is fast on it."""

import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.arrays import Mask


def as_mask(answers: pa.Array) -> Mask:
    """A boolean Arrow array as a NumPy mask."""
    return answers.to_numpy(zero_copy_only=False)


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which cells contain a regular expression."""
    return as_mask(pc.match_substring_regex(cells, pattern))
