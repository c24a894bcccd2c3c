"""A user's file: unpacked within a limit, and with its format recognised."""

import gzip
import io
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .signatures import UNPACK, find_format, remedy_for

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
    path: str  # for messages
    data: bytes
    format: str  # as `signatures.py` names it: "text" for a plain table
    suffix: str  # in lower case, of the unpacked file

    def refusal(self, wanted: str) -> ValueError:
        """The error for a file that is sound, but cannot hold what is `wanted`."""
        return ValueError(
            f"{self.path}: the file's format is {self.format}, from which {wanted} cannot "
            f"be read. {remedy_for(self.format)}"
        )

    def damaged(self, cause: str | Exception) -> ValueError:
        """The error for a file that breaks the rules of its format."""
        return ValueError(f"{self.path}: cannot read the file as {self.format}: {cause}")


def open_source(path: str | os.PathLike[str]) -> Source:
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
        listed = ", ".join(map(repr, names[:10])) or "no data"
        raise ValueError(
            f"{path}: a zip must hold one file of data, but this has {listed}. {UNPACK}"
        )
    return names[0]
