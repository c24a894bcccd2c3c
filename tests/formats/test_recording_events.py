"""Times of events: where their steps begin and end, and how their tables are told apart."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import kinetic_ising as ki
from kinetic_ising.algorithms.support import machine
from kinetic_ising.formats.recordings import binning

NAN = np.nan


@pytest.fixture
def read(saved, tmp_path):
    """Reads text or an array in steps of 1, unless another `bin` is given."""

    def read(content, **options):
        if isinstance(content, str):
            return ki.read_spins(saved(content), **{"bin": 1} | options)
        np.save(tmp_path / "input.npy", content)
        return ki.read_spins(tmp_path / "input.npy", **{"bin": 1} | options)

    return read


def drawn(frame):
    """Each unit's steps as text, with | where it is up."""
    return {str(unit): "".join(".|"[int(s > 0)] for s in frame[unit]) for unit in frame}


@pytest.mark.parametrize(
    ("window", "steps"),
    [
        ({}, "|.||"),
        ({"start": 1}, "..|.||"),
        ({"start": 4}, ".||"),
        ({"start": 2.6}, "|..|"),
        ({"stop": 9}, "|.||.."),
        ({"stop": 6.9}, "|.|"),
        ({"start": 3, "stop": 5}, "|."),
        ({"onsets": [5, 3], "stop": 2}, "|||."),
        ({"onsets": [[5], [3]], "stop": 2}, "|||."),
        ({"onsets": [6], "start": -3, "stop": 2}, "|.||."),
    ],
)
def test_the_steps_run_from_start_or_the_first_event_to_stop_or_the_last(window, steps):
    assert drawn(ki.bin_spikes({"a": [3.5, 5.7, 6.0]}, 1, **window)) == {"a": steps}


def test_each_trial_spans_its_own_events_even_if_that_is_one_step(read):
    frame = read("trial,unit,time\n1,a,7.5\n1,a,9.5\n2,a,4.5\n3,a,-1.5\n3,a,-0.5\n")
    assert [drawn(trial)["a"] for _, trial in frame.groupby("trial")] == ["|.|", "|", "||"]


@pytest.mark.parametrize(
    ("trains", "window", "message"),
    [
        ("0.5 2.5", {}, "list or a dict of arrays, got a str"),
        (2.5, {}, "list or a dict of arrays, got a float"),
        ([[0.5], 2.5], {}, r"For one, pass \[times\]"),
        ([], {}, "no unit"),
        ([[], []], {}, "no event"),
        ([[[0.5, 1.5], [2.5, 3.5]]], {}, r"'0' has a table of \(2, 2\)"),
        ([[0.5, 2.5]], {"onsets": [], "stop": 2}, "onsets must be a list"),
        ([[0.5, 2.5]], {"onsets": [[0, 1], [2, 3]], "stop": 2}, "onsets must be a list"),
        ([[0.5, 2.5]], {"onsets": [0]}, "onsets needs stop"),
        ([[0.5, 2.5]], {"start": 1, "stop": 2.99}, "at least two bins"),
        ([[0.5, 2.5]], {"start": 10, "stop": 20}, "no event lies.*from 0.5 to 2.5"),
        ([[0.1, 0.9]], {}, "all events fall in one step"),
    ],
)
def test_trains_that_give_no_raster_are_refused(trains, window, message):
    with pytest.raises(ValueError, match=message):
        ki.bin_spikes(trains, 1, **window)


def test_whole_times_are_accepted_in_few_steps():
    assert len(ki.bin_spikes([[0, 3]], 0.5)) == 7


@pytest.mark.parametrize(
    ("times", "bin", "steps"), [([0, 400_000], 2, 200_001), ([0, 100_000.5], 0.5, 200_002)]
)
def test_whole_times_are_accepted_in_long_steps_or_beside_fractions(times, bin, steps):
    with pytest.warns(UserWarning, match="all units are silent"):
        assert len(ki.bin_spikes([times], bin)) == steps


def test_whole_times_in_very_many_short_steps_are_taken_for_samples():
    with pytest.raises(ValueError, match=r"120,000 steps would hold only 3 events.*option rate"):
        ki.bin_spikes([[0, 30_000, 50_000]], 0.5, onsets=[0, 20_000, 40_000], stop=20_000)


def test_a_large_raster_is_refused_only_if_it_is_almost_empty(monkeypatch):
    monkeypatch.setattr(binning, "_MANY_CELLS", 5e5)
    with pytest.warns(UserWarning, match="all units are silent"):
        assert ki.bin_spikes([[0.5, 5.5, 99_999.5]] * 10, 1).shape == (100_000, 10)
    with pytest.raises(ValueError, match="100,000 steps would hold only 10 events"):
        ki.bin_spikes([[0.5], [99_999.5]] * 5, 1)


def test_the_memory_that_a_raster_needs_counts_all_its_trials_and_units(monkeypatch):
    monkeypatch.setattr(machine, "usable_memory", lambda: 10**8)
    with pytest.raises(ValueError, match=r"2,000,000 steps needs about 1\.2 GB"):
        ki.bin_spikes([[0.5]] * 100, 1, onsets=[0, 1], stop=10**6)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("unit,time\n1,0.5\n1,2.5\n2,2.5\n3,1\n", {}),
        ("time,unit\n0.5,1.0\n1,3.000e+00\n2.5,1\n2.5,2\n", {}),
        ("unit;time\n1;0,5\n1;2,5\n2;2,5\n3;1\n", {}),
        ("unit,time\n1,15\n1,75\n2,75\n3,30\n", {"rate": 30}),
        ("0,1\n2,1\n2.5,2\n1,3\n", {}),
        ("0.5,1\n1,3\n2.5,1\n2.5,2\n", {"layout": "events"}),
        ("1,1,2,3\n0.5,2.5,2.5,1\n", {"transpose": True}),
        ([[1, 0.5], [1, 2.5], [2, 2.5], [3, 1]], {}),
        ([[0.5, 1], [2.5, 1], [2.5, 2], [1, 3]], {}),
        ([[0, 1], [50, 1], [60, 2], [30, 3]], {"rate": 25}),
        ([[1, 1, 2, 3], [0.5, 2.5, 2.5, 1]], {"transpose": True}),
    ],
)
def test_the_unit_is_told_from_the_time_in_either_order(read, content, options):
    assert drawn(read(content, **options)) == {"1": "|.|", "2": "..|", "3": ".|."}


def test_named_units_with_whole_times_are_events_and_no_titles(read):
    assert drawn(read("a,0\nb,1\na,2\n")) == {"a": "|.|", "b": ".|."}


@pytest.mark.parametrize("header", ["unit,when", "who,time", "who,when"])
def test_a_guess_at_the_column_of_units_is_named(read, header):
    with pytest.warns(UserWarning, match=f"'{header.split(',')[0]}' is taken for the unit"):
        assert drawn(read(f"{header}\n7,0.5\n7,2.5\n")) == {"7": "|.|"}


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("unit,time\n7,0.5\n8,NaN\n7,2.5\n", {}, "1 row has a missing value, and is dropped"),
        ("unit,time\n7,0.5\n8,\n,1.5\n7,2.5\n", {}, "2 rows have a missing value"),
        ("trial,unit,time\n1,7,0.5\n,7,1.5\n1,7,2.5\n", {}, "1 row has"),
        ([[7, 0.5], [8, NAN], [7, 2.5]], {"layout": "events"}, "1 row has"),
        ([[7, 0.5], [8, NAN], [NAN, 1.5], [7, 0.7], [7, 2.5]], {}, "2 rows have"),
    ],
)
def test_an_event_with_a_missing_value_is_dropped_and_counted(read, content, options, warning):
    with pytest.warns(UserWarning, match=f": {warning}"):
        assert drawn(read(content, **options)) == {"7": "|.|"}


@pytest.mark.parametrize(
    ("content", "options", "names"),
    [
        ("a,b,c\n0.5,1.5,2.5\n2.5,,\n", {}, "abc"),
        ("unit,b,c\n0.5,1.5,2.5\n2.5,,\n", {}, ["unit", "b", "c"]),
        ("a,b,c\n0.5,1.5,2.5\n2.5\n", {}, "abc"),
        ("a,b,c\n0.5,1.5,2.5\n2.5,1.6,2.6\n", {}, "abc"),
        ("a b c\n0.5 1.5 2.5\n2.5 NaN NaN\n", {}, "abc"),
        ("a\tb\tc\n0.5\t1.5\t2.5\n2.5\t\t\n", {}, "abc"),
        ("a,b,c\n0,1,2\n2,,\n", {}, "abc"),
        ("a,7,c\n0.5,1.5,2.5\n2.5,,\n", {}, "a7c"),
        ("a.1,b.1,c.1\n0.5,1.5,2.5\n2.5,,\n", {}, ["a.1", "b.1", "c.1"]),
        (",a,b,c\n0,0.5,1.5,2.5\n1,2.5,,\n", {}, "abc"),
        ("Day 1\nMouse A\na,b,c\n0.5,1.5,2.5\n2.5,,\n", {}, "abc"),
        ("Day 1\n0.5,1.5,2.5\n2.5,,\n", {}, "012"),
        ("Day 1\n4,9,7\n0.5,1.5,2.5\n2.5,,\n", {}, "497"),
        ("4,9,7\n0.5,1,2\n2.5,,\n", {}, "497"),
        ("4,9,7\n0,1,2\n2,,\n", {"header": True}, "497"),
        ("0,1,2\n0,1,2\n2,,\n", {}, "012"),
        ("0,1,2\n2.5,,\n", {"header": False}, "012"),
        ("0,1.5,2\n2.5,,\n", {}, "012"),
        ("a,0.5,2.5\nb,1.5\nc,2.5\n", {"transpose": True}, "abc"),
        ([[0.5, 1.5, 2.5], [0.7, NAN, NAN], [2.5, NAN, NAN]], {}, "012"),
        ([[2.5, 1.5, 2.5], [0.5, NAN, NAN]], {"layout": "columns"}, "012"),
    ],
)
def test_columns_of_times_are_read_with_or_without_names(read, content, options, names):
    assert drawn(read(content, **options)) == dict(zip(names, ["|.|", ".|.", "..|"], strict=True))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("1,1,2\n2.5,,\n", {"0": "||", "1": "|.", "2": ".|"}),
        ("1,3,2\n2,,\n", {"0": "||.", "1": "..|", "2": ".|."}),
        ("a,b\n0.5,1.5\n2.5,\n", {"a": "|.|", "b": ".|."}),
        ("a,b,c\n0.5,1.5,\n2.5,,\n", {"a": "|.|", "b": ".|.", "c": "..."}),
        ("a,b,c\n0.5,1.5,2.5\n", {"a": "|..", "b": ".|.", "c": "..|"}),
        ("a,b\n-2,-1\n0,\n", {"a": "|.|", "b": ".|."}),
    ],
)
def test_no_time_and_no_unit_is_lost_from_columns(read, text, units):
    assert drawn(read(text)) == units


@pytest.mark.parametrize(
    ("text", "warning", "steps"),
    [
        ("a,b\n1.5,1.5\n2.5,2.5\n3.5,0\n", "zeros that end a column", "||."),
        ("a,b\n1.5,-0.5\n2.5,2.5\n3.5,0\n", "zeros that end a column", "|..|."),
        ("a,b\n-1.5,-1.5\n-0.5,0\n0.5,0\n", "zeros that end a column", "|.."),
        ("a,b\n1.5,1.5\n2.5,\n3.5,3.5\n", "1 times within the columns are missing", "|.|"),
    ],
)
def test_padding_and_holes_in_a_column_are_no_events(read, text, warning, steps):
    with pytest.warns(UserWarning, match=warning):
        assert drawn(read(text))["b"] == steps


@pytest.mark.filterwarnings("ignore:.*taken for the unit")
@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("unit,time\n0,0.5\n1,2.5\n", {"bin": None}, "list of events.*option bin"),
        ("unit,time,trial\n7,0.5,1\n8,2.5,1\n", {"bin": None}, "list of events.*option bin"),
        ("unit,time\n7,0.5\n7,2.5\n", {"threshold": 0}, "leave out the option threshold"),
        ("unit,time\n7,0.5\n7,2.5\n", {"groups": ["good"]}, "for a folder from Kilosort"),
        ("trial,unit,time\n1,7,0.5\n", {"onsets": [0], "stop": 2}, "already have trials"),
        ("a,b,c\n0.5,1.5,2.5\n2.5,1.6,2.6\n", {"layout": "events"}, "each row must be an event"),
        ("a,b,c\n2.5,1.5,2.5\n0.5,1.6,2.6\n", {}, "each row must be an event"),
        ("a,b,c\n1,1.5,2.5\n1,1.6,2.6\n1,1.7,2.7\n", {}, "each row must be an event"),
        (",time\na,0.5\nb,1.5\na,2.5\n", {}, "each row must be an event"),
        ("a b c\n0.5 1.5 2.5\n2.5 3.5\n", {}, "rows differ in length"),
        ("a,b,c\n0.5,1.5,2.5\n2.5,3.5,4.5,5.5\n3.5\n", {}, "line 3.*more cells than the header"),
        ([[0.5, 1.5, 2.5]] * 3, {}, "each row must be an event"),
        (np.arange(9).reshape(3, 3), {"layout": "events"}, "each row must be an event"),
        ([[0.5, 1], [1, 2.5], [2, 3]], {}, "each row must be an event"),
    ],
)
def test_a_table_that_is_not_what_the_options_say_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_matlab_table_of_cells_has_a_row_for_each_trial(here):
    cells = np.empty((2, 3), object)
    for trial, unit in np.ndindex(cells.shape):
        cells[trial, unit] = np.array([trial + unit + 0.5])
    savemat("a.mat", {"spikes": cells})
    frame = ki.read_spins("a.mat", bin=1, start=0, stop=4)
    assert drawn(frame.loc["0"]) == {"0": "|...", "1": ".|..", "2": "..|."}
    assert drawn(frame.loc["1"]) == {"0": ".|..", "1": "..|.", "2": "...|"}


def read_nwb(**changes):
    units = {"id": [4, 5, 6], "spike_times": [0.5, 2.5, 1.5], "spike_times_index": [2, 2, 3]}
    with h5py.File("a.nwb", "w") as file:
        for name, values in (units | changes).items():
            if values is not None:
                file[f"units/{name}"] = values
    return ki.read_spins("a.nwb", bin=1)


def test_nwb_keeps_a_silent_unit_and_is_quiet_if_all_were_observed_throughout(here):
    frame = read_nwb(obs_intervals=[[0.0, 3.0]] * 3, obs_intervals_index=[1, 2, 3])
    assert drawn(frame) == {"4": "|.|", "5": "...", "6": ".|."}


def test_nwb_warns_if_its_units_were_observed_at_different_times(here):
    with pytest.warns(UserWarning, match="obs_intervals"):
        read_nwb(obs_intervals=[[0.0, 3.0], [0.0, 3.0], [1.0, 2.0]], obs_intervals_index=[1, 2, 3])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spike_times": None}, "no table units with spike_times"),
        ({"spike_times_index": [2, 3]}, "does not fit its units"),
        ({"spike_times_index": [1, 2, 2]}, "does not fit its units"),
        ({"spike_times_index": [2, 1, 3]}, "does not fit its units"),
    ],
)
def test_a_damaged_nwb_file_is_refused(here, changes, message):
    with pytest.raises(ValueError, match=message):
        read_nwb(**changes)


def sorted_into(**arrays):
    """Writes a sorter's folder, with three spikes a second apart."""
    Path("params.py").write_text("sample_rate = 10\n")
    for name, values in ({"times": [5, 15, 25]} | arrays).items():
        np.save(f"spike_{name}.npy", values)
    return Path.cwd()


@pytest.mark.parametrize(
    ("arrays", "path"),
    [
        ({"templates": [7, 8, 7]}, "."),
        ({"clusters": [7, 8, 7], "templates": [1, 2, 3]}, "."),
        ({"clusters": [7.0, 8.0, 7.0]}, "params.py"),
        ({"clusters": [7, 8, 7]}, "spike_times.npy"),
    ],
)
def test_a_sorters_units_are_its_clusters_or_else_its_templates(here, arrays, path):
    assert drawn(ki.read_spins(sorted_into(**arrays) / path, bin=1)) == {"7": "|.|", "8": ".|."}


def test_other_files_are_not_taken_for_a_sorters_folder(here):
    np.save("spike_times.npy", [[1, 0.5], [1, 2.5]])
    assert drawn(ki.read_spins("spike_times.npy", bin=1)) == {"1": "|.|"}
    sorted_into(clusters=[7, 8, 7])
    Path("mine.csv").write_text("unit,time\na,0.5\na,1.5\n")
    assert drawn(ki.read_spins("mine.csv", bin=1)) == {"a": "||"}


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({}, "needs spike_clusters.npy"),
        ({"clusters": [7, 8]}, "3 spike times, but 2 spikes have a unit"),
        ({"clusters": ["a", "b", "a"]}, "spike_clusters.npy: it must hold whole numbers"),
        ({"clusters": [7, 8, 7], "times": [5, 15.5, 25]}, "spike_times.npy: it must hold whole"),
        ({"clusters": [7, 8, 7], "times": [5, np.inf, 25]}, "spike_times.npy: it must hold whole"),
    ],
)
def test_a_damaged_sorters_folder_is_refused(here, arrays, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ki.read_spins(sorted_into(**arrays), bin=1)


@pytest.mark.parametrize(
    ("marks", "good"),
    [
        ("cluster_id\tgroup\n9\tgood\n", ["9"]),
        ("cluster_id\tgroup\n7\tnoise\n", ["8"]),
        ("cluster_id\tgroup\n", ["7", "8"]),
        ("cluster_id\tKSLabel\n8\tgood\n", ["8"]),
    ],
)
def test_a_persons_marks_come_before_those_of_kilosort(here, marks, good):
    Path("cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n7\tgood\n8\tgood\n9\tmua\n")
    Path("cluster_group.tsv").write_text(marks)
    with pytest.warns(UserWarning, match=f"only the {len(good)} of 3 units"):
        assert list(ki.read_spins(sorted_into(clusters=[7, 8, 9]), bin=1, start=0, stop=3)) == good
