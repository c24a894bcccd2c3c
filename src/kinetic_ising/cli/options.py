"""The options that describe a model or a file, which several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..formats.options import NetworkOptions, SpinOptions, declared

if TYPE_CHECKING:
    from ..algorithms.model import Model

Command = Callable[..., None]
FIT_FILES = ("network.csv", "fields.csv", "fit.png")
_EITHER = inspect.Parameter.POSITIONAL_OR_KEYWORD


def _read_model(
    file: Annotated[Path, Argument(help="A network: an edge list, a matrix or a graph.")],
    beta: Annotated[float, Option(help="The inverse temperature.")],
    theta: Annotated[
        float | None, Option("--theta", "--default", help="The field on every spin, or else 0.")
    ] = None,
    fields: Annotated[
        Path | None, Option(help="Rows of label and field; --theta fills gaps.")
    ] = None,
    fields_sheet: Annotated[str | None, Option(help="The sheet of --fields.")] = None,
    updates: Annotated[str, Option(help="parallel or sequential.")] = "parallel",
    **options: Any,
) -> "Model":
    from ..algorithms.model import Model
    from ..formats.fields import read_fields
    from ..formats.networks import read_network

    options["weight"] = False if (options["weight"] or "").lower() == "false" else options["weight"]
    options["signs"] = _signs(options["signs"]) if options["signs"] else None
    network = read_network(file, **options)
    if not fields:
        return Model(network, beta, theta or 0.0, updates=updates)
    shared = {name: options[name] for name in ("decimal", "encoding")}
    given = read_fields(fields, network, default=theta, sheet=fields_sheet, **shared)
    return Model(network, beta, given, updates=updates)


def _read_recording(
    file: Annotated[Path, Argument(help="A raster of spins, or a list of unit,time events.")],
    **options: Any,
) -> Any:
    from ..formats.spins import read_spins

    return read_spins(file, **options)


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


def _flags(options: type) -> list[inspect.Parameter]:
    """A flag for each reading option. All but switches and numbers are text."""
    flags = []
    for name, kind, default, about in declared(options):
        typed = kind if kind in (bool, bool | None, float, float | None) else str | None
        if name == "signs":
            typed, about = list[str] | None, "Numbers for words, as in activation=1,repression=-1."
        option = Option(*[f"--{name}"] * (kind is bool), help=about)
        flags.append(
            inspect.Parameter(name, _EITHER, default=default, annotation=Annotated[typed, option])
        )
    return flags


def _reading(read: Callable[..., Any], options: type) -> Callable[[Command], Command]:
    """Replaces a command's first parameter by those of `read`, which makes it from a file."""

    def decorate(command: Command) -> Command:
        first = list(inspect.signature(read).parameters.values())[:-1]
        own = list(inspect.signature(command).parameters.values())[1:]
        parameters = [*first, *own, *_flags(options)]

        def with_file(**given: Any) -> None:
            output = given["output"]
            inputs = [given[name] for name in ("file", "fields") if given.get(name)]
            written = [output, *(output / name for name in FIT_FILES)] if output else []
            if {path.resolve() for path in written} & {path.resolve() for path in inputs}:
                raise ValueError(f"--output {output} would overwrite an input. Choose another.")
            arguments = {parameter.name: given.pop(parameter.name) for parameter in own}
            command(read(**given), **arguments)

        vars(with_file)["__signature__"] = inspect.Signature(parameters)
        with_file.__name__, with_file.__doc__ = command.__name__, command.__doc__
        with_file.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_file

    return decorate


reading_a_model = _reading(_read_model, NetworkOptions)
reading_a_recording = _reading(_read_recording, SpinOptions)
