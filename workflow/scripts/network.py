from kinetic_ising.study.jobs.archive import save
from kinetic_ising.study.jobs.networks import make_networks
from kinetic_ising.study.jobs.runner import running

with running("files") as job:
    save(job.output[0], make_networks(job))
