"""Figures. Each draws some quantities of an experiment's table `values`, or of its `summary`.

    settings.py    what a config may say of a figure
    kinds.py       each kind of figure, and how each quantity looks. Read this first
    arrange.py     from the settings to a `FigurePlan`, in which every column has its place
    plan.py        that plan, and scales.py whether its axes are linear or logarithmic
    marks.py       from the tables to a row for each mark, which the CSV file holds too
    words.py       labels and captions
    drawing/       Matplotlib, and no physics

Planning reads all but `marks.py` and `drawing/`, so those others must not import pandas.
"""
