"""Edge lists: their rows as links, and what their first lines say of the network."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...algorithms.network.labels import as_label
from ...algorithms.support.arrays import Indices, Mask, Vector
from ...algorithms.support.machine import require_memory
from ..options import NetworkOptions
from ..source import Source
from ..tables.numbers import as_mask, matches, parse_numbers, refuse_errors
from ..tables.splitting import ATTRIBUTES
from ..tables.table import Table
from ..text import opening
from .edge_columns import Columns, find_columns
from .links import Links
from .weights import look_up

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


# Edge lists whose first lines say something of the network: KONECT, SNAP, Gset and the like.

_KONECT = re.compile(
    r"% *(?P<kind>sym|asym|bip) +(?P<weights>\w+).*\s+(?:% *\d+ +(?P<left>\d+) +(?P<right>\d+))?"
)
_UNDIRECTED = re.compile(r"^[#%]+\s*(an?\s+)?undirected\b(?!\W*(no|false)\b)", re.I | re.M)
_NODES = re.compile(r"^#\s*Nodes:\s*(\d+)", re.I | re.M)
_FEW_LINKS = 10  # among which the first may equal the counts by chance


def is_konect(source: Source) -> bool:
    """Whether a file begins as those of the KONECT collection do."""
    return bool(_KONECT.match(opening(source.data)))


def read_edge_list(table: Table, source: Source, options: NetworkOptions) -> Links:
    """The links, with the direction and the isolated spins that the first lines declare."""
    count = _count_in_first_row(table, options.header)
    if count:
        links = read_edges(table.below(1), replace(options, header=False))
        return links.relabelled(_numbers_up_to(count, links))

    links = read_edges(table, options)
    comments = _leading_comments(source)
    if konect := _KONECT.match(comments):
        return _as_konect_says(links, konect)
    if _UNDIRECTED.search(comments):
        links = replace(links, undirected=True)
    if nodes := _NODES.search(comments):
        links = _with_isolated(links, int(nodes[1]))
    return links


def _leading_comments(source: Source) -> str:
    comments = re.match(r"([#%].*\s+)*", opening(source.data))
    return comments[0] if comments else ""


def _as_konect_says(links: Links, konect: re.Match[str]) -> Links:
    weights = konect["weights"]
    may_repeat = weights in ("positive", "dynamic") or weights.startswith("multi")
    links = replace(links, undirected=konect["kind"] != "asym", once_or_twice=not may_repeat)
    left, right = int(konect["left"] or 0), int(konect["right"] or 0)
    if konect["kind"] != "bip":
        return _with_isolated(links, left)

    # Each side counts from 1, so they become L1, L2, … and R1, R2, ….
    left_labels, sources = _one_side(links, links.sources, "L", left)
    right_labels, targets = _one_side(links, links.targets, "R", right)
    labels = left_labels + right_labels
    targets += len(left_labels)
    return Links(len(labels), sources, targets, links.weights, labels, undirected=True)


def _one_side(links: Links, ends: Indices, letter: str, count: int) -> tuple[list[str], Indices]:
    """The labels of one side of a bipartite network, and the place of each end among them."""
    used, places = np.unique(ends, return_inverse=True)
    labels = links.labels or []
    names = [labels[k] for k in used] + _numbers_up_to(count, links)
    return [letter + name for name in dict.fromkeys(names)], places


def _count_in_first_row(table: Table, header: bool | None) -> int | None:
    """The number of spins, if the first row counts them and the links, as `n m` or `n n m`."""
    top, links = table.row(0), len(table) - 1
    shaped = len(top) == 2 or (len(top) == 3 and top[0] == top[1])
    if header is False or not shaped or top[-1] != str(links) or not top[0].isdecimal():
        return None
    body, count = table.below(1), int(top[0])
    ends = body.column(0).unique().to_pylist() + body.column(1).unique().to_pylist()
    if not all(cell.isdecimal() and cell == str(int(cell)) for cell in ends):
        return None
    from_zero = "0" in ends
    last = count - 1 if from_zero else count
    if max(map(int, ends)) > last:
        return None
    if header or from_zero or len(top) != body.width or links >= _FEW_LINKS:
        return count
    table.warn(
        "this row is read as a link, but could count the nodes and links. Set the option header.", 0
    )
    return None


def _numbers_up_to(count: int, links: Links) -> list[str]:
    """The labels of so many spins, from 0 or from 1 as those of the `links` are."""
    require_memory(
        100.0 * count, f"A network of {count:,} spins", "Check the file's count of nodes."
    )
    first = 0 if "0" in (links.labels or ()) else 1
    return [str(number) for number in range(first, first + count)]


def _with_isolated(links: Links, count: int) -> Links:
    """Add the spins that have no link after the others, if the labels are numbers up to `count`."""
    if count <= links.n:
        return links
    labels = links.labels or []
    everyone = _numbers_up_to(count, links)
    if not set(labels) <= set(everyone):
        return links
    return links.relabelled(list(dict.fromkeys(labels + everyone)))
