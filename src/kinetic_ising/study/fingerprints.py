"""Digests of all that a result depends on. A file that bears one in its name cannot be stale."""

import ast
import hashlib
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from .files import PACKAGE, SCRIPTS
from .provenance import NUMERICAL, versions

# Every source file counts for a stage unless it is named here, so a new file counts by default.
# The planning decides only what a job is given, which its fingerprint covers anyway.
_PLANNING = """
    __main__.py cli/* study/plan/* study/stages.py
    study/config/document.py study/config/load.py study/config/model.py
"""
_PRESENTING = "study/plots/* study/claims/* study/report/*"
_TABULATING = f"{_PRESENTING} study/tables/*"
_METHODS = "algorithms/methods/* algorithms/inference/* algorithms/history_bp.py study/plugins.py"
_SOLVING = f"""
    {_METHODS} algorithms/montecarlo/* algorithms/compiled/* algorithms/evolution.py
    algorithms/exact.py algorithms/scoring.py algorithms/model.py algorithms/field_values.py
    study/experiments/* study/jobs/solving.py
"""
IRRELEVANT = {
    "network": f"{_TABULATING} {_SOLVING} formats/*",
    "reading": f"{_TABULATING} {_SOLVING}",  # a network or a field from a user's file
    "simulate": f"{_TABULATING} {_METHODS} formats/* algorithms/scoring.py",
    "predict": f"{_TABULATING} formats/* algorithms/montecarlo/* algorithms/scoring.py",
    "plugin": _TABULATING,  # predictions that may call anything, as a user's method does
    "score": f"{_TABULATING} {_METHODS} formats/*",
    "tables": _PRESENTING,
    "figure": "study/claims/* study/report/*",
    "claims": "study/plots/* study/report/*",
    "report": "",
}
_SCRIPT_OF = {"reading": "network", "plugin": "predict"}
_NUMERICAL_STAGES = ("network", "reading", "simulate", "predict", "plugin", "score")


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def content(path: Path) -> str:
    """The digest of a file. In Python, comments, docstrings and layout do not count."""
    if path.suffix == ".py":
        return _meaning(path.read_bytes())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]


@cache
def _meaning(source: bytes) -> str:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return digest(source)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_prose(line)]
    return digest(ast.dump(tree))


def _is_prose(line: ast.AST) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def sources(stage: str) -> list[Path]:
    """The files of ours that a stage's results depend on."""
    skipped = f"{_PLANNING} {IRRELEVANT[stage]} pipeline/*".split()
    others = set(IRRELEVANT) - {_SCRIPT_OF.get(stage, stage)}
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.html")]
    files = [f for f in files if not any(fnmatch(str(f.relative_to(PACKAGE)), s) for s in skipped)]
    return [*sorted(files), *sorted(f for f in SCRIPTS.rglob("*.py") if f.stem not in others)]


@cache
def code(stage: str) -> str:
    """The digest of a stage's sources, and of the versions of the libraries that it runs on."""
    libraries = versions(NUMERICAL) if stage in _NUMERICAL_STAGES else versions()
    return digest(libraries, *map(content, sources(stage)))
