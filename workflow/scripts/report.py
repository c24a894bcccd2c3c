from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.report.page import write_report

with running("tables", "figures", "claims") as job:
    write_report(job)
