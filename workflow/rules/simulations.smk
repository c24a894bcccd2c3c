rule simulate:
    """Monte Carlo at one point, or a share of its replicas."""
    input:
        ancient(study.network_of_simulation),
    output:
        study.path("simulations/{key}.npz"),
    log:
        study.path("logs/simulate/{key}.log"),
    conda:
        "../../environment.yml"
    threads: study.threads("simulate")
    resources:
        mem_mb=study.memory("simulate"),
        runtime=study.runtime("simulate"),
    params:
        command=study.command("simulate"),
        point=study.describe_simulation,
    message:
        "Simulating {params.point}"
    shell:
        "{params.command:q} {wildcards.key:q} {threads} {log:q}"
