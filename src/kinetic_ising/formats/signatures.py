"""How to tell a file's format, also where it is one that cannot be read."""

import re

from .text import opening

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
UNPACK = "Unpack it first."
_REMEDIES = {
    "Git LFS pointer": "It only stands for the real file. Fetch that with: git lfs pull",
    "Boolean rules": "Boolean rules are no couplings. List each link with its weight instead.",
    "HDF5": "Of such files, only NWB and MATLAB's can be read. Save the data as .npz.",
    "HTML": "It is a web page. Download the raw file instead.",
    **dict.fromkeys(("tar", "bzip2", "xz", "7z", "RAR", "Zstandard"), UNPACK),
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


def remedy_for(format: str) -> str:
    """What to do with a file that cannot be read."""
    return _REMEDIES.get(format, "Save it as CSV.")
