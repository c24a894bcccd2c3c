"""Judge the paper's claims."""

from kinetic_ising.study.claims.verdicts import gather_evidence, judge, save_verdicts
from kinetic_ising.study.jobs.orders import ClaimsOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.tables.query import open_tables

with running(ClaimsOrder) as (order, rule):
    evidence = gather_evidence(open_tables(order.experiments, rule.tables))
    save_verdicts(judge(evidence), order, rule.output)
