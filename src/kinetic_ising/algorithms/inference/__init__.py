"""From a recording of spins back to the couplings, assuming parallel updates.

Each spin's next state is a logistic regression on the present states. Read `fit.py` first.

    recording.py, drive.py      the steps, and what acts on them from outside
    patterns.py, regression.py  one spin's steps as the rows of a regression, and its solution
    selection.py, dense.py      the methods, which fill in an `Estimate` (estimate.py)
    candidates.py               which input `sparse` tries next
    weak_links.py               what the links that it missed, or barely kept, add to its errors
    cross_check.py              a check of those errors against a fit that has every link
    doubts.py, residuals.py     the warnings of `infer`
    checks.py                   the further tests that the command runs
    likelihood.py               how well any model explains a recording
"""
