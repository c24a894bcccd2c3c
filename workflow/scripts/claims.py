from kinetic_ising.study.claims.verdicts import write_claims
from kinetic_ising.study.jobs.runner import running

with running() as job, job.noting_key("claims"):
    write_claims(job.plan)
