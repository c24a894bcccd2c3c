"""From a file's bytes to an array. Read `read.py` first.

read.py    the arrays in a file, and the formats of NumPy and Matrix Market
matlab.py  MATLAB's formats
hdf5.py    what MATLAB 7.3 and NWB share
"""
