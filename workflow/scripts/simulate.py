from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import simulate

with running("networks") as job:
    save(job.output[0], simulate(job))
