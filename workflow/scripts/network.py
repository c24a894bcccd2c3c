"""Draw or read the networks of a batch."""

from kinetic_ising.study.plan.execution import make_networks, running
from kinetic_ising.study.storage.records import save

with running() as (job, files):
    save(files.output[0], make_networks(job, files))
