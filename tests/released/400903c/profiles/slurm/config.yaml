executor: slurm
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Your account and partition go here, or after --default-resources on the command line.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
