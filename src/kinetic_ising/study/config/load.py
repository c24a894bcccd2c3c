"""Choose the config's files, check them, and word each mistake."""

import json
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import ValidationError

from ...algorithms.arguments import suggestion
from ..files import PAPER_CONFIG, QUICK_CONFIG
from .document import ConfigError, Document, read_document
from .model import FROM_FILE, INLINE, Config, NetworkFile, Section


@dataclass(frozen=True)
class Study:
    config: Config
    document: Document
    results: Path
    tests_claims: bool


def load_study(files: Sequence[str | Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """The study that `files` and then `overrides` describe.

    The paper's config lies beneath them only if they name no experiments.
    """
    documents = [read_document(Path(file)) for file in files]
    overrides = dict(overrides or {})
    if not any({"experiments", "figures"} & set(document.data) for document in documents):
        documents.insert(0, read_document(PAPER_CONFIG))
    main = next((d for d in documents if "experiments" in d.data), documents[0])
    for layer in (*(d.data for d in documents if d is not main), overrides):
        if layer:
            main.data = json.loads(json.dumps(_merged(main.data, layer), default=str))
            main.text = yaml.safe_dump(
                main.data, sort_keys=False, allow_unicode=True, default_flow_style=None
            )
    config = check(main)

    paper, quick = (main.path.samefile(path) for path in (PAPER_CONFIG, QUICK_CONFIG))
    name = main.path.stem.translate(str.maketrans("{}", "()"))
    results = config.results or Path("results", "" if paper else name)
    if blocking := [path for path in (results, *results.parents) if path.is_file()]:
        raise main.mistake(["results"], f"{blocking[0]} is a file, so it cannot hold the results")
    return Study(config, main, results, paper or quick)


def check(document: Document) -> Config:
    try:
        return Config.model_validate(document.data, context={"folder": document.path.parent})
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, and the misspelling says more.
        errors = sorted(failure.errors(), key=lambda error: error["type"] == "missing")
        messages = dict.fromkeys(str(_explain(document, error)) for error in errors)
        raise ConfigError("\n".join(list(messages)[:10])) from None


def _merged(base: Any, layer: Any) -> Any:
    if not isinstance(base, Mapping) or not isinstance(layer, Mapping):
        return layer
    return {**base, **{key: _merged(base.get(key), value) for key, value in layer.items()}}


def _explain(document: Document, error: Mapping[str, Any]) -> ConfigError:
    location = [key for key in error["loc"] if key not in (FROM_FILE, INLINE, "[key]")]
    value = reprlib.repr(error["input"])
    match error["type"]:
        case "extra_forbidden" if location[-1] in Config.model_fields:
            problem = "this key belongs at the top level of the config, without indentation"
        case "extra_forbidden":
            problem = f"unknown key. {suggestion(location[-1], _keys_at(error['loc'][:-1]))}"
        case "missing":
            problem = "this key is missing"
        case "value_error":
            problem = str(error["ctx"]["error"])
        case "literal_error":
            allowed = error["ctx"]["expected"].split("'")[1::2]
            problem = f"unknown value {value}. {suggestion(error['input'], allowed)}"
        case "model_type" | "dict_type" | "too_short":
            problem = f"expected keys with their values, as in {{key: value}}, got {value}"
        case _:
            problem = f"{error['msg']}, got {value}"
    return document.mistake(location, problem)


def _keys_at(location: Sequence[Any]) -> list[str]:
    """The keys that the section at `location` allows."""
    sections: list[type[Section]] = [Config]
    for key in location:
        if key in (FROM_FILE, INLINE):
            sections = [s for s in sections if ("file" in s.model_fields) == (key == FROM_FILE)]
        elif key in sections[0].model_fields:
            sections = list(_sections_in(sections[0].model_fields[key].annotation)) or sections
    keys = list(sections[0].model_fields)
    return [*keys, "file"] if location[-1:] == (INLINE,) and NetworkFile not in sections else keys


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    for part in get_args(annotation):
        yield from _sections_in(part)
    if (
        not get_args(annotation)
        and isinstance(annotation, type)
        and issubclass(annotation, Section)
    ):
        yield annotation
