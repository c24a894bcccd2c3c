"""Digests of all that a result depends on. A file that bears one in its name cannot be stale."""

import ast
import hashlib
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from .files import PACKAGE, SCRIPTS
from .provenance import NUMERICAL, versions


@dataclass(frozen=True)
class Code:
    """The code that some work runs: its script, and every source file that is not `irrelevant`.

    So a new file counts until someone says otherwise.
    """

    script: str
    irrelevant: tuple[str, ...]
    numerical: bool = True  # whether only the numerical libraries' versions count


# Planning decides only what a job is given, which its fingerprint covers anyway.
_PLANNING = (
    *("__main__.py", "cli/*", "pipeline/*", "algorithms/costs.py"),
    *("study/plan/*", "study/stages.py", "study/config/*"),
)
_FIGURES, _CLAIMS, _REPORT = "study/figures/*", "study/claims/*", "study/report/*"
_PRESENTING = (_FIGURES, _CLAIMS, _REPORT, "study/tables/*")
_FORMATS, _MONTE_CARLO, _SCORING = "formats/*", "algorithms/montecarlo/*", "algorithms/scoring.py"
_METHODS = ("algorithms/methods/*", "algorithms/inference/*", "algorithms/history_bp.py")
_SOLVING = (
    *(*_METHODS, _MONTE_CARLO, _SCORING, "algorithms/compiled/*", "algorithms/evolution.py"),
    *("algorithms/exact.py", "algorithms/model.py", "algorithms/field_values.py"),
    *("study/experiments/*", "study/jobs/solving.py", "study/plugins.py"),
    "algorithms/observables.py",
)

DRAWING_NETWORKS = Code("network.py", (*_PRESENTING, *_SOLVING, _FORMATS))
READING_NETWORKS = Code("network.py", (*_PRESENTING, *_SOLVING))
SIMULATING = Code("simulate.py", (*_PRESENTING, *_METHODS, _FORMATS, _SCORING))
PREDICTING = Code("predict.py", (*_PRESENTING, _FORMATS, _MONTE_CARLO, _SCORING))
PREDICTING_WITH_ANYTHING = Code("predict.py", _PRESENTING)  # as a user's method may
SCORING = Code("score.py", (*_PRESENTING, *_METHODS, _FORMATS))
TABULATING = Code("tables.py", (_FIGURES, _CLAIMS, _REPORT), numerical=False)
DRAWING_FIGURES = Code("figure.py", (_CLAIMS, _REPORT), numerical=False)
JUDGING = Code("claims.py", (_FIGURES, _REPORT), numerical=False)
REPORTING = Code("report.py", (), numerical=False)


def digest(*parts: object) -> str:
    """Twenty hexadecimal digits that stand for some values, as Python prints them."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def content(path: Path) -> str:
    """The digest of a file. In Python, comments, docstrings and layout do not count."""
    if path.suffix in (".py", ".pyi"):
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
        body = getattr(node, "body", None)
        if isinstance(body, list):
            body[:] = [line for line in body if not _is_prose(line)]
    return digest(ast.dump(tree))


def _is_prose(line: ast.AST) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def sources(code: Code) -> list[Path]:
    """The files of ours that make up this code."""
    skipped = (*_PLANNING, *code.irrelevant)
    found = []
    for file in sorted(PACKAGE.rglob("*")):
        place = str(file.relative_to(PACKAGE))
        is_source = file.suffix in (".py", ".pyi", ".html")
        if is_source and not any(fnmatch(place, pattern) for pattern in skipped):
            found.append(file)
    return [*found, SCRIPTS / code.script]


@cache
def of_code(code: Code) -> str:
    """The digest of some code's sources, and of the versions of the libraries that it runs on."""
    libraries = versions(NUMERICAL) if code.numerical else versions()
    return digest(libraries, *map(content, sources(code)))
