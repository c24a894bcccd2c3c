"""Groups of options that several commands share, each as a record.

Typer reads a command's options from its parameters. `with_groups` lets a parameter be a whole
group, and shows Typer each of its fields as a parameter of its own.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..algorithms.support.limits import MAX_ITER
from ..formats.options import Declared, TableOptions, declared

Command = Callable[..., None]


@dataclass(frozen=True)
class ModelOptions:
    """The options that give a network, its temperature and its fields."""

    file: Annotated[Path, Argument(help="A network: an edge list, a matrix or a graph.")]
    beta: Annotated[float, Option(help="The inverse temperature.")]
    theta: Annotated[
        float | None, Option("--theta", "--default", help="The field on every spin, or else 0.")
    ] = None
    fields: Annotated[Path | None, Option(help="Rows of label and field; --theta fills gaps.")] = (
        None
    )
    fields_sheet: Annotated[str | None, Option(help="The sheet of --fields.")] = None
    updates: Annotated[str, Option(help="parallel or sequential.")] = "parallel"


@dataclass(frozen=True)
class Iterating:
    """The options of a method."""

    max_iter: Annotated[float, Option(help="The most steps that a method takes.")] = MAX_ITER
    damping: Annotated[float, Option(help="The share of the old iterate that a step keeps.")] = 0.0
    plugins: Annotated[list[Path] | None, Option("--plugin", help="A file that adds a method.")] = (
        None
    )


@dataclass(frozen=True)
class Sampling:
    """Counts are floats, so that they may be typed as 1e6."""

    sweeps: Annotated[
        float | None,
        Option(
            help="Measured sweeps of all chains together (1e6), or with --stderr their cap (1e8)."
        ),
    ] = None
    stderr: Annotated[float | None, Option(help="Run until the standard error is this small.")] = (
        None
    )
    seed: Annotated[int, Option(help="The seed of the simulation.")] = 1
    burn_in: Annotated[float | None, Option(help="Sweeps that each chain discards.")] = None
    threads: Annotated[int | None, Option(help="By default, all cores.")] = None


def with_groups(command: Command) -> Command:
    """Give a command an option for each field of each parameter that is a dataclass."""
    groups: dict[str, type] = {}
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        group = parameter.annotation
        if isinstance(group, type) and is_dataclass(group):
            groups[parameter.name] = group
            parameters += _parameters_of(group)
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def regrouped(**given: object) -> None:
        for name, group in groups.items():
            given[name] = _as_group(group, given)
        command(**given)

    # By keyword, so that one without a default may follow one with a default.
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    vars(regrouped)["__signature__"] = inspect.Signature(parameters)
    regrouped.__annotations__ = {each.name: each.annotation for each in parameters}
    return regrouped


def _parameters_of(group: type) -> list[inspect.Parameter]:
    if issubclass(group, TableOptions):
        return [_reading_flag(option) for option in declared(group)]
    return list(inspect.signature(group).parameters.values())


def _as_group(group: type, given: dict[str, object]) -> object:
    """Take the group's values out of those `given`."""
    values = {name: given.pop(name) for name in inspect.signature(group).parameters}
    if str(values.get("weight")).lower() == "false":
        values["weight"] = False
    if "signs" in values:
        words = values["signs"]
        values["signs"] = _signs(words) if isinstance(words, list) and words else None
    for name in {"groups", "axes"} & set(values):
        words = values[name]
        values[name] = ",".join(words).split(",") if isinstance(words, list) and words else None
    if values.get("onsets"):
        values["onsets"] = _onsets(str(values["onsets"]))
    return group(**values)


def _reading_flag(option: Declared) -> inspect.Parameter:
    """The flag for a reading option. All but switches and numbers are text."""
    annotation: object
    if option.name == "signs":
        about = "Numbers for words, as in activation=1,repression=-1."
        annotation = Annotated[list[str] | None, Option(help=about)]
    elif option.name in ("groups", "axes"):  # with commas, or with the flag repeated
        annotation = Annotated[list[str] | None, Option(help=option.about)]
    elif option.annotation is bool:  # a plain switch, with no --no-… beside it
        annotation = Annotated[bool, Option(f"--{option.name}", help=option.about)]
    elif option.annotation in (bool | None, float, float | None):
        annotation = Annotated[option.annotation, Option(help=option.about)]
    else:
        annotation = Annotated[str | None, Option(help=option.about)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(option.name, keyword, default=option.default, annotation=annotation)


def _onsets(given: str) -> list[float] | str:
    """Times with commas between them, or else a name."""
    try:
        return [float(time) for time in given.split(",")]
    except ValueError:
        return given


def _signs(given: list[str]) -> dict[str, float]:
    signs = {}
    for pair in ",".join(given).split(","):
        try:
            word, number = pair.rsplit("=", 1)
            signs[word.strip()] = float(number)
        except ValueError:
            raise ValueError(
                f"--signs needs word=number, as in repression=-1; got {pair!r}"
            ) from None
    return signs
