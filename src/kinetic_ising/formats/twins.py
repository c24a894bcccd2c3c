"""Labels that differ so little that they may be meant as one."""

import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def warn_of_twins(labels: list[str], path: str) -> None:
    """Warn if two labels differ only in case, or in the form of a letter, such as its width."""
    spelled = pa.array(labels, pa.large_string())
    folded = pc.utf8_lower(pc.utf8_normalize(spelled, "NFKC"))
    if folded.equals(spelled):
        return
    groups = folded.dictionary_encode().indices.to_numpy()
    sizes = np.bincount(groups)
    if sizes.max() > 1:
        first, second = spelled.filter(groups == sizes.argmax())[:2].to_pylist()
        warnings.warn(
            f"{path}: the labels {first!r} and {second!r} differ only in case or in the form "
            "of a letter, and are two spins. If they are one, spell them one way.",
            stacklevel=4,
        )
