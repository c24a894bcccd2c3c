from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.plots.figure import save_figure

with running("tables") as job:
    save_figure(job)
