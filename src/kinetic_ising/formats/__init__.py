"""Readers of the files that users bring: a path goes in, and what the library takes comes out.

Read `source.py` first, and then `networks/read.py`.

    networks/    `read_network`
    recordings/  `read_spins` and `bin_spikes`
    fields.py    `read_fields`
    options.py   their options, declared once for the library, the config and the commands
    tables/      from bytes to rows of cells
    arrays/      from bytes to an array
    source.py    a file's bytes, and its format
    text.py      the text in some bytes
    twins.py     warns of labels that are nearly equal
"""
