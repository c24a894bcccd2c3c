"""A spike sorter's folder: Kilosort's and phy's marks, and the ALF layout."""

from pathlib import Path

import numpy as np
import pytest
from formats.readings import drawn, read, refused, warns

from kinetic_ising.formats.recordings.events import OTHER_LAYOUT

ALL = {"7": "|..|", "8": ".|..", "9": "..|."}


@pytest.fixture
def phy(here):
    np.save("spike_times.npy", [5, 15, 25, 35])
    np.save("spike_clusters.npy", [7, 8, 9, 7])
    Path("params.py").write_text("sample_rate = 10\n")
    return here


@pytest.fixture
def alf(here):
    np.save("spikes.times.npy", [0.5, 1.5, 2.5, 3.5])
    np.save("spikes.clusters.npy", [7, 8, 9, 7])
    return here


def mark(marks, name="cluster_group.tsv", header="cluster_id\tgroup"):
    Path(name).write_text("\n".join([header, *(f"{k}\t{v}" for k, v in marks.items()), ""]))


def test_the_account_names_the_files_and_the_rate(phy):
    about = "spike_times.npy at {} samples a second, with the units in spike_{}.npy, in steps of 1"
    assert read(phy, bin=1).about == about.format(10, "clusters") + " from 0 to 4"
    Path("spike_clusters.npy").rename("spike_templates.npy")
    assert read(phy, bin=1, rate=5).about == about.format(5, "templates") + " from 1 to 8"


def test_where_only_noise_is_marked_the_other_units_are_kept(phy):
    mark({8: "noise"})
    warning = (
        "only the 2 of 3 units that are marked unsorted are kept, and not those marked noise. "
        "The option groups chooses among: noise, unsorted."
    )
    with warns(warning):
        reading = read(phy, bin=1)
    assert drawn(reading.spins) == {"7": "|..|", "9": "..|."}
    assert reading.left_out == ("1 of 3 units, marked noise",)


def test_good_units_are_preferred_to_all_others(phy):
    mark({7: "Good", 8: "mua"})
    with warns("1 of 3 units that are marked good are kept, and not those marked mua or unsorted."):
        assert read(phy, bin=1).left_out == ("2 of 3 units, marked mua or unsorted",)


@pytest.mark.parametrize(
    ("groups", "units"),
    [
        (["mua", " Good"], "78"),
        ("good", "7"),
        (["axon", "good", "noise"], "79"),
        (["good", "mua", "axon"], "789"),
    ],
)
def test_chosen_groups_are_kept_without_a_warning(phy, groups, units):
    mark({7: "good", 8: "mua", 9: "axon"})
    reading = read(phy, bin=1, start=0, stop=4, groups=groups)
    assert drawn(reading.spins) == {unit: ALL[unit] for unit in units}
    assert len(reading.left_out) == (len(units) < 3)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (None, "all its units are marked as noise. The option groups chooses among: noise."),
        (["good"], "no unit is in ['good']. The option groups chooses among: noise."),
        (["god"], "'god'"),
    ],
)
def test_groups_that_leave_no_unit_are_refused(phy, groups, message):
    mark(dict.fromkeys([7, 8, 9], "noise"))
    with refused(message):
        read(phy, bin=1, groups=groups)


@pytest.mark.parametrize("blank", ["", "NaN", "unsorted"])
def test_a_blank_mark_leaves_that_of_kilosort(phy, blank):
    mark({7: "good", 8: "good", 9: "mua"}, "cluster_KSLabel.tsv", "cluster_id\tKSLabel")
    mark({7: blank, 8: "noise"})
    assert list(read(phy, bin=1, groups=["good"]).spins) == ["7"]


def test_a_row_without_a_unit_is_passed_over(phy):
    mark({"": "good", 7: "good", 8: "good", 9: "good"})
    assert drawn(read(phy, bin=1).spins) == ALL


def test_a_unit_that_is_no_number_is_refused_with_its_line(phy):
    mark({7: "good", "x8": "good"})
    with refused("cluster_group.tsv, line 3: the unit 'x8' is not a whole number."):
        read(phy, bin=1)


@pytest.mark.parametrize("heading", ["id", "cluster_id"])
def test_the_column_of_units_is_found_by_name(phy, heading):
    Path("cluster_info.tsv").write_text(f"ch\t{heading}\tgroup\n8\t7\tgood\n7\t8\tmua\n")
    assert list(read(phy, bin=1, groups=["good"]).spins) == ["7"]


@pytest.mark.parametrize("path", [".", "spikes.times.npy", "spikes.clusters.npy"])
def test_the_times_of_alf_are_in_seconds(alf, path):
    Path("params.py").write_text("sample_rate = 30000\n")
    reading = read(path, bin=1)
    assert drawn(reading.spins) == ALL
    assert reading.about.startswith(
        "spikes.times.npy in seconds, with the units in spikes.clusters.npy,"
    )


def test_a_folder_with_both_layouts_is_kilosorts_unless_a_file_of_alf_is_named(phy, alf):
    assert read(".", bin=1).about.startswith("spike_times.npy")
    assert read("spikes.times.npy", bin=1).about.startswith("spikes.times.npy")


def test_a_lone_file_with_a_name_from_alf_is_an_array(here):
    np.save("spikes.times.npy", [[1, 0.5], [1, 2.5]])
    assert drawn(read("spikes.times.npy", bin=1).spins) == {"1": "|.|"}


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("times", [0.5, np.nan, 2.5, 3.5], "spikes.times.npy: it must hold finite numbers"),
        ("clusters", [7, np.nan, 9, 7], "spikes.clusters.npy: it must hold whole numbers"),
        ("clusters", [7, 8.5, 9, 7], "spikes.clusters.npy: it must hold whole numbers"),
        ("clusters", [7, 8], "it has 4 spike times, but 2 spikes have a unit."),
    ],
)
def test_a_damaged_folder_of_alf_is_refused(alf, name, values, message):
    np.save(f"spikes.{name}.npy", values)
    with refused(message):
        read(alf, bin=1)


def test_any_other_folder_is_refused_with_the_way_to_read_it(here):
    with refused(f"needs spike_times.npy. {OTHER_LAYOUT}"):
        read(here, bin=1)


@pytest.mark.parametrize(
    ("folder", "name"), [("alf", "spikes.clusters"), ("phy", "spike_clusters")]
)
def test_a_folder_without_units_names_the_file_that_it_lacks(request, folder, name):
    path = request.getfixturevalue(folder)
    Path(f"{name}.npy").unlink()
    with refused(f"needs {name}.npy."):
        read(path, bin=1)
