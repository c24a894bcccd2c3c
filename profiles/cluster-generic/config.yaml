executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# For a scheduler that has no profile of its own. Run time is in minutes.
# cluster-generic-submit-cmd: submit --cores {threads} --memory {resources.mem_mb} --time {resources.runtime}
# cluster-generic-status-cmd: a script that prints running, success or failed for a job's id
# cluster-generic-cancel-cmd: the program that cancels jobs by their ids
