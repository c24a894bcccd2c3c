# These files have fixed names. Each holds its fingerprint, which `if_outdated` compares.

for kind in KINDS.values():

    rule:
        """The tables of one experiment."""
        name:
            tables_rule(kind.name)
        input:
            results=study["tables"].needs("predict", "score"),
            marker=study["tables"].if_outdated,
        output:
            [RESULTS / f"tables/{{name}}/{table}.parquet" for table in kind.tables],
        log:
            RESULTS / "logs/tables/{name}.log",
        wildcard_constraints:
            name=study.pattern_of_names("tables", kind.name),
        localrule: True
        threads: study["tables"].threads
        resources:
            mem_mb=study["tables"].mem_mb,
            runtime=study["tables"].runtime,
        params:
            script=study["tables"].script,
            job=study["tables"].params,
        shell:
            "printf %s {params.job:q} | {params.script:q} --results {input.results:q}"
            " --output {output:q} --log {log:q}"


rule figure:
    """One entry of the config's figures, or an automatic one."""
    input:
        tables=study["figure"].needs("tables"),
        marker=study["figure"].if_outdated,
    output:
        RESULTS / "figures/{name}.pdf",
        report(RESULTS / "figures/{name}.png", caption="../report/figure.rst", category="Figures"),
    log:
        RESULTS / "logs/figure/{name}.log",
    wildcard_constraints:
        name=study.pattern_of_names("figure"),
    localrule: True
    threads: study["figure"].threads
    resources:
        mem_mb=study["figure"].mem_mb,
        runtime=study["figure"].runtime,
    params:
        script=study["figure"].script,
        job=study["figure"].params,
        caption=study["figure"].caption,
    shell:
        "printf %s {params.job:q} | {params.script:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule claims:
    """The verdicts on the paper's claims."""
    input:
        tables=study["claims"].needs("tables"),
        marker=study["claims"].if_outdated,
    output:
        report(RESULTS / "claims.md", caption="../report/claims.rst", category="Claims"),
        RESULTS / "tables/claims.parquet",
    log:
        RESULTS / "logs/claims/all.log",
    localrule: True
    threads: study["claims"].threads
    resources:
        mem_mb=study["claims"].mem_mb,
        runtime=study["claims"].runtime,
    params:
        script=study["claims"].script,
        job=study["claims"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --tables {input.tables:q}"
        " --output {output:q} --log {log:q}"


rule report_page:
    """The one page that holds all results."""
    input:
        tables=study["report"].needs("tables"),
        figures=study["report"].needs("figure"),
        claims=study["report"].needs("claims"),
        marker=study["report"].if_outdated,
    output:
        RESULTS / "report.html",
    log:
        RESULTS / "logs/report/all.log",
    localrule: True
    threads: study["report"].threads
    resources:
        mem_mb=study["report"].mem_mb,
        runtime=study["report"].runtime,
    params:
        script=study["report"].script,
        job=study["report"].params,
    shell:
        "printf %s {params.job:q} | {params.script:q} --tables {input.tables:q} --figures {input.figures:q}"
        " --claims {input.claims:q}"
        " --output {output:q} --log {log:q}"
