"""Recordings of spins from files: rasters, and the times of events.

A module here that defines `FORMAT`, a `SpikeFormat`, adds a format. `phy.py` is an example.
"""
