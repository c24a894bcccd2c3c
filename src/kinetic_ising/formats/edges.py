"""Edge lists: rows of source, target and weight."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..algorithms.arrays import Indices, Vector
from ..algorithms.labels import as_label
from .cells import ATTRIBUTES, flags
from .columns import Column, Columns, find_columns
from .links import Links
from .options import NetworkOptions
from .table import Table
from .values import look_up, parse_numbers


def read_edges(table: Table, options: NetworkOptions) -> Links:
    """The links of an edge list, with spins numbered in order of first appearance."""
    signs, decimal = options.signs, options.decimal
    if re.match(ATTRIBUTES, table.row(0)[-1]):
        table.require_width(3, 3)
        unweighted = replace(options, header=False, weight=False, signs=None)
        columns, body = find_columns(table, unweighted)
        weights = _attribute_weights(body, options.weight, signs)
    else:
        columns, body = find_columns(table, options)
        weights = np.ones(len(body))
        if columns.weight is not None:
            weights = _weights(body.column(columns.weight), body, decimal)
        if signs and columns.sign is not None:
            weights = weights * _signs(body.column(columns.sign), body, signs, decimal)
    if options.weight is None and len(body) == len(table) and _are_times(weights):
        remedy = "Set the option weight to their column, or to false."
        body.warn(f"the weights look like Unix times. {remedy}", 0)
    labels, ends = _number_spins(body, columns)
    # The first row has two spins of its own, unlike most rows, and no number to tell it by.
    stands_apart = len(body) > 2 and ends[2:].min() > 1 and len(labels) < 1.5 * len(body)
    worded = columns.weight is None and not any(label.isdecimal() for label in labels[:2])
    if options.header is None and len(body) == len(table) and stands_apart and worded:
        body.warn("this row is read as a link, but could be a header. Set the option header.", 0)
    two_way = False
    if columns.direction is not None:
        two_way = flags(pc.equal(pc.utf8_lower(body.column(columns.direction)), "undirected"))
    return Links(len(labels), ends[0::2], ends[1::2], weights, labels, two_way)


def _are_times(weights: Vector) -> bool:
    """From 1973 on, in seconds or finer."""
    return bool(weights.min() > 1e8 and (weights % 1 == 0).all())


def _number_spins(body: Table, columns: Columns) -> tuple[list[str], Indices]:
    """The labels, and the spins at the source and the target of each row in turn."""
    places = body.starts[:, None] + [columns.source, columns.target]
    coded = body.cells.take(places.ravel()).dictionary_encode()
    labels, ends = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    if "" in labels:
        row, end = divmod(int(np.argmax(ends == labels.index(""))), 2)
        raise body.error(f"the {('source', 'target')[end]} is missing. Fill it in.", row)
    # pandas writes 1 as 1.0 in a column that once had a gap.
    whole = flags(pc.match_substring_regex(coded.dictionary, r"^-?\d+$"))
    floated = flags(pc.match_substring_regex(coded.dictionary, r"^-?\d+\.0$"))
    if whole.any() and floated.any() and (whole | floated).all():
        labels = [label.removesuffix(".0") for label in labels]
    elif pc.all(pc.string_is_ascii(coded.dictionary)).as_py():
        return labels, ends
    firsts: dict[str, int] = {}
    twins = [firsts.setdefault(as_label(label), k) for k, label in enumerate(labels)]
    kept, merged = np.unique(twins, return_inverse=True)
    return [labels[k] for k in kept], merged[ends]


def _weights(cells: pa.Array, body: Table, decimal: str | None) -> Vector:
    remedy = (
        "Map words to numbers with the option signs, or set the option weight to another column "
        "or to false."
    )
    return parse_numbers(cells, "weight", body.error, decimal, body.delimiter, remedy)


def _signs(cells: pa.Array, body: Table, signs: dict[str, float], decimal: str | None) -> Vector:
    values = look_up(cells, signs)
    unknown = np.isnan(values)
    # Numbers may stand among the words.
    numbers = _weights(pc.if_else(unknown, cells, "0"), body, decimal) if unknown.any() else 0
    return np.where(unknown, numbers, values)


def _attribute_weights(body: Table, weight: Column, signs: dict[str, float] | None) -> Vector:
    """The weights in the dicts that NetworkX writes, such as {'weight': 1.0}."""
    dicts = body.column(2)
    whole = flags(pc.and_(pc.starts_with(dicts, "{"), pc.ends_with(dicts, "}")))
    if not whole.all():
        raise body.error(
            "expected a source, a target and attributes in braces. The row is cut off, or a label "
            "holds the delimiter.",
            int(whole.argmin()),
        )
    if weight is False or (weight is None and pc.all(pc.equal(dicts, "{}")).as_py()):
        return np.ones(len(body))
    name = weight if isinstance(weight, str) else "weight"
    parts = pc.split_pattern(dicts, f"{name!r}: ", max_splits=1)
    if len(absent := np.flatnonzero(pc.list_value_length(parts).to_numpy() < 2)):
        raise body.error(
            f"{dicts[absent[0]].as_py()} has no {name!r}. Set the option weight to the name of "
            "an attribute, or to false to make every weight 1.",
            absent[0],
        )
    cells = pc.list_element(pc.split_pattern(pc.list_element(parts, 1), ",", max_splits=1), 0)
    cells = pc.utf8_trim(cells, "})'")
    if pc.any(pc.starts_with(cells, "np.")).as_py():
        cells = pc.replace_substring_regex(cells, r"^np\.\w+\('?", "")
    return _signs(cells, body, signs, ".") if signs else _weights(cells, body, ".")
