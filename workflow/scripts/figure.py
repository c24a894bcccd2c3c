from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.plots.figure import save_figure

with running() as job, job.noting_key("figure"):
    save_figure(job.plan, job.plan.figures[job.name])
