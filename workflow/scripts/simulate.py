"""Compute the references of a batch."""

from kinetic_ising.study.plan.execution import running, solve
from kinetic_ising.study.storage.records import save

with running() as (job, files):
    save(files.output[0], solve(job, files))
