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

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012
    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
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

    def mistake(self, location: Sequence[str | int], problem: object) -> ConfigError:
        known = (tuple(location[:end]) for end in range(len(location), 0, -1))
        line = next((f", line {self.lines[keys]}" for keys in known if keys in self.lines), "")
        keys = f"{'.'.join(map(str, location))}: " if location else ""
        return ConfigError(f"{self.path or 'config'}{line}: {keys}{problem}")


def read_document(path: Path) -> Document:
    document = Document(path, _read(path))
    try:
        loader = _Loader(document.text)
        try:
            check_size(root := loader.get_single_node())
        except ConfigError as error:
            raise document.mistake([], error) from None
        if root:
            _note_keys(document, root, ())
        document.data = loader.construct_document(root) if root else {}
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
        context = f" ({error.context}, from line {marks[-1]})" if error.context else ""
        tabs = " Indent with spaces." if "'\\t'" in str(error.problem) else ""
        problem = f"broken YAML: {error.problem}{context}.{tabs}"
        raise ConfigError(f"{path}, line {marks[0]}: {problem}") from None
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
    waiting, count = [(root, 1)], 0
    while waiting:
        item, depth = waiting.pop()
        if isinstance(item, yaml.MappingNode):
            item = [value for _, value in item.value]
        item = item.value if isinstance(item, yaml.Node) else item
        parts = item.values() if isinstance(item, Mapping) else item
        if isinstance(item, Mapping | list | tuple):
            waiting += [(part, depth + 1) for part in parts]
            count += len(parts)
        if depth > MOST_DEPTH:
            raise ConfigError(_TOO_DEEP)
        if count > MOST_VALUES:
            raise ConfigError(f"with aliases written out, it has over {MOST_VALUES:,} values")


def _note_keys(document: Document, node: yaml.Node, location: Location) -> None:
    """Record each key's line, refuse repeats, and keep keys as the text that was typed."""
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        here = (*location, str(key.value))
        first, document.lines[here] = document.lines.get(here), key.start_mark.line + 1
        if first:
            raise document.mistake(here, f"the key is repeated; it is also on line {first}")
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            key.tag = "tag:yaml.org,2002:str"
        _note_keys(document, value, here)
