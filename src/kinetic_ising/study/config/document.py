"""YAML as people type it: words stay words, and a repeated key is a mistake."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ..reading.text import read_text

Location = tuple[str | int, ...]
_DECIMAL_COMMAS = re.compile(r"\[(?=[^][]*\d,\d)[^][]*\d, +\d[^][]*\]")


class ConfigError(ValueError):
    """A mistake in a config, worded for its author."""


class _Loader(yaml.SafeLoader):
    """Without YAML's guesses that `no` is false, `010` is 8 and `1:30` is 90."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


for _tag, _pattern in {
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "0|[1-9][0-9]*",
    "merge": "<<",
    "null": "~|null|",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


@dataclass
class Document:
    """A config file's data, and the line of each key."""

    path: Path
    text: str
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Location, int] = field(default_factory=dict)

    def mistake(self, location: Sequence[str | int], problem: object) -> ConfigError:
        known = (tuple(location[:end]) for end in range(len(location), 0, -1))
        line = next((f", line {self.lines[keys]}" for keys in known if keys in self.lines), "")
        keys = f"{'.'.join(map(str, location))}: " if location else ""
        return ConfigError(f"{self.path}{line}: {keys}{problem}")


def read_document(path: Path) -> Document:
    try:
        document = Document(path, read_text(path))
        loader = _Loader(document.text)
        if root := loader.get_single_node():
            _note_keys(document, root, ())
        document.data = loader.construct_document(root) if root else {}
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
        context = f" ({error.context}, from line {marks[-1]})" if error.context else ""
        tabs = " Indent with spaces." if "'\\t'" in str(error.problem) else ""
        problem = f"broken YAML: {error.problem}{context}.{tabs}"
        raise ConfigError(f"{path}, line {marks[0]}: {problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{path}: broken YAML: {error}") from None
    if not document.data or not isinstance(document.data, dict):
        raise ConfigError(f"{path} is empty, or holds no keys. A config needs `experiments:`.")
    if commas := _DECIMAL_COMMAS.search(document.text):
        warnings.warn(
            f"{path}: commas separate the values in {commas[0]}; decimals take a point",
            stacklevel=1,
        )
    return document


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
