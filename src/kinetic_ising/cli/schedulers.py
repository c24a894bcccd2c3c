"""What a run must check, or add to Snakemake's options, before it submits jobs."""

import shutil
import subprocess
from argparse import Namespace


def scheduler_options(options: Namespace) -> list[str]:
    if options.executor == "slurm" and not shutil.which("sbatch"):
        raise ValueError(
            "there is no sbatch on this machine, so it cannot submit to Slurm. "
            "Run this on the cluster's login node, or leave out --profile slurm."
        )
    if options.executor == "cluster-generic" and not options.cluster_generic_submit_cmd:
        raise ValueError(
            "the profile cluster-generic needs your scheduler's submit command, as in "
            "--cluster-generic-submit-cmd 'qsub -V -l ncpus={threads},mem={resources.mem_mb}mb'"
        )
    if options.executor == "slurm" and not _has_accounting():
        return ["--slurm-status-command", "squeue"]  # sacct would wait for ever
    return []


def _has_accounting() -> bool:
    probe = ["sacct", "--noheader", "--allocations", "--starttime=now"]
    return bool(shutil.which("sacct")) and not subprocess.run(probe, capture_output=True).returncode
