"""A user's file: unpacked within a limit, and with its format recognised."""

import gzip
import io
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from .text import opening

MOST_UNPACKED = 2 * 10**9  # bytes
_PIECE = 1 << 22

# Where a format shows: in the file's first bytes, in its first lines, or in its name.
_BY_BYTES = {
    "NumPy": rb"\x93NUMPY",
    "Parquet": rb"PAR1\x15",
    "spreadsheet": rb"\xd0\xcf\x11\xe0",
    "MATLAB 7.3": rb"MATLAB 7\.3",
    "MATLAB": rb"MATLAB 5",
    "HDF5": rb"\x89HDF",
    "pickle": rb"\x80[\x02-\x05]",
    "R data": rb"RD[XA]\d\n|X\n\0\0\0",
    "Feather": rb"ARROW1\0",
    "SQLite": rb"SQLite format 3\0",
    "graph-tool": rb"\xe2\x9b\xbe gt",
    "PDF": rb"%PDF-",
    "tar": rb"(?s).{257}ustar",
    "bzip2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
}
_COMMENTS = r"([#%].*\s+)*+"
_BY_TEXT = {
    "Git LFS pointer": r"version https://git-lfs",
    "Matrix Market": r"%%matrixmarket",
    "GraphML": r"(?s)(<[?!].*?)?<graphml",
    "GEXF": r"(?s)(<[?!].*?)?<gexf",
    "XGMML": r"(?s)(<[?!].*?)?<graph\s[^>]*xgmml",
    "SBML": r"(?s)(<[?!].*?)?<sbml",
    "HTML": r"<!doctype html|<html",
    "XML": r"<\?xml",
    "GML": rf'{_COMMENTS}(\w+\s+("[^"]*"|[\d.]+)\s+)*+graph\s*\[',
    "Pajek": rf"{_COMMENTS}\*(vertices\s+\d|network\b)",
    "Boolean rules": rf"{_COMMENTS}targets\s*,\s*(factors|functions)\b",
    "Graphviz": r'(?s)((//|#)[^\n]*\s+|/\*.*?\*/\s*)*+(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{',
    "JSON": r'\{\s*"[^"]*"\s*:|\[\s*[\[{]',
    "UCINET DL": r"dl[\s,]+(n|nr|format)\s*=",
    "GDF": r"nodedef>",
    "LEDA": rf"{_COMMENTS}leda\.graph",
    "Tulip": r"\(tlp",
    "DIMACS": r"(c\b.*\s+)*+p +(edge|col|sp|max|min) +\d",
}
_BY_SUFFIX = {
    ".mat": "MATLAB",
    ".sif": "SIF",
    ".bnet": "Boolean rules",
    ".adjlist": "adjacency list",
    ".metis": "METIS",
    ".lgl": "LGL",
    ".tgf": "TGF",
    ".g6": "graph6",
    ".s6": "sparse6",
}
_UNPACK = "Unpack it first."
_REMEDIES = {
    "Git LFS pointer": "It only stands for the real file. Fetch that with: git lfs pull",
    "Boolean rules": "Boolean rules are no couplings. List each link with its weight instead.",
    "MATLAB 7.3": "In MATLAB, save it again with the flag -v7.",
    "HTML": "It is a web page. Download the raw file instead.",
    **dict.fromkeys(("tar", "bzip2", "xz", "7z", "RAR", "Zstandard"), _UNPACK),
}
_BESIDE = re.compile(
    r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation|meta\.)|\.(md|pdf|html?|png)$", re.I
)


@dataclass(frozen=True)
class Source:
    path: str  # for messages
    data: bytes
    format: str  # "text" for a plain table

    def refusal(self, wanted: str) -> ValueError:
        remedy = _REMEDIES.get(self.format, "Save it as CSV.")
        return ValueError(
            f"{self.path}: the file's format is {self.format}, from which {wanted} cannot "
            f"be read. {remedy}"
        )

    def damaged(self, cause: object) -> ValueError:
        return ValueError(f"{self.path}: cannot read the file as {self.format}: {cause}")


def open_source(path: str | os.PathLike[str]) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, got a {type(path).__name__}")
    try:
        data, name = Path(path).read_bytes(), Path(path).name
    except OSError as error:
        raise ValueError(f"{path}: cannot read the file: {error.strerror}") from None
    try:
        for _ in range(3):  # such as a spreadsheet in a zip
            if data.startswith(b"\x1f\x8b"):
                data, name = _gunzipped(data, str(path)), name.removesuffix(".gz")
            elif data.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    if format := _zipped_format(archive, str(path)):
                        return Source(str(path), data, format)
                    data = archive.read(name := _only_member(archive, str(path)))
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"{path}: the archive is damaged, locked or cut off: {error}") from None
    return Source(str(path), data, _format(data, PurePosixPath(name).suffix.lower()))


def check_size(size: float, path: str) -> None:
    if size > MOST_UNPACKED:
        raise ValueError(
            f"{path}: it would unpack to more than the limit of {MOST_UNPACKED / 1e9:g} GB."
        )


def _gunzipped(data: bytes, path: str) -> bytes:
    if 1100 * len(data) > MOST_UNPACKED:  # the most that gzip can shrink anything
        with gzip.open(io.BytesIO(data)) as file:
            for _ in iter(partial(file.read, _PIECE), b""):
                check_size(file.tell(), path)
    return gzip.decompress(data)


def _zipped_format(archive: zipfile.ZipFile, path: str) -> str | None:
    check_size(sum(member.file_size for member in archive.infolist()), path)
    names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return "NumPy"
    if any(name.endswith("cytables.xml") for name in names):
        return "Cytoscape session"
    is_workbook = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names)
    return "spreadsheet" if is_workbook else None


def _only_member(archive: zipfile.ZipFile, path: str) -> str:
    """Notes beside the data do not count, nor does a .txt beside a file in a format for graphs."""
    names = [name for name in archive.namelist() if name[-1] != "/" and not _BESIDE.search(name)]
    graphs = [name for name in names if re.search(r"\.(gml|net|graphml|gexf|mtx)$", name, re.I)]
    names = graphs if graphs and all(x in graphs or x.endswith(".txt") for x in names) else names
    if len(names) != 1:
        listed = ", ".join(map(repr, names[:10])) or "no data"
        raise ValueError(
            f"{path}: a zip must hold one file of data, but this has {listed}. {_UNPACK}"
        )
    return names[0]


def _format(data: bytes, suffix: str) -> str:
    start = opening(data)
    found = [name for name, pattern in _BY_BYTES.items() if re.match(pattern, data[:300])]
    found += [name for name, pattern in _BY_TEXT.items() if re.match(pattern, start, re.I)]
    if suffix != ".mat" or b"\0" in data[:20]:  # a .mat may also be plain text
        found.append(_BY_SUFFIX.get(suffix, "text"))
    return [*found, "text"][0]
