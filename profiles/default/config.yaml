# Snakemake applies this profile to every run, beside any other. No result depends on it.
keep-going: true
rerun-incomplete: true
scheduler: greedy
quiet: [host]
