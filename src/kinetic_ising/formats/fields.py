"""A field for each spin, from a file of labels and values."""

import difflib
import os
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms import arguments
from ..algorithms.arrays import Indices, Vector
from ..algorithms.labels import aligned, as_label
from ..algorithms.network import Network
from .header import key, split_header
from .options import FieldOptions, taking
from .sheets import read_table
from .source import open_source
from .table import Table
from .values import parse_numbers

_LABELS = ("label", "name", "node", "spin", "neuron", "gene", "cell", "id")
_VALUES = ("theta", "θ", "field", "h", "value", "bias")
_FROM_ONE = "the network's file counts its nodes from 1, but its labels count from 0"


@taking(FieldOptions)
def read_fields(path: str | os.PathLike[str], network: Network, **options: Any) -> Vector:
    """Read rows of label and value, and give the values in the order of `network.labels`.

    Without a `default`, every spin needs a row.
    """
    arguments.instance("network", network, Network)
    given = FieldOptions(**options)
    default, header = given.default, given.header
    fields = np.full(network.n, np.nan if default is None else arguments.number("default", default))
    table = read_table(source := open_source(path), given, "fields")
    header = True if source.format == "Parquet" and header is None else header
    known = set(network.labels)

    def recognised(row: list[str]) -> bool:
        if any(cell in known for cell in row[:-1]):
            return False
        return len(row) > 1 and any(key(cell) in _VALUES for cell in row)

    top = table.row(0)
    if header is not False and len(top) == 1 and table.quoted and top[0] in ("x", *_VALUES):
        # R's write.table gives the column of labels no heading.
        table, header = table.below(1), False
    elif header is None and top[0] in known:
        header = False
    elif header is None and top == ["", "0"]:
        # pandas heads a Series without a name so.
        header = True
    names, body = split_header(table, header, recognised)
    label, value = _columns(names, body)
    spins = _spins(body.column(label), network, body)
    fields[spins] = parse_numbers(
        body.column(value), "field", body.error, given.decimal, body.delimiter
    )
    if len(missing := np.flatnonzero(np.isnan(fields))):
        listed = ", ".join(repr(network.labels[i]) for i in missing[:5])
        raise body.error(
            f"there is no field for {len(missing):,} of the {network.n:,} spins, such as {listed}. "
            "Add their rows, or set the option default."
        )
    if network._counted_from_one and spins.min() > 0:
        first = spins[0]
        body.warn(f"{_FROM_ONE}, so the label {first} is that file's node {first + 1}.", 0)
    return aligned(fields)


def _columns(names: list[str] | None, body: Table) -> tuple[int, int]:
    """The columns of the labels and the values."""
    keys = [key(name) for name in names] if names else ["?"] * body.width
    free = body.used_columns(names)
    if len(free) > 2 and not keys[0]:
        free = [k for k in free if k]
    label = next((keys.index(name) for name in _LABELS if name in keys), None)
    values = [k for k in free if keys[k] in _VALUES]
    if len(values) == 1 and label is None:
        label = next((k for k in free if k not in values), None) if len(free) == 2 else None
    elif not values and len(free) == 2:
        label = free[0] if label is None else label
        values = [k for k in free if k != label]
    if label is None or len(values) != 1:
        raise body.error(
            f"expected a label and a value in each row, but found {len(keys)} columns. "
            "Head the two to use 'label' and 'theta', or set the option delimiter."
        )
    return label, values[0]


def _spins(labels: pa.Array, network: Network, body: Table) -> Indices:
    """The spin of each row."""
    found = pc.index_in(labels, pa.array(network.labels, labels.type)).fill_null(-1).to_numpy()
    if (found < 0).any():
        # The same accented letter can be saved as one character or as two.
        composed = [as_label(label) for label in network.labels]
        asked = [as_label(label) for label in labels.to_pylist()]
        alike = pc.index_in(asked, pa.array(composed)).fill_null(-1).to_numpy()
        found = np.where(found < 0, alike, found)
    if len(unknown := np.flatnonzero(found < 0)):
        label = labels[unknown[0]].as_py()
        near = difflib.get_close_matches(label, network.labels[:10_000], n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        if network._counted_from_one:
            hint = f" Note that {_FROM_ONE}."
        elif unknown[0] == 0 and not near:
            hint += " If the row is a header, set the option header."
        raise body.error(f"the network has no spin {label!r}.{hint}", unknown[0])
    _, firsts, kinds = np.unique(found, return_index=True, return_inverse=True)
    if len(repeats := np.flatnonzero(firsts[kinds] != np.arange(len(found)))):
        row = repeats[0]
        earlier = body.lines[firsts[kinds[row]]]
        raise body.error(f"{labels[row].as_py()!r} already has a field, on line {earlier}.", row)
    return found
