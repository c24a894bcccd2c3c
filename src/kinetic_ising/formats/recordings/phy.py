"""A folder from Kilosort or phy."""

import re
import warnings
from pathlib import Path

import numpy as np

from ...algorithms import arguments
from ...algorithms.arrays import Indices
from ..options import SpinOptions, TableOptions
from ..source import open_source
from ..tables.read import read_table
from ..text import decode
from .events import Events, Named
from .format import SpikeFormat

_RATE = re.compile(r"^sample_rate\s*=\s*([^#\n]*)", re.MULTILINE)
# Where units are marked, as a file and its column: by a person first, and then by Kilosort.
_CURATED = (
    ("cluster_group.tsv", "group"),
    ("cluster_groups.csv", "group"),
    ("cluster_info.tsv", "group"),
)
_AUTOMATIC = (
    ("cluster_group.tsv", "KSLabel"),
    ("cluster_KSLabel.tsv", "KSLabel"),
    ("cluster_info.tsv", "KSLabel"),
)
_UNMARKED = "unsorted"


def read(path: Path, options: SpinOptions) -> Events:
    folder = path if path.is_dir() else path.parent
    samples = _load(folder, "spike_times.npy")
    has_clusters = (folder / "spike_clusters.npy").exists()
    has_templates = (folder / "spike_templates.npy").exists()
    uncurated = has_templates and not has_clusters
    clusters = _load(folder, "spike_templates.npy" if uncurated else "spike_clusters.npy")
    if len(samples) != len(clusters):
        raise ValueError(
            f"{folder}: it has {len(samples):,} spike times, but {len(clusters):,} spikes have a "
            "unit. The two files come from different sortings."
        )

    units = _chosen_units(folder, np.unique(clusters).tolist(), options)
    kept = np.isin(clusters, units)
    named = Named([str(unit) for unit in units], np.searchsorted(units, clusters[kept]))
    return Events(samples[kept].astype(float), named, rate=options.rate or _rate(folder))


def _load(folder: Path, name: str) -> Indices:
    try:
        array = np.load(folder / name, allow_pickle=False).ravel()
    except FileNotFoundError:
        raise ValueError(f"{folder}: a folder from Kilosort or phy needs {name}.") from None
    except (OSError, ValueError, EOFError, AttributeError) as error:
        raise ValueError(f"{folder / name}: cannot read the file as NumPy: {error}") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all() or (array % 1 != 0).any():
        raise ValueError(f"{folder / name}: it must hold whole numbers, as Kilosort writes them.")
    return array.astype(np.int64)


def _rate(folder: Path) -> float:
    """The samples in a second. params.py is only searched, and never run."""
    params = folder / "params.py"
    found = (
        _RATE.findall(decode(params.read_bytes(), params, "latin-1")) if params.is_file() else []
    )
    try:
        return arguments.number("sample_rate", float(found[-1].strip(" ;'\"")), low=1e-300)
    except (IndexError, ValueError):
        raise ValueError(
            f"{folder}: its times count samples, but no params.py gives a plain number as "
            "sample_rate. Set the option rate, as in 30000."
        ) from None


def _chosen_units(folder: Path, units: list[int], options: SpinOptions) -> list[int]:
    marks = _marks(folder, _CURATED)
    if "good" not in marks.values():
        marks = _marks(folder, _AUTOMATIC) | marks
    group_of = {unit: marks.get(unit, _UNMARKED) for unit in units}
    present = ", ".join(sorted(set(group_of.values())))

    if options.groups is not None:
        given = [options.groups] if isinstance(options.groups, str) else options.groups
        wanted = [str(group).strip().lower() for group in given]
        for group in wanted:
            arguments.choice(
                "group", group, sorted({"good", "mua", "noise", _UNMARKED, *marks.values()})
            )
        chosen = [unit for unit in units if group_of[unit] in wanted]
        if not chosen:
            raise ValueError(f"{folder}: no unit is in the groups {wanted}. It has: {present}.")
        return chosen

    good = [unit for unit in units if group_of[unit] == "good"]
    if good:
        warnings.warn(
            f"{folder}: only the {len(good):,} of {len(units):,} units that are marked good are "
            f"kept. The option groups chooses among: {present}.",
            stacklevel=2,
        )
    return good or units


def _marks(folder: Path, places: tuple[tuple[str, str], ...]) -> dict[int, str]:
    """The group of each marked unit, from the first of these files that has its column."""
    for name, heading in places:
        if not (folder / name).is_file() or not (folder / name).read_bytes().strip():
            continue
        table = read_table(open_source(folder / name), TableOptions(), "groups of units")
        names = table.row(0)
        if heading not in names or len(table) < 2:
            continue
        body = table.below(1)
        column = next((names.index(key) for key in ("cluster_id", "id") if key in names), 0)
        units, groups = body.column(column), body.padded_column(names.index(heading))
        marks = {}
        for row, (unit, group) in enumerate(
            zip(units.to_pylist(), groups.to_pylist(), strict=True)
        ):
            if not unit.isdecimal():
                raise body.error(f"the unit {unit!r} is not a whole number.", row)
            if group.lower() not in ("", "nan", _UNMARKED):
                marks[int(unit)] = group.lower()
        return marks
    return {}


def recognises(path: Path) -> bool:
    is_one_of_its_files = path.name in ("params.py", "spike_times.npy")
    return path.is_dir() or (is_one_of_its_files and path.with_name("spike_clusters.npy").exists())


FORMAT = SpikeFormat(recognises, read)
