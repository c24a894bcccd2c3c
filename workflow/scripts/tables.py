"""Write the tables of one experiment."""

from kinetic_ising.study.plan.execution import running
from kinetic_ising.study.storage.records import Archives
from kinetic_ising.study.tables.gather import gather

with running() as (job, files):
    (experiment,) = job.experiments
    results = Archives([*files.predictions, *files.scores])
    gather(experiment, job.points, results, files.output, job.fingerprint)
