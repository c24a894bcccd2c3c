# A `name` spells the part of the grid that a file covers, and ends in a fingerprint of all else.
# Networks and users' files are ancient, since a change to them is a change of name.


rule network:
    """Draw or read the networks of a batch."""
    input:
        files=ancient(study.network.users_files),
    output:
        RESULTS / "networks/{name}.npz",
    log:
        RESULTS / "logs/network/{name}.log",
    localrule: True
    resources:
        **study.network.resources,
    params:
        script=script("network.py"),
        order=study.network.order,
    shell:
        "{params.script:q} {params.order:q} --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule simulate:
    """The reference: a batch of short simulations, one long one, or a share of its replicas."""
    input:
        networks=ancient(study.simulate.networks_unless_done),
        files=ancient(study.simulate.users_files),
    output:
        RESULTS / "simulations/{name}.npz",
    log:
        RESULTS / "logs/simulate/{name}.log",
    threads: study.simulate.threads
    resources:
        **study.simulate.resources,
    params:
        script=script("simulate.py"),
        order=study.simulate.order,
    shell:
        "{params.script:q} {params.order:q} --networks {input.networks:q} --threads {threads}"
        " --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule predict:
    """A batch of points and methods."""
    input:
        networks=ancient(study.predict.needs(study.network)),
        files=ancient(study.predict.users_files),
        marker=study.predict.if_superseded,
    output:
        RESULTS / "predictions/{name}.npz",
    log:
        RESULTS / "logs/predict/{name}.log",
    resources:
        **study.predict.resources,
    params:
        script=script("predict.py"),
        order=study.predict.order,
    shell:
        "{params.script:q} {params.order:q} --networks {input.networks:q}"
        " --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule score:
    """Score a batch of predictions against their references."""
    input:
        networks=ancient(study.score.needs(study.network)),
        predictions=study.score.needs(study.predict),
        simulations=study.score.needs(study.simulate),
        files=ancient(study.score.users_files),
    output:
        RESULTS / "scores/{name}.npz",
    log:
        RESULTS / "logs/score/{name}.log",
    localrule: True
    resources:
        **study.score.resources,
    params:
        script=script("score.py"),
        order=study.score.order,
    shell:
        "{params.script:q} {params.order:q} --networks {input.networks:q}"
        " --predictions {input.predictions:q} --simulations {input.simulations:q}"
        " --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"
