"""A field for each spin, from a file of labels and values."""

import difflib
import os

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms.model.spin_values import aligned
from ..algorithms.network import Network
from ..algorithms.network.labels import as_label
from ..algorithms.support import arguments
from ..algorithms.support.arrays import Indices, Vector
from .options import FieldOptions, with_keywords_for
from .source import open_source
from .tables.header import Headed, bare_name, split_header
from .tables.numbers import parse_numbers
from .tables.read import read_table
from .tables.table import Table

_LABELS = ("label", "name", "node", "spin", "neuron", "gene", "cell", "id")
_VALUES = ("theta", "θ", "field", "h", "value", "bias")
_FROM_ONE_MESSAGE = "the network's file counts its nodes from 1, but its labels count from 0"


@with_keywords_for(FieldOptions)
def read_fields(path: str | os.PathLike[str], network: Network, options: FieldOptions) -> Vector:
    """Read rows of label and value, and give the values in the order of `network.labels`.

    Without a `default`, every spin needs a row.
    """
    arguments.instance("network", network, Network)
    default = np.nan if options.default is None else arguments.number("default", options.default)
    source = open_source(path)
    header = options.header
    if source.format == "Parquet" and header is None:
        header = True
    headed = _split_header(read_table(source, options, "fields"), header, set(network.labels))
    body = headed.body
    label_column, value_column = _columns(headed)

    spins = _spins(body.column(label_column), network, body)
    fields = np.full(network.n, default)
    fields[spins] = parse_numbers(
        body.column(value_column), "field", body.error, options.decimal, body.delimiter
    )
    missing = np.flatnonzero(np.isnan(fields))
    if len(missing):
        listed = ", ".join(repr(network.labels[i]) for i in missing[:5])
        raise body.error(
            f"there is no field for {len(missing):,} of the {network.n:,} spins, such as {listed}. "
            "Add their rows, or set the option default."
        )
    if network._counted_from_one and spins.min() > 0:
        first = spins[0]
        body.warn(f"{_FROM_ONE_MESSAGE}, so the label {first} is that file's node {first + 1}.", 0)
    return aligned(fields)


def _split_header(table: Table, header: bool | None, labels: set[str]) -> Headed:
    """Part the header from the rows, knowing the `labels` of the network's spins."""

    def is_header(row: list[str]) -> bool:
        if any(cell in labels for cell in row[:-1]):
            return False
        return len(row) > 1 and any(bare_name(cell) in _VALUES for cell in row)

    top = table.row(0)
    if header is not False and len(top) == 1 and table.quoted and top[0] in ("x", *_VALUES):
        # R's write.table gives the column of labels no heading.
        return split_header(table.below(1), header=False)
    if header is None and top[0] in labels:
        header = False
    elif header is None and top == ["", "0"]:  # pandas heads a Series without a name so
        header = True
    return split_header(table, header, is_header)


def _columns(headed: Headed) -> tuple[int, int]:
    """The columns of the labels and the values."""
    body = headed.body
    names = [bare_name(name) for name in headed.names] if headed.names else ["?"] * body.width
    used = body.used_columns(headed.names)
    if len(used) > 2 and not names[0]:  # the first column only numbers the rows
        used = [k for k in used if k > 0]
    labels = [names.index(name) for name in _LABELS if name in names]
    values = [k for k in used if names[k] in _VALUES]
    if len(used) == 2:  # what is not named follows from the order
        labels = labels or [k for k in used if k not in values]
        values = values or [k for k in used if k != labels[0]]
    if not labels or len(values) != 1:
        raise body.error(
            f"expected a label and a value in each row, but found {len(names)} columns. "
            "Head the two to use 'label' and 'theta', or set the option delimiter."
        )
    return labels[0], values[0]


def _spins(labels: pa.Array, network: Network, body: Table) -> Indices:
    """The spin of each row."""
    found = pc.index_in(labels, pa.array(network.labels, labels.type)).fill_null(-1).to_numpy()
    if (found < 0).any():
        # The same accented letter can be saved as one character or as two.
        composed = [as_label(label) for label in network.labels]
        asked = [as_label(label) for label in labels.to_pylist()]
        alike = pc.index_in(asked, pa.array(composed)).fill_null(-1).to_numpy()
        found = np.where(found < 0, alike, found)
    if (found < 0).any():
        row = int(np.argmax(found < 0))
        label = labels[row].as_py()
        raise body.error(
            f"the network has no spin {label!r}.{_hint_phrase(label, row, network)}", row
        )

    _, first_rows, groups = np.unique(found, return_index=True, return_inverse=True)
    first_row = first_rows[groups]  # for each row: the first with the same spin
    repeated = first_row != np.arange(len(found))
    if repeated.any():
        row = int(repeated.argmax())
        earlier = body.lines[first_row[row]]
        raise body.error(f"{labels[row].as_py()!r} already has a field, on line {earlier}.", row)
    return found


def _hint_phrase(label: str, row: int, network: Network) -> str:
    """Why a label may be unknown."""
    if network._counted_from_one:
        return f" Note that {_FROM_ONE_MESSAGE}."
    near = difflib.get_close_matches(label, network.labels[:10_000], n=1)
    if near:
        return f" Did you mean {near[0]!r}?"
    if row == 0:
        return " If the row is a header, set the option header."
    return ""
