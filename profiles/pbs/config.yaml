executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Change --request to what your site takes:
#   Torque                  -l nodes=1:ppn=<threads>,mem=<mb>mb,walltime=<hh:mm:ss>
#   a site without chunks   -l ncpus=<threads>,mem=<mb>mb,walltime=<hh:mm:ss>
# Add your own options for qsub as further lines, such as -q QUEUE -A ACCOUNT.
cluster-generic-submit-cmd: >-
  python3 -m kinetic_ising.cli.queues pbs submit {threads} {resources.mem_mb} {resources.runtime}
  --request='-l select=1:ncpus=<threads>:mem=<mb>mb -l walltime=<hh:mm:ss>'
cluster-generic-status-cmd: python3 -m kinetic_ising.cli.queues pbs status
cluster-generic-cancel-cmd: qdel
