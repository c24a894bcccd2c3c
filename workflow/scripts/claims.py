from kinetic_ising.study.claims.verdicts import write_claims
from kinetic_ising.study.jobs.runner import running

with running("tables") as job:
    write_claims(job)
