"""The options that describe a model, which the commands on one network share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ..algorithms.model import Model

_COLUMN = "Its column, by name or by number from 1."


def _read_model(
    file: Annotated[Path, Argument(help="An edge list (source, target, weight) or a matrix.")],
    beta: Annotated[float, Option(help="The inverse temperature.")],
    theta: Annotated[
        float | None, Option("--theta", "--default", help="The field on every spin, or else 0.")
    ] = None,
    fields: Annotated[
        Path | None, Option(help="Rows of label and field; --theta fills gaps.")
    ] = None,
    updates: Annotated[str, Option(help="parallel or sequential.")] = "parallel",
    scale: Annotated[float, Option(help="Multiplies the weights.")] = 1.0,
    undirected: Annotated[bool, Option("--undirected", help="Each link acts both ways.")] = False,
    layout: Annotated[str | None, Option(help="edges or matrix.")] = None,
    source: Annotated[str | None, Option(help=_COLUMN)] = None,
    target: Annotated[str | None, Option(help=_COLUMN)] = None,
    weight: Annotated[str | None, Option(help=f"{_COLUMN} false makes all weights 1.")] = None,
    signs: Annotated[list[str] | None, Option(help="As in activation=1,repression=-1.")] = None,
    header: Annotated[bool | None, Option(help="Whether the first row names the columns.")] = None,
    delimiter: Annotated[str | None, Option(help="What separates the columns.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1252.")] = None,
) -> "Model":
    from ..algorithms.model import Model
    from ..formats.fields import read_fields
    from ..formats.networks import read_network

    network = read_network(
        file,
        layout=layout,
        undirected=undirected,
        source=source,
        target=target,
        weight=False if (weight or "").lower() == "false" else weight,
        signs=_signs(signs) if signs else None,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        scale=scale,
    )
    if fields:
        given = read_fields(fields, network, default=theta, decimal=decimal, encoding=encoding)
        return Model(network, beta, given, updates=updates)
    return Model(network, beta, theta or 0.0, updates=updates)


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


def reading_a_model(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a model, by the options that describe one."""
    shared = inspect.signature(_read_model).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    def with_model(**given: Any) -> None:
        output, inputs = given["output"], filter(None, (given["file"], given["fields"]))
        if output and any(output.resolve() == path.resolve() for path in inputs):
            raise ValueError(f"--output would overwrite the input {output}. Choose another name.")
        command(_read_model(**{name: given.pop(name) for name in shared}), **given)

    parameters = [*shared.values()]
    vars(with_model)["__signature__"] = inspect.Signature([*parameters[:4], *own, *parameters[4:]])
    with_model.__name__, with_model.__doc__ = command.__name__, command.__doc__
    with_model.__annotations__ = {p.name: p.annotation for p in (*parameters, *own)}
    return with_model
