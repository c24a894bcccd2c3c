"""What a run must check and prepare before it submits jobs."""

import os
import shlex
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from . import queues

# Snakemake's plugin for Slurm waits for ever in two cases. So it gets these commands first.
_ONLY_FOR_STATES = 'case "$*" in *JobIdRaw,State*) ;; *) exec {sacct} "$@" ;; esac\n'
# It takes "CANCELLED by 1000" for a job that is still running.
_SACCT_WITH_ACCOUNTS = """\
states=$({sacct} "$@") || exit
echo "$states" | sed 's/|CANCELLED.*/|CANCELLED/'
"""
# Without accounts, Slurm forgets a finished job after MinJobAge. Such a job counts as completed,
# and Snakemake then looks for its files. Of two lines for one job, the later counts.
_SACCT_WITHOUT_ACCOUNTS = """\
for run_name; do :; done
sed 's/[^0-9].*//; s/$/|COMPLETED/' {submitted}
exec squeue --states=all --noheader --format='%i|%T' --name "$run_name"
"""
_SBATCH_WITHOUT_ACCOUNTS = """\
job=$({sbatch} "$@") || exit
echo "$job" | tee -a {submitted}
"""


def check_scheduler(options: Namespace) -> None:
    """Refuse a profile whose scheduler is not on this machine."""
    if options.executor == "slurm":
        _require("sbatch", "Slurm", "slurm")
    elif options.executor == "cluster-generic":
        submit = options.cluster_generic_submit_cmd
        if not isinstance(submit, str) or not submit:
            raise ValueError(
                "the profile cluster-generic needs your scheduler's submit command, as in "
                "--cluster-generic-submit-cmd 'qsub -V -l ncpus={threads},mem={resources.mem_mb}mb'"
            )
        for name, queue in queues.QUEUES.items():
            if f"{queues.__name__} {name} " in submit:
                _require(queue.submit_program, queue.title, name)


def _require(program: str, title: str, profile: str) -> None:
    if not shutil.which(program):
        raise ValueError(
            f"there is no {program} on this machine, so it cannot submit to {title}. "
            f"Run this on the cluster's login node, or leave out --profile {profile}."
        )


def guard_scheduler(options: Namespace, folder: Path) -> list[str]:
    """Put the commands that the executor needs in `folder`, and that on the PATH.

    Returns further options for Snakemake.
    """
    if options.executor == "cluster-generic":
        # The profiles call python3, which must be the one that has this package.
        scripts = {"python3": f'exec {shlex.quote(sys.executable)} "$@"\n'}
        if queues.__name__ in options.cluster_generic_submit_cmd:
            _put_on_path(folder, scripts)
    if options.executor != "slurm":
        return []

    submitted = folder / "submitted"
    places = {
        "sacct": shlex.quote(shutil.which("sacct") or "false"),
        "sbatch": shlex.quote(shutil.which("sbatch") or "false"),
        "submitted": shlex.quote(str(submitted)),
    }
    if _has_accounting():
        scripts = {"sacct": _ONLY_FOR_STATES + _SACCT_WITH_ACCOUNTS}
    else:
        scripts = {
            "sacct": _ONLY_FOR_STATES + _SACCT_WITHOUT_ACCOUNTS,
            "sbatch": _SBATCH_WITHOUT_ACCOUNTS,
        }
    _put_on_path(folder, {name: text.format(**places) for name, text in scripts.items()})
    submitted.write_text("")
    return ["--slurm-status-command", "sacct"]


def _put_on_path(folder: Path, scripts: dict[str, str]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}")
        (folder / name).chmod(0o700)
    os.environ["PATH"] = os.pathsep.join([str(folder), os.environ.get("PATH", os.defpath)])


def _has_accounting() -> bool:
    probe = ["sacct", "--noheader", "--allocations", "--starttime=now"]
    return bool(shutil.which("sacct")) and not subprocess.run(probe, capture_output=True).returncode
