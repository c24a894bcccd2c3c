"""Run the methods of a batch."""

from kinetic_ising.study.archive import Archives, save
from kinetic_ising.study.jobs.orders import PredictOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import predict

with running(PredictOrder) as (order, rule):
    networks = Archives(rule.networks)
    save(rule.output[0], predict(order, networks, rule.users_files))
