"""YAML as people type it: words stay words, and a repeated key is a mistake."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ...formats.text import decode

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 300_000  # with every alias written out

Location = tuple[str | int, ...]
_DECIMAL_COMMAS = re.compile(r"\[(?=[^][]*\d,\d)[^][]*\d, +\d[^][]*\]")
_TOO_DEEP = f"its lists and mappings nest past the limit of {MOST_DEPTH} levels"


class ConfigError(ValueError):
    """A mistake in a config, worded for its author."""


class _Loader(yaml.SafeLoader):
    """Without YAML's guesses that `no` is false, `010` is 8 and `1:30` is 90."""

    yaml_implicit_resolvers: dict[str | None, list[tuple[str, re.Pattern[str]]]] = {}  # noqa: RUF012
    _depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise ConfigError(_TOO_DEEP)
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node


for _tag, _pattern in {
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "0|[1-9][0-9]*",
    "merge": "<<",
    "null": "~|null|",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


@dataclass
class Document:
    """A config's data and, if it came from a file, the line of each key."""

    path: Path | None
    text: str
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Location, int] = field(default_factory=dict)

    def mistake(self, location: Sequence[str | int], problem: str | Exception) -> ConfigError:
        """An error that names the file, and the line and the path of the key at `location`."""
        place = str(self.path or "config")
        for length in range(len(location), 0, -1):  # a missing key has only its section's line
            if tuple(location[:length]) in self.lines:
                place += f", line {self.lines[tuple(location[:length])]}"
                break
        if location:
            place += f": {'.'.join(map(str, location))}"
        return ConfigError(f"{place}: {problem}")


def read_document(path: Path) -> Document:
    """The YAML in a file. A mistake in it is raised with its line."""
    document = Document(path, _read(path))
    try:
        _parse(document)
    except yaml.MarkedYAMLError as error:
        raise _broken(path, error) from None
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: broken YAML: {error}") from None
    if not document.data or not isinstance(document.data, dict):
        raise ConfigError(f"{path} is empty, or holds no keys. A config needs `experiments:`.")
    if commas := _DECIMAL_COMMAS.search(document.text):
        warnings.warn(
            f"{path}: commas separate the values in {commas[0]}; decimals take a point",
            stacklevel=1,
        )
    return document


def _parse(document: Document) -> None:
    """Fill in a document's data and lines from its text."""
    loader = _Loader(document.text)
    try:
        root = loader.get_single_node()
        check_size(root)
    except ConfigError as error:
        raise document.mistake([], error) from None
    if root:
        _note_keys(document, root, ())
        document.data = loader.construct_document(root)


def _broken(path: Path, error: yaml.MarkedYAMLError) -> ConfigError:
    lines = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
    problem = f"broken YAML: {error.problem}"
    if error.context:
        problem += f" ({error.context}, from line {lines[-1]})"
    problem += "."
    if "'\\t'" in str(error.problem):
        problem += " Indent with spaces."
    return ConfigError(f"{path}, line {lines[0]}: {problem}")


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise ConfigError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes for a config")
    return decode(data, path, None, "Save the config as UTF-8.")


def check_size(root: Any) -> None:
    """Refuse data, or YAML's nodes, that aliases make too large or too deep to walk."""
    waiting = [(root, 1)]
    count = 0
    while waiting:
        item, depth = waiting.pop()
        parts = _parts(item)
        waiting += [(part, depth + 1) for part in parts]
        count += len(parts)
        if depth > MOST_DEPTH:
            raise ConfigError(_TOO_DEEP)
        if count > MOST_VALUES:
            raise ConfigError(f"with aliases written out, it has over {MOST_VALUES:,} values")


def _parts(item: Any) -> list[Any]:
    """The values in a mapping or a list."""
    if isinstance(item, yaml.MappingNode):
        return [value for _, value in item.value]
    if isinstance(item, yaml.SequenceNode):
        return item.value
    if isinstance(item, Mapping):
        return list(item.values())
    return list(item) if isinstance(item, list | tuple) else []


def _note_keys(document: Document, node: yaml.Node, location: Location) -> None:
    """Record each key's line, refuse repeats, and keep keys as the text that was typed."""
    if not isinstance(node, yaml.MappingNode):
        return
    for key, value in node.value:
        here = (*location, str(key.value))
        earlier = document.lines.get(here)
        document.lines[here] = key.start_mark.line + 1
        if earlier:
            raise document.mistake(here, f"the key is repeated; it is also on line {earlier}")
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            key.tag = "tag:yaml.org,2002:str"
        _note_keys(document, value, here)
