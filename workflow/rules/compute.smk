# A `name` spells the part of the grid that a file covers, and ends in a fingerprint of all else.
# Networks and users' files are ancient, since a change to them is a change of name.


rule network:
    """Draw or read the networks of a batch."""
    input:
        files=ancient(study["network"].users_files),
    output:
        RESULTS / "networks/{name}.npz",
    log:
        RESULTS / "logs/network/{name}.log",
    localrule: True
    threads: study["network"].threads
    resources:
        mem_mb=study["network"].mem_mb,
        runtime=study["network"].runtime,
    params:
        script=study["network"].script,
        job=study["network"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule simulate:
    """The reference: a batch of short simulations, one long one, or a share of its replicas."""
    input:
        networks=ancient(study["simulate"].networks_unless_done),
    output:
        RESULTS / "simulations/{name}.npz",
    log:
        RESULTS / "logs/simulate/{name}.log",
    threads: study["simulate"].threads
    resources:
        mem_mb=study["simulate"].mem_mb,
        runtime=study["simulate"].runtime,
    params:
        script=study["simulate"].script,
        job=study["simulate"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --networks {input.networks:q}"
        " --output {output:q} --log {log:q}"


rule predict:
    """A batch of points and methods."""
    input:
        networks=ancient(study["predict"].needs("network")),
        files=ancient(study["predict"].users_files),
        marker=study["predict"].if_superseded,
    output:
        RESULTS / "predictions/{name}.npz",
    log:
        RESULTS / "logs/predict/{name}.log",
    threads: study["predict"].threads
    resources:
        mem_mb=study["predict"].mem_mb,
        runtime=study["predict"].runtime,
    params:
        script=study["predict"].script,
        job=study["predict"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --networks {input.networks:q} --files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule score:
    """Score a batch of predictions against their references."""
    input:
        networks=ancient(study["score"].needs("network")),
        predictions=study["score"].needs("predict"),
        simulations=study["score"].needs("simulate"),
    output:
        RESULTS / "scores/{name}.npz",
    log:
        RESULTS / "logs/score/{name}.log",
    localrule: True
    threads: study["score"].threads
    resources:
        mem_mb=study["score"].mem_mb,
        runtime=study["score"].runtime,
    params:
        script=study["score"].script,
        job=study["score"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --networks {input.networks:q} --predictions {input.predictions:q}"
        " --simulations {input.simulations:q}"
        " --output {output:q} --log {log:q}"
