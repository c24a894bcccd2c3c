rule report_page:
    """The one page that holds all results."""
    input:
        study.inputs_of_report,
    output:
        study.path("report.html"),
    log:
        study.path("logs/report/all.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("report")
    resources:
        mem_mb=study.memory("report"),
        runtime=study.runtime("report"),
    params:
        command=study.command("report"),
    message:
        "Writing {output}"
    shell:
        "{params.command:q} all {threads} {log:q}"
