"""The compiled inner loops: tables of probabilities go in, and states and counts come out.

They number the spins by degree (`Numbering`), and hold probabilities as whole numbers. Read
`tables.py` first, and then `general.py`.

    tables.py        a model as the kernels read it
    block.py         the state of one block of chains, and its counters
    general.py       the sweeps for any couplings
    planes.py        faster sweeps with no schedule, where each spin's inputs are equally strong
    narrow.py        sequential sweeps on eight schedules in a block
    lanes.py         what these compute for each chain: random bits, and the chance of up
    measurements.py  sums over stored states: the mean spin, links, lags, pairs and entropy
    slopes.py        the fit behind the control variates
"""
