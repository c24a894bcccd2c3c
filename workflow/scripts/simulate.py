"""Compute the references of a batch."""

from kinetic_ising.study.archive import Archives, save
from kinetic_ising.study.jobs.orders import SimulateOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import simulate

with running(SimulateOrder) as (order, rule):
    networks = Archives(rule.networks)
    save(rule.output[0], simulate(order, networks, rule.users_files, rule.threads))
