# network ─┬─ simulate ─┬─ score ── tables ── figures, claims, report
#          └─ predict ──┘

from snakemake.utils import min_version

from kinetic_ising.study.experiments import KINDS
from kinetic_ising.study.stages import Workflow, tables_rule

min_version("9.27")

# A config without experiments adjusts config.yaml. It is checked here, before any job starts.
study = Workflow(config, rules, workflow.config_settings.configfiles)
RESULTS = study.results

# Each rule runs workflow/scripts/<its stage>.py, in the Python whose libraries the fingerprints
# name. So none has a `conda:`. `script:` would cost a second a job, and cannot quote Python's path.


report: "workflow/report/workflow.rst"


include: "workflow/rules/compute.smk"
include: "workflow/rules/present.smk"


rule all:
    default_target: True
    input:
        lambda wildcards: flatten(
            study.outputs(stage) for stage in ("tables", "figure", "claims", "report")
        ),
