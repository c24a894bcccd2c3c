"""Write the page that holds all results."""

from kinetic_ising.study.files import write_text
from kinetic_ising.study.plan.execution import running
from kinetic_ising.study.report.page import render_report
from kinetic_ising.study.tables.query import open_tables

with running() as (job, files):
    assert job.front is not None
    tables = open_tables(job.experiments, files.tables)
    page = render_report(
        job.front, job.figures, tables, files.figures, files.claims, job.fingerprint
    )
    write_text(files.output[0], page)
