"""Word the mistakes in a config for its author, with the line and a remedy."""

import reprlib
import warnings
from collections.abc import Iterator
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ...algorithms.support.arguments import nearest, suggestion
from ..axes import AXES
from ..experiments.experiment import FROM_FILE, INLINE, Experiment, experiment_kinds
from ..experiments.transient import Transient
from ..figures.settings import COLUMNS, Figure
from ..values import Section, brief
from .document import ConfigError, Document, Location
from .schema import Config

_MOST_MISTAKES = 10
_FAR_ABOVE = 0.25  # by which the share of two-way links may exceed ε without a warning


def explain(failure: ValidationError, document: Document) -> ConfigError:
    """One error with all that Pydantic finds wrong."""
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


def warn_of_surprises(config: Config, document: Document) -> None:
    """Warn of a valid config that runs another model than its author is likely to mean."""
    for name, experiment in config.experiments.items():
        found = list(_of_network(experiment))
        if isinstance(experiment, Transient):
            typed = document.data["experiments"][name]["evolve"].get("drive")
            found += _of_drive(experiment, typed)
        for keys, problem in found:
            warnings.warn(
                str(document.mistake(["experiments", name, *keys], problem)), stacklevel=1
            )


def _of_network(experiment: Experiment) -> Iterator[tuple[Location, str]]:
    """In the paper's ensemble, a link also has a reverse by chance, with the probability c/n."""
    if "erdos_renyi" not in experiment.values_of("graph"):
        return
    given = dict(experiment.network)
    n, c, epsilon = min(given["n"]), max(given["c"]), min(given["epsilon"])
    share = epsilon + (1 - epsilon) * c / n
    are_all_equal = "ferro" in given["couplings"]
    if share - epsilon > _FAR_ABOVE and (True in given["tied"] or are_all_equal):
        untie = "" if are_all_equal else ", or set tied: false to draw each way's coupling anew"
        yield (
            ("network",),
            f"with n={n} and c={brief(c)}, about {share:.0%} of the links are two-way, although "
            f"epsilon is {brief(epsilon)}. In so dense a network many have a reverse by chance, "
            f"which makes it more symmetric. Lower c/n{untie}.",
        )


def _of_drive(experiment: Transient, typed: object) -> Iterator[tuple[Location, str]]:
    """`typed` is the drive as the config has it."""
    drive = experiment.evolve.drive
    parts = typed if isinstance(typed, list | tuple) else []
    if len(parts) > 1 and any(isinstance(part, list | tuple) for part in parts):
        yield (
            ("evolve", "drive"),
            f"its nested lists are joined into one drive of {len(drive)} steps. To compare several "
            "drives, give each an experiment of its own.",
        )
    has_no_field = experiment.values_of("theta") == experiment.values_of("theta_std") == (0,)
    if has_no_field and drive != (1,):
        yield (
            ("evolve", "drive"),
            "the drive multiplies theta, which is 0, so it has no effect. If its numbers are the "
            "field itself, set theta: 1.",
        )
