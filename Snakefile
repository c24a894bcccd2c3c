# network ─┬─ simulate ─┬─ score ── tables ── figures, claims, report
#          └─ predict ──┘

from snakemake.utils import min_version

from kinetic_ising.study import launch, oversight

min_version("9.27")

# The config is config.yaml, or the one that is given. It is checked here, before any job starts.
study = launch.Rules(launch.plan_for(workflow))
overseer = oversight.Overseer(study.plan, workflow)


envvars:
    launch.RESULTS_VARIABLE,


report: "workflow/report/workflow.rst"


wildcard_constraints:
    key="[0-9a-f]+",
    name="[^/]+",


include: "workflow/rules/networks.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/predictions.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        study.tables,
        study.figures,
        study.claims,
        study.path("report.html"),


onstart:
    overseer.begin()
    launch.lift_default_job_rate(workflow)


onerror:
    overseer.fail()
