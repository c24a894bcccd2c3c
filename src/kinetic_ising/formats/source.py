"""A user's file: unpacked within a limit, and with its format recognised."""

import gzip
import io
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .text import opening

MOST_UNPACKED = 2 * 10**9  # bytes
_PIECE = 1 << 22
_MOST_WRAPPINGS = 3  # such as a spreadsheet in a zip
_MOST_GZIP_RATIO = 1100  # by which gzip can shrink anything
# Files in a zip that are not its data.
_BESIDE = re.compile(
    r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation|meta\.)|\.(md|pdf|html?|png)$", re.I
)


@dataclass(frozen=True)
class Source:
    """The bytes of a user's file, and its format."""

    path: str  # for messages
    data: bytes
    format: str  # as `find_format` names it: "text" for a plain table
    suffix: str  # in lower case, of the unpacked file

    def refusal(self, wanted: str) -> ValueError:
        """The error for a file that is sound, but cannot hold what is `wanted`."""
        return ValueError(
            f"{self.path}: the file's format is {self.format}, from which {wanted} cannot "
            f"be read. {_remedy_phrase(self.format)}"
        )

    def damaged(self, cause: str | Exception) -> ValueError:
        """The error for a file that breaks the rules of its format."""
        return ValueError(f"{self.path}: cannot read the file as {self.format}: {cause}")


def open_source(path: str | os.PathLike[str]) -> Source:
    """Read a file, unpack it if it is compressed, and recognise its format."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, got a {type(path).__name__}")
    try:
        data, name = Path(path).read_bytes(), Path(path).name
    except OSError as error:
        raise ValueError(f"{path}: cannot read the file: {error.strerror}") from None
    try:
        return _unpacked(str(path), data, name)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"{path}: the archive is damaged, locked or cut off: {error}") from None


def _unpacked(path: str, data: bytes, name: str) -> Source:
    format = None
    for _ in range(_MOST_WRAPPINGS):
        if data.startswith(b"\x1f\x8b"):
            data = _gunzipped(data, path)
            name = name.removesuffix(".gz")
        elif data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                format = _zipped_format(archive, path)
                if format:
                    break
                name = _only_member(archive, path)
                data = archive.read(name)
    suffix = PurePosixPath(name).suffix.lower()
    return Source(path, data, format or find_format(data, suffix), suffix)


def check_size(size: float, path: str) -> None:
    """Refuse a file that would unpack to so many bytes, if those are too many."""
    if size > MOST_UNPACKED:
        raise ValueError(
            f"{path}: it would unpack to more than the limit of {MOST_UNPACKED / 1e9:g} GB."
        )


def _gunzipped(data: bytes, path: str) -> bytes:
    if _MOST_GZIP_RATIO * len(data) > MOST_UNPACKED:
        with gzip.open(io.BytesIO(data)) as file:
            while file.read(_PIECE):
                check_size(file.tell(), path)
    return gzip.decompress(data)


def _zipped_format(archive: zipfile.ZipFile, path: str) -> str | None:
    """The format of a zip that is a file of its own kind, and no mere wrapping."""
    check_size(sum(member.file_size for member in archive.infolist()), path)
    names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return "NumPy"
    if any(name.endswith("cytables.xml") for name in names):
        return "Cytoscape session"
    is_workbook = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names)
    return "spreadsheet" if is_workbook else None


def _only_member(archive: zipfile.ZipFile, path: str) -> str:
    """The name of the one file of data in a zip.

    Notes beside it do not count, nor does a .txt beside a file in a format for graphs.
    """
    names = [name for name in archive.namelist() if name[-1] != "/" and not _BESIDE.search(name)]
    graphs = [name for name in names if re.search(r"\.(gml|net|graphml|gexf|mtx)$", name, re.I)]
    if graphs and all(name in graphs or name.endswith(".txt") for name in names):
        names = graphs
    if len(names) != 1:
        names_phrase = ", ".join(map(repr, names[:10])) or "no data"
        raise ValueError(
            f"{path}: a zip must hold one file of data, but this has {names_phrase}. "
            f"{_UNPACK_MESSAGE}"
        )
    return names[0]


# How to tell a file's format, also where it is one that cannot be read.

TEXT = "text"  # the format of whatever shows no other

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
    "Matrix Market": r"%+\s*matrixmarket\s+(matrix|vector)\b|%%matrixmarket",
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
_UNPACK_MESSAGE = "Unpack it first."
_REMEDY_PHRASES = {
    "Git LFS pointer": "It only stands for the real file. Fetch that with: git lfs pull",
    "Boolean rules": "Boolean rules are no couplings. List each link with its weight instead.",
    "HDF5": "Of such files, only NWB and MATLAB's can be read. Save the data as .npz.",
    "HTML": "It is a web page. Download the raw file instead.",
    **dict.fromkeys(("tar", "bzip2", "xz", "7z", "RAR", "Zstandard"), _UNPACK_MESSAGE),
}


def find_format(data: bytes, suffix: str) -> str:
    """The name of the format of a file with this content, and this suffix in lower case."""
    for name, byte_pattern in _BY_BYTES.items():
        if re.match(byte_pattern, data[:300]):
            return name
    start = opening(data)
    for name, pattern in _BY_TEXT.items():
        if re.match(pattern, start, re.IGNORECASE):
            return name
    if suffix == ".mat" and b"\0" not in data[:20]:  # a .mat may also be plain text
        return TEXT
    return _BY_SUFFIX.get(suffix, TEXT)


def _remedy_phrase(format: str) -> str:
    """What to do with a file that cannot be read."""
    return _REMEDY_PHRASES.get(format, "Save it as CSV.")
