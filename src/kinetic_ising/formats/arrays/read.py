"""The arrays in a file that may hold several."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.io import mminfo, mmread
from scipy.io.matlab import MatReadError

from ...algorithms.network.labels import as_label
from ...algorithms.support.arrays import Numbers
from ...algorithms.support.machine import require_memory
from ..options import ArrayOptions
from ..source import Source
from ..text import decode
from .matlab import read_matlab

ARRAY_FORMATS = ("NumPy", "MATLAB", "MATLAB 7.3", "Matrix Market")
# What the libraries raise on a damaged file.
_DAMAGE = (
    *(ValueError, TypeError, LookupError, EOFError, OSError, OverflowError, MemoryError),
    *(zipfile.BadZipFile, zlib.error, MatReadError, RecursionError),
)


@dataclass(frozen=True)
class LabelledArray:
    """An array from a file, with the labels that the file has for it."""

    values: Numbers | sparse.sparray
    labels: list[str] | None


class Variables:
    """A file's arrays, by name. A MATLAB cell array of vectors is an array of objects."""

    def __init__(self, source: Source, options: ArrayOptions) -> None:
        self.source = source
        self.is_matlab = "MATLAB" in source.format
        self._arrays: Mapping[str, Numbers | sparse.sparray]
        self._loaded: dict[str, Numbers | sparse.sparray] = {}  # an .npz would unpack them anew
        with self._naming_damage():
            if source.format == "Matrix Market":
                self._arrays = {"array": read_matrix_market(source, options.encoding)}
            else:
                self._arrays = read_matlab(source) if self.is_matlab else read_numpy(source)
        self.names = [name for name in self._arrays if not self._holds_labels(name)]

    def __getitem__(self, name: str) -> Numbers | sparse.sparray:
        if name not in self._loaded:
            with self._naming_damage():
                self._loaded[name] = self._arrays[name]
        return self._loaded[name]

    def dense(self, name: str) -> Numbers:
        array = self[name]
        return array.toarray() if isinstance(array, sparse.sparray | sparse.spmatrix) else array

    def labels(self, name: str, kind: str = "labels") -> list[str] | None:
        """Those beside an array, as `Problem.labels` is beside `Problem.A`."""
        with self._naming_damage():
            cells = np.ravel(self._arrays.get(re.sub(r"[^.]*$", kind, name, count=1), []))
            return [as_label(np.squeeze(cell).item()).strip() for cell in cells] or None

    def cells(self) -> list[str]:
        return [name for name in self.names if self.is_matlab and self[name].dtype == object]

    def matrices(self) -> list[str]:
        """The arrays of numbers with two axes or more."""
        return [name for name in self._numeric() if self[name].ndim > 1]

    def vectors(self) -> list[str]:
        return [name for name in self._numeric() if self[name].ndim == 1]

    def choose(self, likely: list[str], asked: str | None, usual: str, remedy: str = "") -> str:
        """The name that was `asked` for. Or among the `likely` ones, the `usual` or the only."""
        path = self.source.path
        if asked is not None and asked in self.names:
            return asked
        if not asked and (usual in likely or len(likely) == 1):
            return usual if usual in likely else likely[0]
        names = self.names if asked else likely
        if not names:
            usual_remedy = f"Save one in it, as {usual}."
            raise ValueError(f"{path}: it holds no matrix of numbers. {remedy or usual_remedy}")
        names_phrase = f"{names[:20]}{' and more' if len(names) > 20 else ''}"
        raise ValueError(
            f"{path}: it holds the arrays {names_phrase}. Set the option array to one."
        )

    def _holds_labels(self, name: str) -> bool:
        is_fieldtrips = self.is_matlab and name.endswith(".label") and self[name].dtype == object
        return is_fieldtrips or last_part(name) == "labels"

    def _numeric(self) -> Iterator[str]:
        for name in self.names:
            try:
                if self[name].dtype.kind in "biufc":
                    yield name
            except ValueError:  # it is named if it is asked for
                continue

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            if "pickle" in str(error):
                problem = "it holds Python objects, and pickle is never used"
                raise self.source.damaged(problem) from None
            raise self.source.damaged(error) from None


def last_part(name: str) -> str:
    """A variable's name without the structs that hold it."""
    return name.rpartition(".")[2]


def read_array(source: Source, options: ArrayOptions, usual: str) -> LabelledArray:
    """The file's only matrix, or that with the `usual` name, and any array `labels` beside it."""
    variables = Variables(source, options)
    likely = variables.names
    if variables.is_matlab:
        likely = variables.matrices() or variables.cells()
    name = variables.choose(likely, options.array, usual)
    return LabelledArray(variables[name], variables.labels(name))


# NumPy's .npy and .npz, and the .npz of a SciPy sparse matrix.


def read_numpy(source: Source) -> Mapping[str, Numbers | sparse.sparray]:
    """The file's arrays, by name."""
    stored = np.load(io.BytesIO(source.data), allow_pickle=False)
    if isinstance(stored, np.ndarray):
        return {"array": stored}
    is_sparse = "format" in stored and "shape" in stored
    if not is_sparse:
        return stored
    matrix = sparse.load_npz(io.BytesIO(source.data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if "labels" in stored:
        return {"array": matrix, "labels": stored["labels"]}
    return {"array": matrix}


# Matrix Market's .mtx. SciPy would cut a number short at any sign that it does not know.

_NUMBER = r"-?(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+|nan|inf(?:inity)?)"
_NUMBERS_IN_A_VALUE = {"pattern": 0, "complex": 2}  # and else 1


def read_matrix_market(source: Source, encoding: str | None) -> Numbers | sparse.sparray:
    """The matrix in a Matrix Market file, once every number in it is checked."""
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
