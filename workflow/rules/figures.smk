rule figure:
    """One entry of the config's figures, or an automatic one."""
    input:
        study.inputs_of_figure,
    output:
        study.path("figures/{name}.pdf"),
        report(
            study.path("figures/{name}.png"),
            caption="../report/figure.rst",
            category="Figures",
        ),
    log:
        study.path("logs/figure/{name}.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("figure")
    resources:
        mem_mb=study.memory("figure"),
        runtime=study.runtime("figure"),
    params:
        command=study.command("figure"),
        caption=study.caption,
    message:
        "Drawing {wildcards.name}"
    shell:
        "{params.command:q} {wildcards.name:q} {threads} {log:q}"
