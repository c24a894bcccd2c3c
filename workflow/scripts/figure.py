"""Draw one figure, and write its numbers."""

from kinetic_ising.study.figures.drawing.page import save_figure
from kinetic_ising.study.figures.marks import figure_marks, save_marks
from kinetic_ising.study.plan.execution import running
from kinetic_ising.study.tables.query import open_tables

with running() as (job, files):
    (figure,) = job.figures
    *pictures, numbers = files.output
    marks = figure_marks(figure, *open_tables(figure.sources, files.tables))
    save_figure(figure, marks, pictures, job.fingerprint)
    save_marks(figure, marks, numbers)
