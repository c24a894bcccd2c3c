"""The parquet tables."""
