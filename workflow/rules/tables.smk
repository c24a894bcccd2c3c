rule tables:
    """The tables of one experiment on stationary states."""
    input:
        study.inputs_of_tables,
    output:
        study.path("tables/{name}/convergence.parquet"),
        study.path("tables/{name}/magnetizations.parquet"),
        study.path("tables/{name}/scores.parquet"),
    log:
        study.path("logs/tables/{name}.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("tables")
    resources:
        mem_mb=study.memory("tables"),
        runtime=study.runtime("tables"),
    params:
        command=study.command("tables"),
    message:
        "Gathering the tables of {wildcards.name}"
    shell:
        "{params.command:q} {wildcards.name:q} {threads} {log:q}"


use rule tables as transient_tables with:
    output:
        study.path("tables/{name}/transient.parquet"),
        study.path("tables/{name}/trajectories.parquet"),


use rule tables as threshold_tables with:
    output:
        study.path("tables/{name}/thresholds.parquet"),
