"""The names that weights go by, and the words that may stand for their signs."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ...algorithms.support import arguments
from ...algorithms.support.arrays import Vector
from ..tables.header import bare_name

SIGN_WORDS = re.compile(
    r"(activat|inhibit|repress|excit|stimulat|suppress|(up|down)-?regulat)[a-z]*|positive|negative",
    re.IGNORECASE,
)
BOOKKEEPING = {"id", "index", "unnamed0", "label", "key", "timeset", "interval", "suid"}
_WEIGHTS = {"weight", "weights", "edgeweight", "w", "value", "strength", "coupling", "sign", "jij"}
_SOURCES_OF_FACTS = re.compile("(reference|pmid|pubmed|citation|literature)(id)?s?")


def names_a_weight(name: str) -> bool:
    """Whether a column or an attribute has a usual name for a weight."""
    return bare_name(name) in _WEIGHTS


def is_bookkeeping(name: str) -> bool:
    """Whether a column or an attribute of this name is surely no weight."""
    return bare_name(name) in BOOKKEEPING or bool(_SOURCES_OF_FACTS.fullmatch(bare_name(name)))


def checked_signs(signs: object) -> dict[str, float]:
    """The option `signs`, with its words in lower case."""
    if not isinstance(signs, Mapping) or not signs:
        raise ValueError(
            f"signs must map words to numbers, such as {{'activation': 1}}, got {signs!r}"
        )
    lowered: dict[str, float] = {}
    for word, value in signs.items():
        number = arguments.number(f"signs[{word!r}]", value)
        if lowered.setdefault(str(word).strip().lower(), number) != number:
            raise ValueError(f"signs ignores letter case, so it gives {word!r} two values")
    return lowered


def look_up(cells: pa.Array, signs: Mapping[str, float]) -> Vector:
    """The number for the word in each cell, or NaN."""
    coded = cells.dictionary_encode()
    meanings = [signs.get(word.lower(), np.nan) for word in coded.dictionary.to_pylist()]
    return np.array(meanings)[coded.indices.to_numpy()]
