"""The config as a whole: its own keys, the experiments of every kind, and the figures."""

import json
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo

from ... import compat
from .. import values
from ..experiments.experiment import Experiment, experiment_kinds
from ..experiments.sections import NetworkFile
from ..figures.settings import FORMATS, Figure
from ..values import NamedFile, Section
from .style import Style

_KINDS = experiment_kinds()
EXPERIMENT_KEYS = list(dict.fromkeys(key for kind in _KINDS.values() for key in kind.model_fields))


def _as_its_kind(given: object, info: ValidationInfo) -> Experiment:
    """Read an experiment as the kind whose key it has. Without such a key it is stationary."""
    keys = given if isinstance(given, dict) else {}
    kind = next((kind for kind in _KINDS.values() if kind.key in keys), _KINDS["stationary"])
    for key in sorted(set(keys) & set(EXPERIMENT_KEYS)):
        if keys[key] is None and key != "starts":
            raise ValueError(f"{key} is empty. Give its settings, or leave it out.")
        if key not in kind.model_fields or key in kind.refuses:
            beside = f"beside {kind.key}" if kind.key else "for stationary states"
            raise ValueError(f"{key} has no meaning {beside}. Remove one of them.")
    return kind.model_validate(given, context=info.context)


_ONE_OF_THE_KINDS = reduce(or_, _KINDS.values())  # for editors: Infer | Stationary | …


class Config(Section):
    """A kinetic-ising study."""

    title: values.Text | None = None
    caption: values.Text | None = None
    """A few words at the top of the report."""
    seed: values.Whole = 1
    results: values.Folder | None = None
    """Relative to the working directory. For my.yaml the default is results/my."""
    plugins: Annotated[tuple[values.InputFile, ...], BeforeValidator(values.as_list)] = ()
    """Python files that add methods."""
    style: Style = Field(default={})
    """Matplotlib's settings, on top of ours: a file, or a mapping."""
    formats: Annotated[tuple[str, ...], values.choices(FORMATS)] = ("pdf", "png")
    """Of the figures."""
    experiments: dict[
        values.Name,
        Annotated[
            Experiment, PlainValidator(_as_its_kind, json_schema_input_type=_ONE_OF_THE_KINDS)
        ],
    ] = Field(min_length=1)
    figures: Annotated[dict[values.Name, Figure], BeforeValidator(lambda given: given or {})] = (
        Field(default={})
    )


def settings_of(experiment: Experiment, methods: tuple[str, ...]) -> str:
    """Every key that an experiment of any kind can have, with its value or default, as JSON."""
    settings: dict[str, object] = {}
    for kind in _KINDS.values():
        for key, field in kind.model_fields.items():
            settings[key] = None if field.is_required() else field.default
    settings |= dict(experiment)
    settings["methods"] = methods
    settings["beta"] = experiment.values_of("beta")
    return json.dumps(compat.with_scalars(settings), default=_as_json)


def _as_json(value: Section | NamedFile | Path) -> dict[str, object] | str:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, NamedFile):
        return value.spelled
    keys = dict(value)
    if "instances" in keys:  # the config gives how many
        keys["instances"] = len(keys["instances"])
    if isinstance(value, NetworkFile) and len(value.file) == 1:
        keys["file"] = value.file[0].path
    return compat.with_scalars(keys)


def json_schema() -> str:
    """The config's JSON schema, for editors."""
    return json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n"
