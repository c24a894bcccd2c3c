"""Matrix Market's .mtx."""

import io

from scipy import sparse
from scipy.io import mminfo, mmread

from ...algorithms.arrays import Numbers
from ...algorithms.machine import require_memory
from ..source import Source
from ..text import decode


def read_matrix_market(source: Source, encoding: str | None) -> Numbers | sparse.sparray:
    text = decode(source.data, source.path, encoding)
    data = f"{text.strip()}\n".encode()
    rows, _, entries, *_ = mminfo(io.BytesIO(data))
    require_memory(16 * (rows + entries), "the matrix", "Check its line of sizes.")
    return mmread(io.BytesIO(data), spmatrix=False)
