from kinetic_ising.study.jobs.networks import make_network, save_network
from kinetic_ising.study.jobs.runner import running

with running() as job:
    spec = job.plan.networks[job.name]
    save_network(job.plan.results, spec, make_network(spec))
