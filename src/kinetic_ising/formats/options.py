"""Each reading option, declared once for the library, the config and the command line."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, TypeVar, get_args

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COLUMN = "The {}'s column, by name or by number from 1."


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    header: Annotated[bool | None, "Whether the first row names the columns."] = None
    delimiter: Annotated[str | None, "Between the columns: a character, tab or space."] = None
    decimal: Annotated[str | None, "The decimal mark: a point or a comma."] = None
    encoding: Annotated[str | None, "That of the text, such as cp1252."] = None
    sheet: Annotated[int | str | None, "A spreadsheet's sheet, by name or by number from 1."] = None


@dataclass(frozen=True, kw_only=True)
class ArrayOptions(TableOptions):
    array: Annotated[str | None, "The name of the array in a .mat or .npz file."] = None


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(ArrayOptions):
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
    default: Annotated[float | None, "The field of the spins that the file leaves out."] = None


@dataclass(frozen=True, kw_only=True)
class SpinOptions(ArrayOptions):
    bin: Annotated[float | None, "For events: the length of a step, in their unit of time."] = None
    threshold: Annotated[float | None, "For counts or signals: values above this are up."] = None
    transpose: Annotated[bool | None, "Whether each row is a spin, in place of a step."] = None


def declared(options: type) -> Iterator[tuple[str, Any, Any, str]]:
    """Each option's name, type, default and meaning, with the most special ones first."""
    owners = [name for base in options.__mro__ for name in vars(base).get("__annotations__", ())]
    for field in sorted(fields(options), key=lambda field: owners.index(field.name)):
        kind, about = get_args(field.type)
        yield field.name, kind, field.default, about


def taking(options: type) -> Callable[[_Function], _Function]:
    """Spell out a function's `**options` in its signature and its docstring."""

    def spell_out(function: _Function) -> _Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        parameters, lines = list(signature.parameters.values())[:-1], []
        for name, kind, default, about in declared(options):
            parameters.append(inspect.Parameter(name, keyword, default=default, annotation=kind))
            lines.append(f"    {name}: {about}")
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *lines])
        return function

    return spell_out
