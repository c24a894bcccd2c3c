"""Running a study through a scheduler. Snakemake decides what to submit, and this does the rest.

    schedulers.py   how to speak to Slurm, Grid Engine, PBS and LSF
    ledger.py       a run's record, which submits, judges and cancels its jobs; read it first
    watch.py        puts a ledger between Snakemake and the scheduler, and leaves no job behind

Snakemake reaches the ledger through the command in `cli/queues.py`.
"""
