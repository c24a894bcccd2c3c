from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.predictions import predict_batch
from kinetic_ising.study.jobs.runner import running

with running() as job:
    batch = job.plan.predictions[job.name]
    save(job.plan.results / batch.file, predict_batch(job.plan.results, batch, job.plan.forced))
