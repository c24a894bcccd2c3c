"""Score a batch of predictions against their references."""

from kinetic_ising.study.plan.execution import running, score
from kinetic_ising.study.storage.records import save

with running() as (job, files):
    save(files.output[0], score(job, files))
