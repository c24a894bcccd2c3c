executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Add your own options for bsub to the end of this line, such as -q QUEUE -P PROJECT.
cluster-generic-submit-cmd: python3 -m kinetic_ising.cli.queues lsf submit {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: python3 -m kinetic_ising.cli.queues lsf status
cluster-generic-cancel-cmd: bkill
