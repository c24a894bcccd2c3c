"""What exists only so that earlier releases' programs and files keep working.

`tests/released/` holds a sample from each release. Two more things are kept where they stand: the
empty fields `links` and `links_before` of `Past`, and the arguments of `cli/queues.py`.
"""

import glob
import hashlib
import re
import sys
from dataclasses import MISSING, fields
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zipfile import ZipFile

    from _typeshed import DataclassInstance

# Pickles

# Modules of `algorithms/` that are gone: the class that pickles seek in each, and its new home.
_MOVED = {
    "montecarlo.tally": ("Simulation", "results"),
    "updates": ("UpdateRule", "model.updates"),
    "machine": ("TooLargeError", "support.machine"),
    "user_code": ("PluginError", "support.arguments"),
}


def keep_old_modules() -> None:
    """Let pickles find their classes in modules that are gone. It loads nothing until then."""
    for old_home, (moved, new_home) in _MOVED.items():
        module = ModuleType(f"kinetic_ising.algorithms.{old_home}")
        vars(module)["__getattr__"] = partial(_find, moved, new_home)
        sys.modules[module.__name__] = module


def _find(moved: str, new_home: str, name: str) -> object:
    if name != moved:
        raise AttributeError(name)
    return getattr(import_module(f"kinetic_ising.algorithms.{new_home}"), name)


def fields_of_result(result: "DataclassInstance", pickled: dict[str, object]) -> dict[str, object]:
    """All the fields of a result. Those that its release did not have are None, or empty."""
    known = dict(pickled)
    if "_network" in known:
        known["_names"] = vars(known.pop("_network"))["names"]
    for field in fields(result):
        factory = field.default_factory
        known.setdefault(field.name, None if factory is MISSING else factory())
    return known


def fields_of_score(pickled: dict[str, float]) -> dict[str, float]:
    """All the fields of a `Score`. The first release had no `resolved`."""
    return {"resolved": pickled["mse"] > 3 * pickled["mse_stderr"]} | pickled


# Plugins that were written before these methods may keep their names.
LATER_METHODS = ("loop", "gaussian_loop", "pair")


# Tables

# The axes of the first release. They lead every table, and are always part of a seed.
FIRST_AXES = ("n", "c", "epsilon", "couplings", "scale", "instance", "beta", "theta")
# The last of each table's own columns that stands before the later axes.
_LAST_BEFORE_LATER_AXES = {
    "autocovariance": "stderr",
    "convergence": "stable",
    "magnetizations": "m_mc_stderr",
    "observables": "stderr",
    "recovery": "missed_links",
    "scores": "rhat",
    "summary": "trusted",
    "thresholds": "beta_max",
    "trajectories": "m_mc_stderr",
    "transient": "resolved",
    "values": "doubt",
}


def in_released_order(table: str, axes: list[str], own: list[str]) -> list[str]:
    """A table's columns. What was added later comes later, so that each keeps its place."""
    end = own.index(_LAST_BEFORE_LATER_AXES.get(table, own[-1])) + 1
    first = [name for name in axes if name in FIRST_AXES]
    later = [name for name in axes if name not in FIRST_AXES]
    return [*first, *own[:end], *later, *own[end:]]


# These keys took one value before they became axes. With one value, they still show it alone.
_ONCE_SCALARS = ("file", "tied", "m0", "start", "damping", "tol", "max_iter", "sweeps")


def with_scalars(keys: dict[str, object]) -> dict[str, object]:
    """Some keys of a config, as a table's metadata shows them."""
    found = dict(keys)
    for key, given in keys.items():
        if key in _ONCE_SCALARS and isinstance(given, tuple) and len(given) <= 1:
            found[key] = given[0] if given else None
    return found


# Cached files

_FINGERPRINT = re.compile(r"[0-9a-f]{8}")
_DATE = re.compile(r"20\d{6}|\d{4}20\d\d")


def is_earlier_cache(archive: "ZipFile", results: Path, stage: str, job: str) -> bool:
    """Whether an earlier release wrote this file, for the job of that name.

    Such files do not note their place. The first release noted the name, and the others' logs show
    it. The paths and the digest here are those of these releases, and never change.
    """
    if archive.comment == f"{job}.npz".encode():
        return True
    members = [name.partition("/") for name in archive.namelist()]
    keys = [key for key, _, member in members if member.endswith(".json")]
    log = (results / "logs" / stage / f"{job}.log").read_text("utf-8", "replace")
    if archive.comment != str(len(keys)).encode() or log.splitlines()[-1] != "Done.":
        return False

    # A user may have copied the log too. But a folder of ours is named after a batch of networks.
    folder, _, _ = job.rpartition("/")
    if folder and not any(results.glob(f"logs/network/{glob.escape(folder)}-????????.log")):
        return False
    _, _, fingerprint = job.rpartition("-")
    if stage == "score":  # its fingerprint covers code that is gone
        return bool(_FINGERPRINT.fullmatch(fingerprint)) and not _DATE.fullmatch(fingerprint)
    # The keys of the tasks come first, and make the fingerprint. Those of labels may follow.
    starts = (ascii(tuple(keys[:count])).encode() for count in range(len(keys), 0, -1))
    return any(hashlib.sha256(start).hexdigest()[:8] == fingerprint for start in starts)
