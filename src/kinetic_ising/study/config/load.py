"""Turn a config, from files or from Snakemake, into a checked study, and word each mistake."""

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
from .document import ConfigError, Document, check_size, read_document
from .model import FROM_FILE, INLINE, Config, NetworkFile
from .values import Section

ORIGIN = "_origin"  # in a snapshot: the file that it was taken from


@dataclass(frozen=True)
class Study:
    config: Any  # a `Config`, whose keys are assembled from the axes and the kinds of experiment
    document: Document
    results: Path
    tests_claims: bool

    def snapshot(self, results: Path) -> dict[str, Any]:
        """A config for Snakemake that no later edit to the file can reach."""
        path = self.document.path
        origin = {"path": path and str(path.absolute()), "text": self.document.text}
        return _plain(self.document.data) | {"results": str(results), ORIGIN: origin}


def load_study(files: Sequence[str | Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """The study that `files` and then `overrides` describe."""
    return _combine([read_document(Path(file)) for file in files], overrides or {})


def study_from_snakemake(config: Mapping[str, Any], files: Sequence[str | Path] = ()) -> Study:
    """The study in Snakemake's `config`.

    If it came from one of the command line's `files`, that file gives its name to the results, its
    folder to the input files and its lines to the mistakes. It adds no key to `config`.
    """
    data = dict(config)
    if origin := data.pop(ORIGIN, None):
        return _checked(Document(origin["path"] and Path(origin["path"]), origin["text"], data))
    try:
        check_size(data)
    except ConfigError as error:
        raise ConfigError(f"config: {error}") from None
    if not {"experiments", "figures"} & set(data):
        return _combine([], data)
    for path in map(Path, files):
        seen = yaml.load(path.read_bytes(), yaml.BaseLoader)
        if isinstance(seen, dict) and _is_source(seen, data):
            document, parsed = read_document(path), yaml.safe_load(path.read_bytes())
            document.data = {key: value for key, value in document.data.items() if key in data}
            changed = {key: value for key, value in data.items() if value != parsed.get(key)}
            return _combine([document], changed)
    return _checked(Document(None, _dumped(data := _plain(data)), data))


def _is_source(file: Mapping[str, Any], data: Mapping[str, Any]) -> bool:
    ours, theirs = data.get("experiments"), file.get("experiments")
    return isinstance(ours, dict) and isinstance(theirs, dict) and set(file) <= set(data)


def _combine(documents: list[Document], overrides: Mapping[str, Any]) -> Study:
    """The paper's config lies beneath the documents only if they name no experiments."""
    if not any({"experiments", "figures"} & set(document.data) for document in documents):
        documents.insert(0, read_document(PAPER_CONFIG))
    main = next((d for d in documents if "experiments" in d.data), documents[0])
    for layer in (*(d.data for d in documents if d is not main), overrides):
        if layer:
            main.data = _plain(_merged(main.data, layer))
            main.text = _dumped(main.data)
    return _checked(main)


def _checked(document: Document) -> Study:
    path = document.path
    try:
        config = Config.model_validate(document.data, context={"folder": path and path.parent})
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, and the misspelling says more.
        errors = sorted(failure.errors(), key=lambda error: error["type"] == "missing")
        messages = dict.fromkeys(str(_explain(document, error)) for error in errors)
        raise ConfigError("\n".join(list(messages)[:10])) from None

    paper, quick = (
        bool(path and path.resolve() == p.resolve()) for p in (PAPER_CONFIG, QUICK_CONFIG)
    )
    name = "" if paper or not path else path.stem.translate(str.maketrans("{}", "()"))
    results = config.results or Path("results", name)
    if blocking := [folder for folder in (results, *results.parents) if folder.is_file()]:
        problem = f"{blocking[0]} is a file, so it cannot hold the results"
        raise document.mistake(["results"], problem)
    return Study(config, document, results, paper or quick)


def _plain(data: Any) -> Any:
    """As JSON holds it. A parent workflow may pass paths, tuples or NumPy's arrays."""
    return json.loads(
        json.dumps(data, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))
    )


def _dumped(data: Any) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)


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
