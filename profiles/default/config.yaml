# Snakemake applies this profile to every run, beside any other.
keep-going: true
rerun-incomplete: true
rerun-triggers: mtime  # files are named by their content, so other triggers would only repeat work
nolock: true  # the results folder has a lock of its own, which ends with its process
scheduler: greedy
quiet: [reason, host]
