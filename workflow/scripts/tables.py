from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.tables.gather import gather

with running("results") as job:
    gather(job)
