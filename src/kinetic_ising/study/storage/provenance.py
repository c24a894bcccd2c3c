"""What made a result: the versions of the libraries, and the commit where there is one."""

import json
import platform
import subprocess
from collections.abc import Sequence
from importlib import metadata

from ... import __version__
from ..files import PIPELINE

NUMERICAL = ("numpy", "scipy", "numba", "llvmlite")
_RECORDED = ("kinetic-ising", "python", *NUMERICAL, "pandas", "pyarrow", "matplotlib", "snakemake")


def versions(names: Sequence[str] = _RECORDED) -> dict[str, str]:
    """The version of each of these packages."""
    own = {"kinetic-ising": __version__, "python": platform.python_version()}
    return {name: own.get(name) or metadata.version(name) for name in names}


def commit() -> str | None:
    """The checkout's commit, ending in -dirty if it is edited, or the one that pip installed."""
    try:
        if (PIPELINE / ".git").exists():
            describe = ["describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            git = ["git", "--no-optional-locks", "-C", str(PIPELINE), *describe]
            return subprocess.run(git, capture_output=True, text=True).stdout.strip() or None
        installed = metadata.distribution("kinetic-ising").read_text("direct_url.json")
    except (OSError, metadata.PackageNotFoundError):
        return None
    return json.loads(installed or "{}").get("vcs_info", {}).get("commit_id")
