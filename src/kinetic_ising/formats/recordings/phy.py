"""A folder from Kilosort or phy, or one in the International Brain Laboratory's ALF."""

import re
from pathlib import Path

import numpy as np

from ...algorithms.support import arguments
from ...algorithms.support.arrays import Indices, Numbers
from ..options import SpinOptions, TableOptions
from ..source import open_source
from ..tables.read import read_table
from ..text import decode
from .events import OTHER_LAYOUT, UNMARKED, Events, SpikeFormat, numbered, only_groups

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
_ALF = ("spikes.times.npy", "spikes.clusters.npy")  # its times are in seconds


def read(path: Path, options: SpinOptions) -> Events:
    """The spikes in a spike sorter's folder."""
    folder = path if path.is_dir() else path.parent
    if _is_alf(folder, path):
        times_file, units_file = _ALF
        times, rate = _load(folder, times_file).astype(float), None
    else:
        has_clusters = (folder / "spike_clusters.npy").exists()
        uncurated = (folder / "spike_templates.npy").exists() and not has_clusters
        times_file = "spike_times.npy"
        units_file = "spike_templates.npy" if uncurated else "spike_clusters.npy"
        times = _load_whole(folder, times_file).astype(float)
        rate = options.rate or _rate(folder)
    clusters = _load_whole(folder, units_file)
    if len(times) != len(clusters):
        raise ValueError(
            f"{folder}: it has {len(times):,} spike times, but {len(clusters):,} spikes have a "
            "unit. The two files come from different sortings."
        )
    unit_of_time = f"at {rate:g} samples a second" if rate else "in seconds"
    about = f"{times_file} {unit_of_time}, with the units in {units_file}"
    events = Events(times, numbered(clusters), rate=rate, about=about)

    marks = _marks(folder, _CURATED)
    if "good" not in marks.values():
        marks = _marks(folder, _AUTOMATIC) | marks
    groups = [marks.get(int(unit), UNMARKED) for unit in events.units.names]
    return only_groups(events, groups, options.groups, "good", str(folder))


def _is_alf(folder: Path, path: Path) -> bool:
    has_only_alf = (folder / _ALF[0]).exists() and not (folder / "spike_times.npy").exists()
    return has_only_alf or path.name in _ALF


def _load(folder: Path, name: str) -> Numbers:
    try:
        array = np.load(folder / name, allow_pickle=False).ravel()
    except FileNotFoundError:
        needs = f"{folder}: a folder from Kilosort or phy needs {name}."
        raise ValueError(f"{needs} {OTHER_LAYOUT}") from None
    except (OSError, ValueError, EOFError, AttributeError) as error:
        raise ValueError(f"{folder / name}: cannot read the file as NumPy: {error}") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        kind = "finite" if name == _ALF[0] else "whole"
        raise ValueError(f"{folder / name}: it must hold {kind} numbers, as sorters write them.")
    return array


def _load_whole(folder: Path, name: str) -> Indices:
    array = _load(folder, name)
    if (array % 1 != 0).any():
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
            if not unit:
                continue
            if not unit.isdecimal():
                raise body.error(f"the unit {unit!r} is not a whole number.", row)
            if group.lower() not in ("", "nan", UNMARKED):
                marks[int(unit)] = group.lower()
        return marks
    return {}


def recognises(path: Path) -> bool:
    """Whether a path is a folder, or one of the files in a spike sorter's."""
    is_one_of_its_files = path.name in ("params.py", "spike_times.npy")
    if path.name in _ALF:
        return all(path.with_name(name).exists() for name in _ALF)
    return path.is_dir() or (is_one_of_its_files and path.with_name("spike_clusters.npy").exists())


FORMAT = SpikeFormat(recognises, read)
