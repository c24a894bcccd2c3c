rule network:
    """Draw or read one network. A key names all that a file depends on, so it is never stale."""
    output:
        study.path("networks/{key}.npz"),
    log:
        study.path("logs/network/{key}.log"),
    localrule: True
    conda:
        "../../environment.yml"
    threads: study.threads("network")
    resources:
        mem_mb=study.memory("network"),
        runtime=study.runtime("network"),
    params:
        command=study.command("network"),
    message:
        "Making the network {wildcards.key}"
    shell:
        "{params.command:q} {wildcards.key:q} {threads} {log:q}"
