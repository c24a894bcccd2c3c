"""Checks of what users give: arguments, and functions of their own.

Each raises a ValueError that names the argument and its value, or the function that failed.
"""

import difflib
import math
import numbers
import re
import reprlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Matrix


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number from `low` to `high`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {reprlib.repr(value)}")
    if not low <= float(value) <= high:
        range_phrase = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {range_phrase}, got {value}")
    return float(value)


def whole(name: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """A whole number from `low` to `high`. Floats such as 1e6 count."""
    real = number(name, value, low, high)
    if not real.is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}")
    return int(value) if isinstance(value, numbers.Integral) else int(real)


def random_seed(seed: object) -> int:
    """The given seed, or fresh entropy for None."""
    return int(np.random.default_rng().integers(2**63)) if seed is None else whole("seed", seed)


def reals(name: str, value: ArrayLike | Sequence[ArrayLike], bound: float = math.inf) -> Matrix:
    """A copy of `value` as an array of finite floats, none larger in size than `bound`."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got {reprlib.repr(value)}")
    bad = ~(np.isfinite(array) & (np.abs(array) <= bound))
    if bad.any():
        range_phrase = "finite" if bound == math.inf else f"from {-bound:g} to {bound:g}"
        place_phrase = f" at index {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
        raise ValueError(f"{name} must be {range_phrase}, got {array[bad][0]}{place_phrase}")
    return array.astype(np.float64, order="C")


def nearest(value: object, names: Collection[str]) -> str:
    """A question that offers the name that was mistyped or cut short. It never guesses."""
    typed = str(value).lower()
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(typed, by_lower_case, n=5, cutoff=0.6)
    meant = [name for name in close if _slips(typed, name) <= (1 if len(typed) < 8 else 2)]
    completions = [name for name in by_lower_case if name.startswith(typed)]
    if not meant and len(typed) > 2 and len(completions) == 1:
        meant = completions
    if not meant or len(typed) < 2:  # one letter says too little: T is no t
        return ""
    message = f"Did you mean {by_lower_case[meant[0]]!r}? "
    return message


def _slips(typed: str, name: str) -> int:
    """How many letters are wrong, missing, added or out of place."""
    blocks = difflib.SequenceMatcher(None, typed, name).get_matching_blocks()
    return max(len(typed), len(name)) - sum(block.size for block in blocks)


def suggestion(value: object, allowed: Collection[str]) -> str:
    """The nearest allowed name, and then all of them."""
    message = f"{nearest(value, allowed)}Allowed: {', '.join(allowed)}."
    return message


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """One of the `allowed` names."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"unknown {name} {value!r}. {suggestion(value, allowed)}")
    return value


def instance(name: str, value: object, kind: type) -> None:
    """An object of the library's class `kind`."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, got {reprlib.repr(value)}")


# Users' own functions


class PluginError(ValueError):
    """A user's method or observable failed."""


def check_name(name: object, register: str) -> None:
    """Refuse a name for a user's method or observable that would not suit a file or a config."""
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
