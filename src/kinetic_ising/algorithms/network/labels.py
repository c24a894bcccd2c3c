"""The labels of spins: how they are spelled, sorted and matched."""

import math
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 5


def as_label(name: object) -> str:
    """A name as text, with an accent as one character. The number 7.0 is the label 7."""
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    return unicodedata.normalize("NFC", str(name))


def in_sorted_order(labels: Iterable[str]) -> list[str]:
    """The labels, with numbers first and by their value."""

    def place(label: str) -> tuple[float, str]:
        try:
            return math.inf if math.isnan(float(label)) else float(label), label
        except ValueError:
            return math.inf, label

    return sorted(labels, key=place)


def names_in(index: "pd.Index") -> list[Hashable] | None:
    """The labels of a pandas index. The default one only counts, and has none.

    pandas also keeps labels such as 1, 2, 3 or 2, 1, 0 in a RangeIndex.
    """
    is_range = type(index).__name__ == "RangeIndex"
    is_default = is_range and (index.start, index.step, index.name) == (0, 1, None)
    return None if is_default else list(index)


def places(name: str, given: Sequence[Hashable], labels: Sequence[Hashable]) -> list[int]:
    """Where each of `labels` is among the `given` ones, which must be the same."""
    offered = [as_label(label) for label in given]
    wanted = [as_label(label) for label in labels]
    place_of = {label: place for place, label in enumerate(offered)}
    known = set(wanted)
    faults = {
        "unknown": [label for label in place_of if label not in known],
        "missing": [label for label in wanted if label not in place_of],
        "repeated": [label for place, label in enumerate(offered) if place_of[label] != place],
    }
    said = [f"{fault}: {_first_few(some)}" for fault, some in faults.items() if some]
    if said:
        raise ValueError(f"the labels of {name} do not match the spins'; {'; '.join(said)}")
    return [place_of[label] for label in wanted]


def _first_few(labels: list[str]) -> str:
    shown = [repr(label) for label in labels[:_MOST_LISTED]]
    if len(labels) > _MOST_LISTED:
        shown.append("…")
    return ", ".join(shown)
