"""Write the tables of one experiment."""

from kinetic_ising.study.archive import Archives
from kinetic_ising.study.jobs.orders import TablesOrder
from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.tables.gather import gather
from kinetic_ising.study.tables.store import metadata

with running(TablesOrder) as (order, rule):
    about = metadata(order.experiment.settings, order.seed, order.fingerprint)
    gather(order.experiment, order.answers, Archives(rule.answers), rule.output, about)
