# Tables, figures and the report keep their names between runs. So each holds the fingerprint of
# what made it, and `if_outdated` remakes it when that differs.

for kind in experiment_kinds().values():

    rule:
        """The tables of one experiment."""
        name:
            tables_rule(kind.kind)
        input:
            predictions=study.tables.needs(study.predict),
            scores=study.tables.needs(study.score),
            marker=study.tables.if_outdated,
        output:
            [RESULTS / paths.table_file("{name}", table) for table in kind.table_names()],
        log:
            RESULTS / paths.log_file("tables", "{name}"),
        wildcard_constraints:
            name=study.tables.pattern_of_names(kind.kind),
        localrule: True
        resources:
            **study.tables.resources,
        params:
            script=script("tables.py"),
            job=study.tables.job_file,
        shell:
            "{params.script:q} {params.job:q} --predictions {input.predictions:q}"
            " --scores {input.scores:q}"
            " --output {output:q} --log {log:q}"


rule figure:
    """One entry of the config's figures, or an automatic one."""
    input:
        tables=study.figure.needs(study.tables),
        marker=study.figure.if_outdated,
    output:
        report(RESULTS / study.picture, caption="../report/figure.rst", category="Figures"),
        [RESULTS / paths.figure_file("{name}", suffix) for suffix in study.other_suffixes],
    log:
        RESULTS / paths.log_file("figure", "{name}"),
    wildcard_constraints:
        name=study.figure.pattern_of_names(),
    localrule: True
    resources:
        **study.figure.resources,
    params:
        script=script("figure.py"),
        job=study.figure.job_file,
        caption=study.figure.caption,
    shell:
        "{params.script:q} {params.job:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule claims:
    """The verdicts on the paper's claims."""
    input:
        tables=study.claims.needs(study.tables),
        marker=study.claims.if_outdated,
    output:
        report(RESULTS / paths.CLAIMS_PAGE, caption="../report/claims.rst", category="Claims"),
        RESULTS / paths.CLAIMS_TABLE,
    log:
        RESULTS / paths.log_file("claims", "all"),
    localrule: True
    resources:
        **study.claims.resources,
    params:
        script=script("claims.py"),
        job=study.claims.job_file,
    shell:
        "{params.script:q} {params.job:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule report_page:
    """The one page that holds all results."""
    input:
        tables=study.report.needs(study.tables),
        figures=study.report.needs(study.figure),
        claims=study.report.needs(study.claims),
        marker=study.report.if_outdated,
    output:
        RESULTS / paths.REPORT,
    log:
        RESULTS / paths.log_file("report", "all"),
    localrule: True
    resources:
        **study.report.resources,
    params:
        script=script("report.py"),
        job=study.report.job_file,
    shell:
        "{params.script:q} {params.job:q} --tables {input.tables:q}"
        " --figures {input.figures:q} --claims {input.claims:q}"
        " --output {output:q} --log {log:q}"
