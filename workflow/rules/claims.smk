rule claims:
    """The verdicts on the paper's claims."""
    input:
        study.inputs_of_claims,
    output:
        report(study.path("claims.md"), caption="../report/claims.rst", category="Claims"),
        study.path("tables/claims.parquet"),
    log:
        study.path("logs/claims/all.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("claims")
    resources:
        mem_mb=study.memory("claims"),
        runtime=study.runtime("claims"),
    params:
        command=study.command("claims"),
    message:
        "Judging the paper's claims"
    shell:
        "{params.command:q} all {threads} {log:q}"
