"""Digests of all that a result depends on. A file that bears one in its name cannot be stale.

That includes the code which its job can run. `reached` finds it in the source, by following every
name that the job's script and its function mention. A module of the library counts as a whole. Of
any other module, only the definitions that are named count, and whatever else importing it does.
Comments, docstrings and the words of messages never count.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from ..files import PACKAGE, SCRIPTS
from .provenance import NUMERICAL, versions

_LIBRARY = ("kinetic_ising.algorithms.", "kinetic_ising.formats.")
# `evolve` mentions both of these, but each of its calls runs only one.
METHODS, MONTE_CARLO = "kinetic_ising.algorithms.methods", "kinetic_ising.algorithms.montecarlo"
_DISCOVERY = "kinetic_ising.discovery.modules_in"  # which imports every module of a folder
_ON_IMPORT = "<import>"  # stands for a module's statements that define no name

# Text is a message, on which no result may depend, if it is raised, or:
# passed to a function with one of these names, or part of it,
_SPEAKING = (
    "warn",
    "_warn",
    "warning",
    "exception",
    "exit",
    "require_memory",
    "damaged",
    "refusal",
)
# or the whole value of a variable whose name ends so, in any letter case,
_TEXTS = ("message", "problem", "remedy", "hint")
# or anywhere in a variable, function or class whose name ends so.
_WORDING = ("phrase", "phrases", "PHRASES", "__repr__", "Error")


@dataclass(frozen=True, eq=False)
class Statement:
    """One statement at the top of a module."""

    lines: range  # for the test that compares these with what a job really runs
    digest: str  # empty for an import that is followed, but does not count itself
    defines: set[str]
    imports: dict[str, str]  # where each name comes from, if it is an import
    mentions: set[str]  # whole dotted names, such as kinetic_ising.algorithms.evolve


def digest(*parts: object) -> str:
    """Twenty hexadecimal digits that stand for some values, as Python prints them."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def content(path: Path) -> str:
    """The digest of a user's file. In Python, comments, docstrings and layout do not count."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError):
            return digest(ast.dump(_without_docstrings(ast.parse(path.read_bytes()))))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]


@cache
def of_task(stage: str, function: Callable[..., object], without: str | None = None) -> str:
    """The digest of the code and the libraries with which a stage's script calls a function.

    `without` is a package that this code mentions, but never runs.
    """
    code = reached(stage, [f"{function.__module__}.{function.__name__}"], without)
    return digest(versions(NUMERICAL), function.__name__, _digests(code))


@cache
def of_library() -> str:
    """The digest of the whole library, since a user's plugin may call any of it."""
    code = reached("predict", [name for name in _our_modules() if name.startswith(_LIBRARY)])
    return digest(versions(NUMERICAL), _digests(code))


@cache
def of_presenting(stage: str) -> str:
    """The digest of the code and the libraries that make tables, figures, claims or the report."""
    code = reached(stage, [])
    templates = {page for file in code for page in file.parent.glob("*.html")}
    return digest(versions(), _digests(code), list(map(content, sorted(templates))))


def _digests(code: dict[Path, list[Statement]]) -> list[list[str]]:
    return [[statement.digest for statement in statements] for statements in code.values()]


def reached(
    stage: str, names: list[str], without: str | None = None
) -> dict[Path, list[Statement]]:
    """The code that a stage's script and some dotted `names` lead to, by its file.

    For example, `simulate_part` mentions kinetic_ising.algorithms.run_part. That package has the
    name from montecarlo/simulation.py, all of which counts. What it mentions is followed in turn.
    """
    files = _our_modules() | {"script": SCRIPTS / f"{stage}.py"}
    modules: dict[str, list[Statement]] = {}
    counted: set[Statement] = set()
    waiting, seen = ["script", *names], set()
    while waiting:
        name = waiting.pop()
        if name in seen or (without and f"{name}.".startswith(f"{without}.")):
            continue
        seen.add(name)
        module, inner = _split(name, files)
        if not module:
            continue  # it is another library's
        package, _, _ = module.rpartition(".")
        if module not in modules:
            modules[module] = _statements(module, files[module])
            waiting += [f"{module}.{_ON_IMPORT}", f"{package}.{_ON_IMPORT}"]

        for statement in modules[module]:
            if inner and inner[0] in statement.imports:  # the module only passes this name on
                waiting.append(".".join([statement.imports[inner[0]], *inner[1:]]))
            if statement not in counted and _is_meant(statement, module, inner):
                counted.add(statement)
                waiting += statement.mentions
                if _DISCOVERY in statement.mentions:
                    waiting += [each for each in files if each.startswith(f"{package}.")]

    code = {}
    for module in sorted(modules):
        if found := [each for each in modules[module] if each in counted and each.digest]:
            code[files[module]] = found
    return code


def _split(name: str, modules: Container[str]) -> tuple[str, list[str]]:
    """The module in a dotted name, or "", and the parts after it, such as a class and a method."""
    module = name
    inner: list[str] = []
    while module and module not in modules:
        module, _, last = module.rpartition(".")
        inner.insert(0, last)
    return module, inner


def _is_meant(statement: Statement, module: str, inner: list[str]) -> bool:
    """Whether a statement counts, once these parts of its module have been named."""
    if _ON_IMPORT in inner:
        return _ON_IMPORT in statement.defines
    return not inner or module.startswith(_LIBRARY) or inner[0] in statement.defines


def _our_modules() -> dict[str, Path]:
    """The file of each module of this package, by its dotted name."""
    found = {}
    for file in PACKAGE.rglob("*.py"):
        parts = ("kinetic_ising", *file.relative_to(PACKAGE).with_suffix("").parts)
        found[".".join(parts).removesuffix(".__init__")] = file
    return found


# Reading the source


def _statements(module: str, file: Path) -> list[Statement]:
    stub = file.with_suffix(".pyi")  # which lists the names that a package imports on first use
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    return _parsed(file.read_bytes(), stub.read_bytes() if stub.exists() else b"", module, package)


@cache
def _parsed(source: bytes, stub: bytes, module: str, package: str) -> list[Statement]:
    try:
        body = _without_docstrings(ast.parse(source)).body
    except (SyntaxError, ValueError):  # a file that is being edited fails only the jobs that run it
        return [Statement(range(0), digest(source), {_ON_IMPORT}, imports={}, mentions=set())]
    body = [
        x for x in body if not (isinstance(x, ast.If) and ast.unparse(x.test) == "TYPE_CHECKING")
    ]
    origins = defaultdict(set)  # what each name in the module may stand for
    for statement in body:
        for name in _defined_by(statement):
            origins[name].add(f"{module}.{name}")
        for node in _walk_statements(statement):
            for name, origin in _imported_by(node, package).items():
                origins[name].add(origin)

    found, is_library = [], module.startswith(_LIBRARY)
    for statement in body:
        imports = _imported_by(statement, package)
        mentions = {f"{origin}.{_ON_IMPORT}" for origin in imports.values()}
        if is_library:  # it may import another of its modules only for what that registers
            mentions |= {origin for origin in imports.values() if origin.startswith(_LIBRARY)}
        for first, *rest in _dotted_names(statement):
            mentions |= {".".join([origin, *rest]) for origin in origins.get(first, ())}
        _remove_messages(statement)
        its_digest = digest(ast.dump(statement), sorted(mentions))
        counts = is_library or not imports  # or else it counts where it is used
        defines = _defined_by(statement) or {_ON_IMPORT}
        first_line = min(x.lineno for x in [statement, *getattr(statement, "decorator_list", [])])
        lines = range(first_line, (statement.end_lineno or first_line) + 1)
        found.append(Statement(lines, its_digest if counts else "", defines, imports, mentions))
    for statement in ast.parse(stub).body:
        imports = _imported_by(statement, package)
        found.append(Statement(range(0), "", set(), imports, mentions=set(imports.values())))
    return found


def _defined_by(statement: ast.stmt) -> set[str]:
    """The names that a statement defines, if that is all that it does."""
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            parts = target.elts if isinstance(target, ast.Tuple) else [target]
            if all(isinstance(part, ast.Name) for part in parts):
                return set(map(ast.unparse, parts))
    return set()


def _imported_by(node: ast.AST, package: str) -> dict[str, str]:
    """The whole name of each thing that an import brings in."""
    if isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        return {alias.asname or alias.name: f"{module}.{alias.name}" for alias in node.names}
    found = {}
    for alias in node.names if isinstance(node, ast.Import) else []:
        top, _, _ = alias.name.partition(".")
        found[alias.asname or top] = alias.name if alias.asname else top
    return found


def _dotted_names(node: ast.AST) -> Iterator[list[str]]:
    """The parts of each name in some code, as in ["np", "random", "default_rng"]."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
    for child in ast.iter_child_nodes(node):
        yield from _dotted_names(child)


def _walk_statements(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but much quicker, as it enters no expression."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _walk_statements(child)


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in _walk_statements(tree):
        body = getattr(node, "body", None)
        if isinstance(body, list):
            body[:] = [line for line in body if not _is_docstring(line)]
    return tree


def _is_docstring(line: ast.AST) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def _remove_messages(statement: ast.stmt) -> None:
    for node in ast.walk(statement):
        if _is_message(node):
            _Wordless().visit(node)


def _is_message(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name in _SPEAKING
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            is_text = isinstance(value, ast.Constant | ast.JoinedStr)
            return name.endswith(_WORDING) or (is_text and name.lower().endswith(_TEXTS))
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name.endswith(_WORDING) or name in _SPEAKING
    return isinstance(node, ast.Raise)


class _Wordless(ast.NodeTransformer):
    """Takes the words out of all text. What remains of it are the calls that it makes."""

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.List([], ast.Load()) if isinstance(node.value, str) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        calls = [each for each in ast.walk(node) if isinstance(each, ast.Call | ast.NamedExpr)]
        return ast.List(list(calls), ast.Load())
