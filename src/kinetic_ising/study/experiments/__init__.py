"""The kinds of experiment. A module here that defines `KIND`, an `Experiment`, adds one.

Each has its settings, its costs, its calls and its tables. `threshold.py` is a short example.
"""
