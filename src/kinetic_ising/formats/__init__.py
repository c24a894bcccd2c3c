"""Readers of the files that users bring.

source.py, signatures.py, text.py   a file's bytes, its format and its text
tables/                             from bytes to rows of cells
arrays/                             from bytes to an array
networks/, recordings/, fields.py   from those to what the library takes
"""
