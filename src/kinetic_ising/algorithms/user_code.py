"""Call the functions that users add, and name the one that fails."""

import re
from collections.abc import Iterator
from contextlib import contextmanager


class PluginError(ValueError):
    """A user's method or observable failed."""


def check_name(name: object, register: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise ValueError(
            f"name must be letters, digits and _ . + -, as in {register}('mine'); got {name!r}"
        )


@contextmanager
def blaming_the_call(where: str) -> Iterator[None]:
    """Say which function of a user's raised an error."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise PluginError(f"{where} raised {type(error).__name__}: {error}") from error


@contextmanager
def blaming_the_result(where: str) -> Iterator[None]:
    """Say which function of a user's returned what fails a check."""
    try:
        yield
    except ValueError as error:
        raise PluginError(f"{where} returned a bad result: {error}") from None
