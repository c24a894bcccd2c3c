from kinetic_ising.study.jobs.runner import running
from kinetic_ising.study.report.page import write_report

with running() as job, job.noting_key("report"):
    write_report(job.plan)
