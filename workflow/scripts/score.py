"""Score a batch of predictions against their references."""

from kinetic_ising.study.archive import Archives, save
from kinetic_ising.study.jobs.orders import ScoreOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.jobs.solving import score

with running(ScoreOrder) as (order, rule):
    networks = Archives(rule.networks)
    simulations = Archives(rule.simulations)
    predictions = Archives(rule.predictions)
    save(rule.output[0], score(order, networks, simulations, predictions, rule.users_files))
