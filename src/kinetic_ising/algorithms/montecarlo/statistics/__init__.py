"""From counts to estimates: a `Tally` goes in, and a `Simulation` with its errors comes out.

Read `estimates.py` first, which uses all the others.

    estimates.py    `summarise`: each quantity's mean and error
    tally.py        what the blocks have counted
    errors.py       the error from the batches' spread, and allowances for what a run may not see
    control.py      control variates, which take most of the noise out of m
    rhat.py         whether the chains agree, and how long they take to forget
    covariances.py  the covariances of all pairs
"""
