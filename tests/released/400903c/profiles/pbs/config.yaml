executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Add your own options for qsub to the end of this line, such as -q QUEUE -A ACCOUNT.
cluster-generic-submit-cmd: python3 -m kinetic_ising.cli.queues pbs submit {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: python3 -m kinetic_ising.cli.queues pbs status
cluster-generic-cancel-cmd: qdel
