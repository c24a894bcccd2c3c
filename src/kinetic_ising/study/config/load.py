"""Turn a config, from files or from Snakemake, into a checked study."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ..files import PAPER_CONFIG, QUICK_CONFIG
from .document import ConfigError, Document, check_size, read_document
from .mistakes import explain, warn_of_surprises
from .schema import Config

ORIGIN = "_origin"  # in a snapshot: the file that it was taken from


@dataclass(frozen=True)
class FrontMatter:
    """What the report says of a study as a whole."""

    title: str | None
    caption: str | None
    seed: int
    config_name: str
    config_text: str


@dataclass(frozen=True)
class Study:
    """A checked config, with the text that it came from and the folder for its results."""

    config: Config
    document: Document
    results: Path
    tests_claims: bool
    # How the user named the study: the config files, and the keys that were laid over them.
    files: Sequence[Path] = ()
    overrides: Mapping[str, object] = field(default_factory=dict)

    def front_matter(self) -> FrontMatter:
        """What its report needs, beside the results."""
        config, path = self.config, self.document.path
        name = path.name if path else "study.yaml"
        return FrontMatter(config.title, config.caption, config.seed, name, self.document.text)

    @contextmanager
    def blaming(self, *keys: str | None) -> Iterator[None]:
        """Give an error the line of these keys of the config. None stands for no further key."""
        try:
            yield
        except ValueError as error:
            raise self.document.mistake([key for key in keys if key], error) from None

    def snapshot(self, results: Path) -> str:
        """A config for Snakemake, as JSON, that no later edit to the file can reach."""
        path = self.document.path
        origin = {"path": str(path.absolute()) if path else None, "text": self.document.text}
        return json.dumps(_plain(self.document.data) | {"results": str(results), ORIGIN: origin})


def load_study(files: Sequence[str | Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """The study that `files` and then `overrides` describe."""
    return _combine([read_document(Path(file)) for file in files], overrides or {})


def study_from_snakemake(config: Mapping[str, Any], files: Sequence[str | Path] = ()) -> Study:
    """The study in Snakemake's `config`.

    If it came from one of the command line's `files`, that file gives its name to the results, its
    folder to the input files and its lines to the mistakes. It adds no key to `config`.
    """
    data = dict(config)
    if ORIGIN in data:
        origin = data.pop(ORIGIN)
        path = Path(origin["path"]) if origin["path"] else None
        return _checked(Document(path, origin["text"], data))
    try:
        check_size(data)
    except ConfigError as error:
        raise ConfigError(f"config: {error}") from None
    if not _stands_alone(data):
        return _combine([], data)
    for file in map(Path, files):
        if _is_source(file, data):
            document = read_document(file)
            document.data = {key: value for key, value in document.data.items() if key in data}
            as_snakemake_reads_it = yaml.safe_load(file.read_bytes())
            changed = {
                key: data[key] for key in data if data[key] != as_snakemake_reads_it.get(key)
            }
            return _combine([document], changed)
    data = _plain(data)
    return _checked(Document(None, _dumped(data), data))


def _stands_alone(data: Mapping[str, Any]) -> bool:
    """Whether a config is a study of its own. Otherwise it adjusts the paper's."""
    return "experiments" in data or "figures" in data


def _is_source(file: Path, data: Mapping[str, Any]) -> bool:
    """Whether `data` came from this file, and is not just a section of it."""
    in_file = yaml.load(file.read_bytes(), yaml.BaseLoader)
    if not isinstance(in_file, dict) or not set(in_file) <= set(data):
        return False
    return all(isinstance(keys.get("experiments"), dict) for keys in (in_file, data))


def _combine(documents: list[Document], overrides: Mapping[str, Any]) -> Study:
    """Lay the other documents, and then the overrides, on the one that has the experiments."""
    if not any(_stands_alone(document.data) for document in documents):
        documents.insert(0, read_document(PAPER_CONFIG))
    main = next((each for each in documents if "experiments" in each.data), documents[0])
    layers = [document.data for document in documents if document is not main]
    for layer in (*layers, overrides):
        if layer:
            main.data = _plain(_merged(main.data, layer))
            main.text = _dumped(main.data)
    files = [document.path for document in documents if document.path]
    return replace(_checked(main), files=files, overrides=_plain(overrides))


def _checked(document: Document) -> Study:
    path = document.path
    try:
        config = Config.model_validate(document.data, context=path.parent if path else None)
    except ValidationError as failure:
        raise explain(failure, document) from None
    warn_of_surprises(config, document)

    results = config.results or _usual_results(path)
    for folder in (results, *results.parents):
        if folder.is_file():
            problem = f"{folder} is a file, so it cannot hold the results"
            raise document.mistake(["results"], problem)
    tests_claims = _is_same(path, PAPER_CONFIG) or _is_same(path, QUICK_CONFIG)
    return Study(config, document, results, tests_claims)


def _usual_results(config: Path | None) -> Path:
    if config is None or _is_same(config, PAPER_CONFIG):
        return Path("results")
    return Path("results", config.stem.replace("{", "(").replace("}", ")"))


def _is_same(path: Path | None, other: Path) -> bool:
    return path is not None and path.resolve() == other.resolve()


def _plain(data: Mapping[str, Any]) -> dict[str, Any]:
    """The data as JSON holds it. A parent workflow may pass paths, tuples or NumPy's arrays."""

    def as_json(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(data, default=as_json))


def _dumped(data: dict[str, Any]) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _merged(base: Any, layer: Any) -> Any:
    if not isinstance(base, Mapping) or not isinstance(layer, Mapping):
        return layer
    return {**base, **{key: _merged(base.get(key), value) for key, value in layer.items()}}
