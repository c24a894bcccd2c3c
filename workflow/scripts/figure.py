"""Draw one figure, and write its numbers."""

from kinetic_ising.study.figures.drawing.page import save_figure
from kinetic_ising.study.figures.marks import figure_marks, save_marks
from kinetic_ising.study.jobs.orders import FigureOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.tables.query import open_tables

with running(FigureOrder) as (order, rule):
    *pictures, numbers = rule.output
    tables = open_tables(order.figure.sources, rule.tables)
    marks = figure_marks(order.figure, *tables)
    save_figure(order.figure, marks, order.style, pictures, order.fingerprint)
    save_marks(order.figure, marks, numbers)
