"""Write the page that holds all results."""

from kinetic_ising.study.files import write_text
from kinetic_ising.study.jobs.orders import ReportOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.report.page import render_report
from kinetic_ising.study.tables.query import open_tables

with running(ReportOrder) as (order, rule):
    tables = open_tables(order.experiments, rule.tables)
    write_text(rule.output[0], render_report(order, tables, rule.figures, rule.claims))
