from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.scores import score_batch

with running() as job:
    batch = job.plan.scores[job.name]
    save(job.plan.results / batch.scores_file, score_batch(job.plan.results, batch))
