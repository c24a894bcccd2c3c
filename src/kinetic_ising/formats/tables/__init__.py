"""From a file's bytes to a table of cells. Read `read.py` first.

read.py          chooses the reader, and reads Parquet
delimited.py     text such as CSV: its delimiter and its comments
splitting.py     cuts its lines into cells
spreadsheets.py  Excel's and OpenDocument's files
table.py         the `Table` that all of these give
header.py        whether its first row names the columns
numbers.py       its cells as numbers
"""
