executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Change --request to what your site takes. If it counts memory for each task, write <mb_per_thread>
# for <mb>. Before LSF 10.1.0.2, leave out MB, and check that megabytes are your site's unit.
# Add your own options for bsub as further lines, such as -q QUEUE -P PROJECT.
cluster-generic-submit-cmd: >-
  python3 -m kinetic_ising.cli.queues lsf submit {threads} {resources.mem_mb} {resources.runtime}
  --request='-n <threads> -R "span[hosts=1] rusage[mem=<mb>MB]" -M <mb>MB -W <minutes>'
cluster-generic-status-cmd: python3 -m kinetic_ising.cli.queues lsf status
cluster-generic-cancel-cmd: bkill
