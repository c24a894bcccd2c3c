"""Matrix Market's .mtx. SciPy would cut a number short at any sign that it does not know."""

import io
import re

from scipy import sparse
from scipy.io import mminfo, mmread

from ...algorithms.arrays import Numbers
from ...algorithms.machine import require_memory
from ..source import Source
from ..text import decode

_NUMBER = r"-?(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+|nan|inf(?:inity)?)"
_NUMBERS_IN_A_VALUE = {"pattern": 0, "complex": 2}  # and else 1


def read_matrix_market(source: Source, encoding: str | None) -> Numbers | sparse.sparray:
    text = decode(source.data, source.path, encoding)
    text = re.sub(r"\r\n?", "\n", text).strip().lower() + "\n"
    banner, _, body = text.partition("\n")
    kinds = banner.partition("matrixmarket")[2].split()
    # A file that says integer may hold fractions all the same.
    kinds = ["real" if kind.endswith("integer") else kind for kind in kinds]

    body = re.sub(r"%.*", "", body).replace("−", "-")
    if "d" in body or "+" in body:
        body = re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", body)  # as Fortran writes an exponent
        body = re.sub(r"(?<!\S)\+(?=[\d.])", "", body)
    _check_entries(body, kinds)

    data = f"%%MatrixMarket {' '.join(kinds)}\n{body.lstrip()}".encode()
    rows, _, entries, *_ = mminfo(io.BytesIO(data))
    require_memory(16 * (rows + entries), "the matrix", "Check its line of sizes.")
    return mmread(io.BytesIO(data), spmatrix=False)


def _check_entries(body: str, kinds: list[str]) -> None:
    """Each line below the sizes must hold just the numbers that the banner announces."""
    indices = 0 if "array" in kinds else 1 if "vector" in kinds else 2
    values = next((_NUMBERS_IN_A_VALUE[kind] for kind in kinds if kind in _NUMBERS_IN_A_VALUE), 1)
    entry = r"[ \t]++".join([r"\d++"] * indices + [_NUMBER] * values)
    if not values:
        entry += r"(?:[ \t]++1(?:\.0*)?)?"
    sound = re.match(rf"\s*+.*\n(?:[ \t]*+(?:{entry})?[ \t]*+\n)*+", body)
    if sound and sound.end() < len(body):
        line = body[sound.end() :].partition("\n")[0].strip()
        number = body.count("\n", 0, sound.end()) + 2
        raise ValueError(
            f"line {number} is {line[:60]!r}, but its banner calls for {indices} whole numbers "
            f"and then {values} with a decimal point or none."
        )
