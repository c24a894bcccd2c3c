"""The parquet tables: stored results go in, and pandas DataFrames come out.

gather.py  from an experiment's results to its tables, and their summary over instances
store.py   writes and reads one parquet file
query.py   reads the tables into pandas, for figures, claims and the report
"""
