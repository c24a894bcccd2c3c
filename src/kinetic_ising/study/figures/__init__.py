"""Figures. Each is a tidy table of marks, which its kind makes, and a drawing of that table.

    kinds/      one module for each kind: the tables that it needs, its marks and its caption
    drawing/    Matplotlib, and no physics

Planning reads all but `drawing/` and `rows.py`, so those others import pandas only for its types.
"""
