from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.tables.gather import gather

with running() as job, job.noting_key("tables"):
    gather(job.plan, job.plan.experiments[job.name])
