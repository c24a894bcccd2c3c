from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.simulations import simulate_part

with running() as job:
    part = job.plan.simulations[job.name]
    save(job.plan.results / part.file, simulate_part(job.plan.results, part, job.threads))
