# network ─┬─ simulate ─┬─ score ── tables ── figures, claims, report
#          └─ predict ──┘
#
# Every rule runs one of workflow/scripts/ on its input files, and `study.<stage>` knows its jobs:
#
#   params.script   the script, in the Python whose libraries the fingerprints name. So no rule has
#                   a `conda:`. `script:` would cost a second a job, and cannot quote Python's path
#   params.job      a JSON file that tells the script what to do: its points, methods and seeds
#   resources       memory and time, estimated from the job's size, and doubled on each retry

from snakemake.utils import min_version

from kinetic_ising.study import files as paths
from kinetic_ising.study.experiments.experiment import experiment_kinds
from kinetic_ising.study.snakefile import Workflow, script, tables_rule

min_version("9.27")

# A config without experiments adjusts config.yaml. It is checked here, before any job starts.
study = Workflow(config, rules, workflow.config_settings.configfiles)
RESULTS = study.results


report: "workflow/report/workflow.rst"


include: "workflow/rules/compute.smk"
include: "workflow/rules/present.smk"


onstart:
    study.note_use()


rule all:
    default_target: True
    input:
        study.final_outputs,
