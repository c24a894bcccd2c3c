"""Each reading option, declared once for the library, the config and the command line."""

import functools
import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from types import UnionType
from typing import Annotated, Literal, TypeVar, get_args

_Result = TypeVar("_Result")
OnsetsOption = Sequence[float] | str | os.PathLike[str]
_COLUMN = "The {}'s column, by name or by number from 1."


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read any table."""

    header: Annotated[bool | None, "Whether the first row names the columns."] = None
    delimiter: Annotated[str | None, "Between the columns: a character, tab or space."] = None
    decimal: Annotated[str | None, "The decimal mark: a point or a comma."] = None
    encoding: Annotated[str | None, "That of the text, such as cp1252."] = None
    sheet: Annotated[int | str | None, "A spreadsheet's sheet, by name or by number from 1."] = None


@dataclass(frozen=True, kw_only=True)
class ArrayOptions(TableOptions):
    """How to read a file that may be a table or hold arrays."""

    array: Annotated[str | None, "The name of the array in a .mat or .npz file."] = None


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(ArrayOptions):
    """The options of `read_network`."""

    scale: Annotated[float, "Multiplies the weights."] = 1.0
    undirected: Annotated[bool, "Let each link act both ways."] = False
    order: Annotated[
        Literal["appearance", "sorted"], "Number the spins as they appear, or sorted by label."
    ] = "appearance"
    layout: Annotated[
        Literal["edges", "matrix"] | None, "Whether a table lists edges or is a matrix."
    ] = None
    source: Annotated[int | str | None, _COLUMN.format("source")] = None
    target: Annotated[int | str | None, _COLUMN.format("target")] = None
    weight: Annotated[
        bool | int | str | None, "The weight's column or attribute. With false, every weight is 1."
    ] = None
    signs: Annotated[
        dict[str, float] | None,
        "A number for each word, such as 1 for activation and -1 for repression.",
    ] = None


@dataclass(frozen=True, kw_only=True)
class FieldOptions(TableOptions):
    """The options of `read_fields`."""

    default: Annotated[float | None, "The field of the spins that the file leaves out."] = None


@dataclass(frozen=True, kw_only=True)
class SpinOptions(ArrayOptions):
    """The options of `read_spins`."""

    bin: Annotated[float | None, "For events: the length of a step, in their unit of time."] = None
    start: Annotated[float | None, "For events: the time at which every trial begins."] = None
    stop: Annotated[float | None, "For events: the time at which every trial ends."] = None
    onsets: Annotated[
        OnsetsOption | None,
        "Times, a file of them, or the name of a table or variable in the recording's file. "
        "Each gives a trial, from start to stop after it.",
    ] = None
    rate: Annotated[float | None, "For times that count samples: the samples in a second."] = None
    groups: Annotated[
        Sequence[str] | None, "For Kilosort, phy or NWB: which units to keep, such as good and mua."
    ] = None
    layout: Annotated[
        Literal["events", "columns"] | None,
        "Whether a table of times has a row for each event, or a column for each unit.",
    ] = None
    threshold: Annotated[float | None, "For counts or signals: values above this are up."] = None
    transpose: Annotated[bool | None, "Whether each row is a spin, in place of a step."] = None
    axes: Annotated[
        Sequence[str] | None,
        "The order of an array's axes, such as step, spin, trial. A cell array has no step.",
    ] = None


@dataclass(frozen=True)
class Declared:
    """One line of the classes above."""

    name: str
    annotation: type | UnionType
    default: bool | float | str | None
    about: str


def declared(options: type[TableOptions]) -> list[Declared]:
    """The options of a class: first its own, and then those that it inherits."""
    order = [name for base in options.__mro__ for name in inspect.get_annotations(base)]
    found = []
    for field in sorted(fields(options), key=lambda field: order.index(field.name)):
        annotation, about = get_args(field.type)
        found.append(Declared(field.name, annotation, getattr(options, field.name), about))
    return found


def with_keywords_for(
    options: type[TableOptions],
) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Turn a reader's last parameter, `options`, into a keyword argument for each option.

    They appear in its signature and its docstring too.
    """
    names = {option.name for option in declared(options)}

    def decorate(read: Callable[..., _Result]) -> Callable[..., _Result]:
        @functools.wraps(read)
        def public(*arguments: object, **keywords: object) -> _Result:
            signature.bind(*arguments, **keywords)  # a wrong call is named as by any function
            given = {name: keywords.pop(name) for name in names & set(keywords)}
            chosen = options(**given)  # type: ignore[arg-type]  # the reader checks each value
            return read(*arguments, **keywords, options=chosen)

        *parameters, _ = inspect.signature(read).parameters.values()
        lines = [inspect.getdoc(read) or "", "", "Args:"]
        for option in declared(options):
            parameters.append(
                inspect.Parameter(
                    option.name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=option.default,
                    annotation=option.annotation,
                )
            )
            lines.append(f"    {option.name}: {option.about}")
        signature = inspect.signature(read).replace(parameters=parameters)
        vars(public)["__signature__"] = signature
        public.__doc__ = "\n".join(lines)
        return public

    return decorate
