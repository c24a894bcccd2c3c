"""Judge the paper's claims."""

from kinetic_ising.study.claims.verdicts import gather_evidence, judge, save_verdicts
from kinetic_ising.study.plan.execution import running
from kinetic_ising.study.tables.query import open_tables

with running() as (job, files):
    evidence = gather_evidence(open_tables(job.experiments, files.tables))
    save_verdicts(judge(evidence), job.experiments, files.output, job.fingerprint)
