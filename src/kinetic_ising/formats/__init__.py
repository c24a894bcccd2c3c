"""Readers of the files that users bring: networks, fields and plain text."""
