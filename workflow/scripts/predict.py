from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.frame import running
from kinetic_ising.study.jobs.predictions import predict_batch

with running() as job:
    batch = job.plan.predictions[job.name]
    save(job.plan.results / batch.file, predict_batch(job.plan.results, batch))
