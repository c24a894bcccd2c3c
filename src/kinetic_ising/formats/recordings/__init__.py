"""Recordings of spins from files: rasters, and lists of events."""
