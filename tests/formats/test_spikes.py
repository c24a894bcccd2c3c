"""The same spikes, as the formats' own libraries write them, and cut into trials."""

from datetime import UTC, datetime
from pathlib import Path

import hdf5storage
import numpy as np
import pandas as pd
import pynwb
import pytest
from scipy.io import savemat

import kinetic_ising as ki

TRAINS = [[0.01, 0.1, 0.32], [0.3], [0.05, 0.21]]
UP = [[1, 0, 1], [1, 0, 0], [0, 0, 1], [1, 1, 0]]  # in steps of 0.1, which hold their left edge


def ups(frame):
    return (frame.to_numpy() > 0).astype(int).tolist()


def cells():
    array = np.empty((1, 3), object)
    array[0] = [np.array(train) for train in TRAINS]
    return array


def test_trains_in_memory():
    assert ups(ki.bin_spikes(TRAINS, 0.1)) == UP
    named = ki.bin_spikes(dict(zip("abc", TRAINS, strict=True)), 0.1, start=0.1, stop=0.6)
    assert list(named.columns) == ["a", "b", "c"]
    assert ups(named) == [*UP[1:], [0, 0, 0], [0, 0, 0]]


def test_each_onset_gives_a_trial_even_where_they_overlap():
    frame = ki.bin_spikes(TRAINS, 0.1, onsets=[0.1, 0.2], start=-0.1, stop=0.2)
    assert [ups(trial) for _, trial in frame.groupby("trial")] == [UP[:3], UP[1:]]


def test_start_and_stop_align_trials(here):
    Path("a.csv").write_text("trial,unit,time\n1,a,0.25\n2,a,0.05\n2,b,0.11\n")
    frame = ki.read_spins("a.csv", bin=0.1, start=0, stop=0.3)
    assert ups(frame) == [[0, 0], [0, 0], [1, 0], [1, 0], [0, 1], [0, 0]]


def test_nwb(here):
    file = pynwb.NWBFile("a test", "1", datetime(2020, 1, 1, tzinfo=UTC))
    for name, train in zip([7, 8, 12], TRAINS, strict=True):
        file.add_unit(id=name, spike_times=train)
    with pynwb.NWBHDF5IO("a.nwb", "w") as writer:
        writer.write(file)
    frame = ki.read_spins("a.nwb", bin=0.1)
    assert (list(frame.columns), ups(frame)) == (["7", "8", "12"], UP)


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
def test_matlab_cells_and_rasters(here, save):
    save("cells.mat", {"spikes": cells()})
    assert ups(ki.read_spins("cells.mat", bin=0.1)) == UP
    save("raster.mat", {"raster": np.array(UP, float)})
    assert ups(ki.read_spins("raster.mat")) == UP


def test_a_network_in_matlab_7_3_keeps_its_direction(here):
    hdf5storage.savemat("a.mat", {"J": np.array([[0, 2.0], [0, 0]])})
    assert ki.read_network("a.mat").to_matrix().toarray().tolist() == [[0, 2], [0, 0]]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_column_for_each_unit(here, name):
    table = pd.DataFrame(dict(zip("abc", map(pd.Series, TRAINS), strict=True)))
    (table.to_csv if name == "a.csv" else table.to_excel)(name, index=False)
    frame = ki.read_spins(name, bin=0.1)
    assert (list(frame.columns), ups(frame)) == (list("abc"), UP)


def test_two_full_columns_are_units_only_if_the_layout_says_so(here):
    Path("a.csv").write_text("a,b\n0.01,0.11\n0.21,0.22\n")
    assert ups(ki.read_spins("a.csv", bin=0.1, layout="columns")) == [[1, 0], [0, 1], [1, 1]]
    with pytest.raises(ValueError, match="unit,time"), pytest.warns(match="for the unit"):
        ki.read_spins("a.csv", bin=0.1)


@pytest.fixture
def folder(here):
    spikes = sorted((round(t * 30_000), unit) for unit, ts in enumerate(TRAINS) for t in ts)
    samples, units = np.transpose(spikes)
    np.save("spike_times.npy", samples.astype(np.uint64)[:, None])
    np.save("spike_clusters.npy", units.astype(np.int32))
    Path("params.py").write_text("raise SystemExit('it was run')\nsample_rate = 30000.\n")
    return Path.cwd()


def test_a_phy_folder_keeps_its_good_units_and_says_so(folder):
    assert ups(ki.read_spins(folder, bin=0.1)) == UP
    Path("cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n1\tnoise\n2\tmua\n")
    with pytest.warns(UserWarning, match="1 of 3 units that are marked good"):
        assert list(ki.read_spins(folder, bin=0.1).columns) == ["0"]
    assert list(ki.read_spins(folder, bin=0.1, groups=["good", "mua"]).columns) == ["0", "2"]


def test_a_folder_without_a_rate_asks_for_it(folder):
    Path("params.py").unlink()
    with pytest.raises(ValueError, match="option rate"):
        ki.read_spins(folder, bin=0.1)
    assert ups(ki.read_spins(folder, bin=0.1, rate=30_000)) == UP


def test_samples_that_are_taken_for_seconds_do_not_fill_the_memory():
    with pytest.raises(ValueError, match="rate"):
        ki.bin_spikes([np.arange(1, 1000) * 30_000] * 3, 0.02)


@pytest.mark.parametrize(
    ("text", "dropped"),
    [
        ("a,b\n0,1\n1,1\n1,NaN\n,0\n0,0\n1,0\n", 2),
        ("a,b\n0,1\n1,1\n,\n,\n0,0\n1,0\n", 2),
        ("time,a,b\n0,0,1\n0.05,1,1\n0.2,0,0\n0.25,1,0\n", 0),
    ],
)
def test_the_steps_skip_at_a_gap(here, recwarn, text, dropped):
    Path("a.csv").write_text(text)
    frame = ki.read_spins("a.csv")
    assert (list(frame.index), ups(frame)) == ([0, 1, 4, 5], [[0, 1], [1, 1], [0, 0], [1, 0]])
    assert sum("2 rows have a missing value" in str(w.message) for w in recwarn) == bool(dropped)


def test_units_that_differ_only_in_case_get_a_warning(here):
    Path("a.csv").write_text("unit,time\nCell,0.1\ncell,0.2\n")
    with pytest.warns(UserWarning, match="'Cell'.*'cell'"):
        ki.read_spins("a.csv", bin=0.1)


def test_a_spoilt_first_time_does_not_pass_for_a_name(here):
    Path("a.csv").write_text("a,b,c\nabout 0.01,0.3,0.05\n0.1,,0.21\n0.32,,\n")
    with pytest.raises(ValueError, match=r"line 2.*about"):
        ki.read_spins("a.csv", bin=0.1, layout="columns")
