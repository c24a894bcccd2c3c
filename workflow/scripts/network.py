"""Draw or read the networks of a batch."""

from kinetic_ising.study.archive import save
from kinetic_ising.study.jobs.networks import make_networks
from kinetic_ising.study.jobs.orders import NetworkOrder
from kinetic_ising.study.jobs.runner import running

with running(NetworkOrder) as (order, rule):
    save(rule.output[0], make_networks(order, rule.users_files))
