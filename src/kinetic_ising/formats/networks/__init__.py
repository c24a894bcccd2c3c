"""From a file to a `Network`. Read `read.py` first.

    read.py                         `read_network`, which finds the file's format
    table.py                        any table, which is one of the next two
    edge_list.py, edge_columns.py   a row for each edge
    text_matrix.py                  a matrix
    graph.py, links.py, weights.py  what all formats make, and the options that they share

A module here that defines `FORMAT` adds a format: gexf, gml, graphml, pajek, sif and stored_matrix.
`xml_graphs.py` serves those in XML.
"""
