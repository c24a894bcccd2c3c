from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import predict

with running("networks", "files") as job:
    save(job.output[0], predict(job))
