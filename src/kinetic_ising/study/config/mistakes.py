"""Word what Pydantic finds wrong in a config for its author, with the line and a remedy."""

import reprlib
from collections.abc import Iterator
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ...algorithms.arguments import nearest, suggestion
from ..axes import AXES
from ..experiments.experiment import FROM_FILE, INLINE, Experiment
from ..experiments.kinds import experiment_kinds
from ..figures.settings import COLUMNS, Figure
from ..values import Section
from .document import ConfigError, Document, Location
from .model import Config

_MOST_MISTAKES = 10


def explain(failure: ValidationError, document: Document) -> ConfigError:
    # A misspelt key also shows as a missing one, and the misspelling says more.
    errors = sorted(failure.errors(), key=lambda error: error["type"] == "missing")
    messages = []
    for error in errors:
        keys = [key for key in error["loc"] if key not in (FROM_FILE, INLINE, "[key]")]
        message = str(document.mistake(keys, _problem(error)))
        if message not in messages:
            messages.append(message)
    return ConfigError("\n".join(messages[:_MOST_MISTAKES]))


def _problem(error: ErrorDetails) -> str:
    value = reprlib.repr(error["input"])
    match error["type"]:
        case "extra_forbidden":
            *section, key = error["loc"]
            return _misplaced(str(key), tuple(section))
        case "missing":
            return "this key is missing"
        case "value_error":
            return str(error["ctx"]["error"])
        case "literal_error":
            allowed = error["ctx"]["expected"].split("'")[1::2]
            return f"unknown value {value}. {suggestion(error['input'], allowed)}"
        case "model_type" | "dict_type" | "too_short":
            return f"expected keys with their values, as in {{key: value}}, got {value}"
    return f"{error['msg']}, got {value}"


def _misplaced(key: str, section: Location) -> str:
    """Where a key belongs that its section does not have, or else the keys that it has."""
    allowed = _keys_at(section)
    inner = section[2:] if section[:1] == ("experiments",) else None  # below the experiment's name
    if inner and inner[-1] in (FROM_FILE, INLINE):
        other = INLINE if inner[-1] == FROM_FILE else FROM_FILE
        if key in _keys_at((*section[:-1], other)):
            return f"this key {'needs' if other == FROM_FILE else 'has no meaning beside'} file"

    spellings = set(AXES[key].keys.values()) & set(allowed) if key in AXES else set()
    if spellings:  # such as m0, which the tables have for Monte Carlo's start
        return f"here this key is called {min(spellings)}"

    of_experiment = _keys_at(("experiments", ""))
    parents = [each for each in of_experiment if key in _keys_at(("experiments", "", each))]
    if len(parents) > 1:  # the options of a file serve networks and fields alike
        parents = [each for each in parents if each != "theta"]
    homes = []
    if key in of_experiment:
        homes.append("directly under an experiment's name, beside network")
    if parents:
        homes.append(f"under an experiment's {' or '.join(parents)}")
    if key in Config.model_fields:
        homes.append("at the top level of the config, without indentation")
    if key in Figure.model_fields:
        homes.append("under a figure's name, in figures")
    if homes and section[:1] == ("figures",) and key in COLUMNS:
        homes.append("under the figure's where, to choose some of its values")
    if not homes:
        return f"unknown key. {suggestion(key, allowed)}"
    # Within a section such as monte_carlo, a key of another is as likely a wrong word.
    hint = suggestion(key, allowed) if inner and parents else nearest(key, allowed)
    return f"this key belongs {', or '.join(homes)}. {hint}".strip()


def _keys_at(location: Location) -> list[str]:
    """The keys that the section at `location` allows."""
    sections: list[type[Section]] = [Config]
    is_name = False  # of an experiment or a figure, which the user chooses
    for key in location:
        if is_name:
            is_name = False
        elif key == FROM_FILE:
            sections = [section for section in sections if "file" in section.model_fields]
        elif key == INLINE:
            sections = [section for section in sections if "file" not in section.model_fields]
        else:
            is_name = sections == [Config]
            fields = [section.model_fields.get(str(key)) for section in sections]
            sections = [inner for field in fields if field for inner in _within(field.annotation)]
    keys = [key for section in sections for key in section.model_fields]
    if location[-1:] == (INLINE,):
        keys.append("file")
    return list(dict.fromkeys(keys))


def _within(annotation: object) -> Iterator[type[Section]]:
    """The sections that a key's type mentions."""
    if annotation is Experiment:
        yield from experiment_kinds().values()
    elif get_args(annotation):
        for part in get_args(annotation):
            yield from _within(part)
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
