"""A study: a config goes in, and jobs, tables, figures and a report come out.

The folders are in the order in which a point passes through them. docs/architecture.md follows one.

    config/       reads and checks the config
    experiments/  each kind of experiment: what its jobs call, and the rows that this gives
    plan/         turns the config into jobs, and runs each
    storage/      keeps their results, under fingerprints of all that those depend on
    tables/       gathers the results into parquet tables
    figures/      draws the tables
    claims/       judges the paper's claims
    report/       puts it all on one page

    snakefile.py  offers the plan to Snakemake's rules
    axes.py       everything that an experiment can sweep
    values.py     the kinds of value in a config, and how they are spelled
    files.py      where the results are
"""
