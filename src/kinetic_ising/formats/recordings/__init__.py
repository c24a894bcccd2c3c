"""Recordings of spins from files: rasters, and the times of events. Read `read.py` first.

    nwb.py, phy.py, variables.py    files of spike sorters, MATLAB and NumPy
    events.py, unit_columns.py      tables of times
    rasters.py                      tables and arrays of states, and the DataFrame that users get
    columns.py                      what the names of columns mean
    binning.py, unrecorded.py       from events to a raster, without the time that was not recorded
    stimulus.py, onsets.py          the files that go with a recording, read by companions.py
    clocks.py                       whether a stimulus's rows keep time with the steps

A module here that defines `FORMAT`, a `SpikeFormat`, adds a format. `phy.py` is an example.
"""
