# A `name` spells the part of the grid that a file covers, and ends in a fingerprint of all else.
# Networks and users' files are ancient, since a change to them is a change of name.


rule network:
    """Draw or read the networks of a batch."""
    input:
        files=ancient(study.network.users_files),
    output:
        RESULTS / paths.cache_file("network", "{name}"),
    log:
        RESULTS / paths.log_file("network", "{name}"),
    localrule: True
    resources:
        **study.network.resources,
    params:
        script=script("network.py"),
        job=study.network.job_file,
    shell:
        "{params.script:q} {params.job:q} --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule simulate:
    """The reference: a batch of short simulations, one long one, or a share of its replicas."""
    input:
        networks=ancient(study.simulate.networks_unless_done),
        files=ancient(study.simulate.users_files),
    output:
        RESULTS / paths.cache_file("simulate", "{name}"),
    log:
        RESULTS / paths.log_file("simulate", "{name}"),
    threads: study.simulate.threads
    resources:
        **study.simulate.resources,
    params:
        script=script("simulate.py"),
        job=study.simulate.job_file,
    shell:
        "{params.script:q} {params.job:q} --networks {input.networks:q} --threads {threads}"
        " --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"


rule predict:
    """A batch of points and methods."""
    input:
        networks=ancient(study.predict.needs(study.network)),
        files=ancient(study.predict.users_files),
        marker=study.predict.if_superseded,
    output:
        RESULTS / paths.cache_file("predict", "{name}"),
    log:
        RESULTS / paths.log_file("predict", "{name}"),
    resources:
        **study.predict.resources,
    params:
        script=script("predict.py"),
        job=study.predict.job_file,
    shell:
        "{params.script:q} {params.job:q} --networks {input.networks:q}"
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
        RESULTS / paths.cache_file("score", "{name}"),
    log:
        RESULTS / paths.log_file("score", "{name}"),
    localrule: True
    resources:
        **study.score.resources,
    params:
        script=script("score.py"),
        job=study.score.job_file,
    shell:
        "{params.script:q} {params.job:q} --networks {input.networks:q}"
        " --predictions {input.predictions:q} --simulations {input.simulations:q}"
        " --users-files {input.files:q}"
        " --output {output:q} --log {log:q}"
