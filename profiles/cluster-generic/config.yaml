executor: cluster-generic
jobs: 100  # in the queue at once
local-cores: 2  # for the cheap steps, on the login node
retries: 2  # each with twice the memory and time
latency-wait: 60

# Your submit command goes here, or on the command line. Run time is in minutes.
# PBS:
# cluster-generic-submit-cmd: qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
# SGE:
# cluster-generic-submit-cmd: qsub -V -terse -pe smp {threads} -l h_rss={resources.mem_mb}M,h_rt=$(({resources.runtime} * 60))
# LSF:
# cluster-generic-submit-cmd: bsub -n {threads} -R 'span[hosts=1]' -M {resources.mem_mb}MB -W {resources.runtime}
