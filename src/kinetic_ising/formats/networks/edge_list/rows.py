"""The rows of an edge list, as links."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....algorithms.arrays import Indices, Mask, Vector
from ....algorithms.labels import as_label
from ...options import NetworkOptions
from ...tables.arrow import as_mask, matches
from ...tables.numbers import parse_numbers, refuse_errors
from ...tables.splitting import ATTRIBUTES
from ...tables.table import Table
from ..links import Links
from ..weights import look_up
from .columns import Columns, find_columns

_IN_1973 = 1e8  # Unix time


def read_edges(table: Table, options: NetworkOptions) -> Links:
    """The links of an edge list, with spins numbered in order of first appearance."""
    if re.match(ATTRIBUTES, table.row(0)[-1]):
        table.require_width(3, 3)
        columns = find_columns(table, replace(options, header=False, weight=False, signs=None))
        weights = _attribute_weights(columns.body, options)
    else:
        columns = find_columns(table, options)
        weights = _column_weights(columns, options)
    body = columns.body
    has_no_header = len(body) == len(table)

    are_times = weights.min() > _IN_1973 and (weights % 1 == 0).all()
    if options.weight is None and has_no_header and are_times:
        remedy = "Set the option weight to their column, or to false."
        body.warn(f"the weights look like Unix times. {remedy}", 0)
    labels, ends = _number_spins(columns)
    unweighted = columns.weight is None
    if options.header is None and has_no_header and unweighted and _first_is_apart(labels, ends):
        body.warn("this row is read as a link, but could be a header. Set the option header.", 0)
    return Links(len(labels), ends[0::2], ends[1::2], weights, labels, _undirected(columns))


def _first_is_apart(labels: list[str], ends: Indices) -> bool:
    """Whether the first row has two words of its own, unlike most rows."""
    rows = len(ends) // 2
    if rows <= 2 or any(label.isdecimal() for label in labels[:2]):
        return False
    return bool(ends[2:].min() > 1) and len(labels) < 1.5 * rows


def _undirected(columns: Columns) -> Mask | bool:
    if columns.direction is None:
        return False
    return as_mask(pc.equal(pc.utf8_lower(columns.body.column(columns.direction)), "undirected"))


def _number_spins(columns: Columns) -> tuple[list[str], Indices]:
    """The labels, and the spins at the source and the target of each row in turn."""
    body = columns.body
    places = body.starts[:, None] + [columns.source, columns.target]
    coded = body.cells.take(places.ravel()).dictionary_encode()
    labels, ends = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    if matches(coded.dictionary, "^#").any():
        for k in (columns.source, columns.target):
            refuse_errors(body.column(k), body.error)
    if "" in labels:
        row, is_target = divmod(int(np.argmax(ends == labels.index(""))), 2)
        raise body.error(f"the {'target' if is_target else 'source'} is missing. Fill it in.", row)

    # pandas writes 1 as 1.0 in a column that once had a gap.
    whole = matches(coded.dictionary, r"^-?\d+$")
    floated = matches(coded.dictionary, r"^-?\d+\.0$")
    if whole.any() and floated.any() and (whole | floated).all():
        return _merge_equal([label.removesuffix(".0") for label in labels], ends)
    if pc.all(pc.string_is_ascii(coded.dictionary)).as_py():
        return labels, ends
    return _merge_equal(labels, ends)  # an accent may be saved in two ways


def _merge_equal(labels: list[str], ends: Indices) -> tuple[list[str], Indices]:
    """Make one spin of labels that are equal, and number the `ends` anew."""
    firsts: dict[str, int] = {}
    first_equal = [firsts.setdefault(as_label(label), k) for k, label in enumerate(labels)]
    kept, new_numbers = np.unique(first_equal, return_inverse=True)
    return [labels[k] for k in kept], new_numbers[ends]


def _column_weights(columns: Columns, options: NetworkOptions) -> Vector:
    body = columns.body
    weights = np.ones(len(body))
    if columns.weight is not None:
        weights = _numbers(body.column(columns.weight), body, options.decimal)
    if options.signs and columns.sign is not None:
        weights = weights * _signs(body.column(columns.sign), body, options.signs, options.decimal)
    return weights


def _numbers(cells: pa.Array, body: Table, decimal: str | None) -> Vector:
    remedy = (
        "Map words to numbers with the option signs, or set the option weight to another column "
        "or to false."
    )
    return parse_numbers(cells, "weight", body.error, decimal, body.delimiter, remedy)


def _signs(cells: pa.Array, body: Table, signs: dict[str, float], decimal: str | None) -> Vector:
    """The number for each word. Numbers may stand among the words."""
    values = look_up(cells, signs)
    unknown = np.isnan(values)
    if not unknown.any():
        return values
    numbers = _numbers(pc.if_else(unknown, cells, "0"), body, decimal)
    return np.where(unknown, numbers, values)


def _attribute_weights(body: Table, options: NetworkOptions) -> Vector:
    """The weights in the dicts that NetworkX writes, such as {'weight': 1.0}."""
    dicts = body.column(2)
    whole = as_mask(pc.and_(pc.starts_with(dicts, "{"), pc.ends_with(dicts, "}")))
    if not whole.all():
        raise body.error(
            "expected a source, a target and attributes in braces. The row is cut off, or a label "
            "holds the delimiter.",
            int(whole.argmin()),
        )
    all_empty = pc.all(pc.equal(dicts, "{}")).as_py()
    if options.weight is False or (options.weight is None and all_empty):
        return np.ones(len(body))

    name = options.weight if isinstance(options.weight, str) else "weight"
    around_name = pc.split_pattern(dicts, f"{name!r}: ", max_splits=1)
    absent = pc.list_value_length(around_name).to_numpy() < 2
    if absent.any():
        row = int(absent.argmax())
        raise body.error(
            f"{dicts[row].as_py()} has no {name!r}. Set the option weight to the name of "
            "an attribute, or to false to make every weight 1.",
            row,
        )
    after_name = pc.list_element(around_name, 1)
    cells = pc.list_element(pc.split_pattern(after_name, ",", max_splits=1), 0)
    cells = pc.utf8_trim(cells, "})'")
    if pc.any(pc.starts_with(cells, "np.")).as_py():  # as in np.float64(0.5)
        cells = pc.replace_substring_regex(cells, r"^np\.\w+\('?", "")
    if options.signs:
        return _signs(cells, body, options.signs, ".")
    return _numbers(cells, body, ".")
