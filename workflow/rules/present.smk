# These files have fixed names. Each holds its fingerprint, which `if_outdated` compares.

for kind in experiment_kinds().values():

    rule:
        """The tables of one experiment."""
        name:
            tables_rule(kind.kind)
        input:
            answers=study.tables.needs(study.predict, study.score),
            marker=study.tables.if_outdated,
        output:
            [RESULTS / f"tables/{{name}}/{table}.parquet" for table in kind.table_names()],
        log:
            RESULTS / "logs/tables/{name}.log",
        wildcard_constraints:
            name=study.tables.pattern_of_names(kind.kind),
        localrule: True
        resources:
            **study.tables.resources,
        params:
            script=script("tables.py"),
            order=study.tables.order,
        shell:
            "{params.script:q} {params.order:q} --answers {input.answers:q}"
            " --output {output:q} --log {log:q}"


rule figure:
    """One entry of the config's figures, or an automatic one."""
    input:
        tables=study.figure.needs(study.tables),
        marker=study.figure.if_outdated,
    output:
        report(RESULTS / study.picture, caption="../report/figure.rst", category="Figures"),
        [RESULTS / f"figures/{{name}}.{suffix}" for suffix in study.other_suffixes],
    log:
        RESULTS / "logs/figure/{name}.log",
    wildcard_constraints:
        name=study.figure.pattern_of_names(),
    localrule: True
    resources:
        **study.figure.resources,
    params:
        script=script("figure.py"),
        order=study.figure.order,
        caption=study.figure.caption,
    shell:
        "{params.script:q} {params.order:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule claims:
    """The verdicts on the paper's claims."""
    input:
        tables=study.claims.needs(study.tables),
        marker=study.claims.if_outdated,
    output:
        report(RESULTS / "claims.md", caption="../report/claims.rst", category="Claims"),
        RESULTS / "tables/claims.parquet",
    log:
        RESULTS / "logs/claims/all.log",
    localrule: True
    resources:
        **study.claims.resources,
    params:
        script=script("claims.py"),
        order=study.claims.order,
    shell:
        "{params.script:q} {params.order:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule report_page:
    """The one page that holds all results."""
    input:
        tables=study.report.needs(study.tables),
        figures=study.report.needs(study.figure),
        claims=study.report.needs(study.claims),
        marker=study.report.if_outdated,
    output:
        RESULTS / "report.html",
    log:
        RESULTS / "logs/report/all.log",
    localrule: True
    resources:
        **study.report.resources,
    params:
        script=script("report.py"),
        order=study.report.order,
    shell:
        "{params.script:q} {params.order:q} --tables {input.tables:q}"
        " --figures {input.figures:q} --claims {input.claims:q}"
        " --output {output:q} --log {log:q}"
