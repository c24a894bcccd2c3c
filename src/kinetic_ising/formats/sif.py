"""Cytoscape's simple interaction format: a source, a kind of link, and any number of targets."""

from .attributes import Edge, links_from
from .columns import SIGN_WORDS
from .links import Links
from .options import NetworkOptions
from .source import Source
from .table import Table
from .text import decode


def looks_like(table: Table) -> bool:
    """Whether a table's second column holds words for links, where targets would be."""
    words = table.sample(1)
    return table.width >= 3 and all(SIGN_WORDS.fullmatch(x) or x in ("pp", "pd") for x in words)


def read_sif(source: Source, options: NetworkOptions) -> Links:
    text, nodes = decode(source.data, source.path, options.encoding), dict[str, str]()
    delimiter = "\t" if "\t" in text else "," if all("," in x for x in text.split()[:9]) else None
    edges = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell for part in line.split(delimiter) if (cell := part.strip())]
        if not cells or line[0] == "#":
            continue
        if len(cells) == 2:
            problem = "SIF needs a source, a kind of link and a target."
            raise ValueError(f"{source.path}, line {number}: {problem}")
        nodes |= {name: name for name in (cells[0], *cells[2:])}
        edges += [Edge(cells[0], name, {"interaction": cells[1]}, False) for name in cells[2:]]
    words = sorted({edge.data["interaction"] for edge in edges})
    matter = len(words) > 1 or any(map(SIGN_WORDS.fullmatch, words))
    if matter and not options.signs and options.weight is not False:
        raise ValueError(
            f"{source.path}: its links are of the kinds {', '.join(map(repr, words[:9]))}. Give "
            "each a number with the option signs, or set the option weight to false."
        )
    return links_from(nodes, edges, source.path, options)
