from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import score

with running("networks", "predictions", "simulations") as job:
    save(job.output[0], score(job))
