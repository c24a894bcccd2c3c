rule predict:
    """A batch of points and methods."""
    input:
        ancient(study.networks_of_predictions),
    output:
        study.path("predictions/{key}.npz"),
    log:
        study.path("logs/predict/{key}.log"),
    conda:
        "../../environment.yml"
    threads: study.threads("predict")
    resources:
        mem_mb=study.memory("predict"),
        runtime=study.runtime("predict"),
    params:
        command=study.command("predict"),
    message:
        "Predicting the batch {wildcards.key}"
    shell:
        "{params.command:q} {wildcards.key:q} {threads} {log:q}"
