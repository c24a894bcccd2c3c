executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Change the names that your site has otherwise:
#   --request      the resource for memory. Others are h_vmem, mem_free and m_mem_free
#   --if-threads   the parallel environment. `qconf -spl` lists them
# Add your own options for qsub as further lines, such as -q QUEUE -P PROJECT.
# qsub also gets -w e, which refuses a request that no queue can meet. -w n turns that off.
cluster-generic-submit-cmd: >-
  python3 -m kinetic_ising.cli.queues sge submit {threads} {resources.mem_mb} {resources.runtime}
  --request='-l h_rss=<mb_per_thread>M,h_rt=<seconds>'
  --if-threads='-pe smp <threads>'
cluster-generic-status-cmd: python3 -m kinetic_ising.cli.queues sge status
cluster-generic-cancel-cmd: qdel
