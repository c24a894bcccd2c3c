"""The kinds of experiment. A module here that defines `KIND`, an `Experiment`, adds one.

Each tells one whole story: the functions that its jobs call, the rows that their results give, and
its settings. Read `threshold.py` first, which is the shortest.

    stationary.py  transient.py  threshold.py  infer.py    the four kinds
    experiment.py  what every kind has, and what each must declare
    sections.py    the parts of a config that they share: networks, fields and Monte Carlo
    outline.py     what tables, figures and the report know of an experiment
    results.py     what a point's results become: scores, and numbers with their doubts
"""
