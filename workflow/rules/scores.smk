rule score:
    """Merge each point's simulations, and score a batch of predictions against them."""
    input:
        study.inputs_of_scores,
    output:
        study.path("scores/{key}.npz"),
    log:
        study.path("logs/score/{key}.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("score")
    resources:
        mem_mb=study.memory("score"),
        runtime=study.runtime("score"),
    params:
        command=study.command("score"),
    message:
        "Scoring the batch {wildcards.key}"
    shell:
        "{params.command:q} {wildcards.key:q} {threads} {log:q}"
