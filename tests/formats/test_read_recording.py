"""The account of a recording: what was read, its trials and steps, and all that was left out."""

import textwrap

import h5py
import numpy as np
import pytest
from formats.readings import cells, drawn, read, refused, warns
from scipy.io import savemat

import kinetic_ising as ki
from kinetic_ising.formats.recordings.events import OTHER_LAYOUT


def test_a_plain_raster_is_one_trial_with_nothing_left_out(saved):
    reading = read(saved("a,b\n0,1\n1,1\n1,0\n"))
    assert (reading.about, reading.left_out) == ("a table with a column for each spin", ())
    assert (reading.trials, reading.lengths, reading.trials_in_file) == (["0"], [3], 1)
    assert (reading.trial_keys, reading.window, reading.name_of("0")) == (None, None, "0")


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        (
            "time,a,note\n0,0,x\n1,1,x\n2,1,x\n",
            ("the column 'time', which is a clock", "the column 'note', which holds words"),
        ),
        (
            "day,a\n2020-01-01,0\n2020-01-02,1\n2020-01-03,1\n",
            ("the column 'day', which holds dates",),
        ),
        ("0,x\n1,x\n1,x\n", ("the column 2, which holds words",)),
        (",a\n0,0\n1,1\n2,1\n", ("the column 1, which is a clock",)),
    ],
)
def test_each_column_that_is_no_spin_is_named(saved, text, left_out):
    reading = read(saved(text))
    assert (reading.left_out, list(drawn(reading.spins).values())) == (left_out, [".||"])


def test_the_clock_of_an_array_is_named(here):
    np.save("a.npy", [[0, 0], [1, 1], [2, 1], [5, 0]])
    reading = read("a.npy")
    assert (reading.left_out, reading.lengths) == (("the first column, which is a clock",), [6])


def test_the_length_of_a_trial_counts_its_missing_rows(saved):
    text = "trial,a\n7,0\n7,NaN\n7,1\n7,NaN\n3,NaN\n3,NaN\n5.0,1\n5.0,0\n"
    with warns("4 rows have a missing value, and are dropped."):
        reading = read(saved(text))
    assert (reading.trials, reading.lengths, reading.trials_in_file) == (["7", "5"], [4, 2], 3)
    assert reading.left_out == ("4 rows with a missing value",)


def test_an_empty_row_is_counted(saved):
    with warns("1 row has a missing value, and is dropped."):
        reading = read(saved("a,b\n0,1\n,\n1,0\n1,1\n"))
    assert (reading.left_out, reading.lengths) == (("1 row with a missing value",), [4])


@pytest.mark.parametrize(
    ("text", "axes", "about"),
    [
        ("a,0,1,1\nb,1,0,1\n", ["spin", "step"], "row"),
        ("a,b\n0,1\n1,0\n1,1\n", "step,spin", "column"),
    ],
)
def test_a_table_has_axes_too(saved, text, axes, about):
    reading = read(saved(text), axes=axes)
    assert drawn(reading.spins) == {"a": ".||", "b": "|.|"}
    assert reading.about == f"a table with a {about} for each spin"


def test_a_table_has_no_axis_of_trials(saved):
    with refused("a table has the axes step and spin, got trial, spin."):
        read(saved("a,b\n0,1\n1,0\n"), axes=["trial", "spin"])


@pytest.mark.parametrize(
    ("text", "about"),
    [
        (
            "t,cell\n0.5,7\n2.5,7\n",
            "a table of events, with the units in 'cell' and the times in 't'",
        ),
        (
            "0.5,7\n2.5,7\n",
            "a table of events, with the units in column 2 and the times in column 1",
        ),
        ("a,b,c\n0.5,1.5,2.5\n2.5,,\n", "a column of times for each unit"),
    ],
)
def test_the_account_of_events_names_their_columns(saved, text, about):
    assert read(saved(text), bin=1).about == f"{about}, in steps of 1 from 0 to 3"


def test_the_account_of_events_names_their_trials_and_what_is_unused(saved):
    text = (
        ",session,trial,unit,time,size\n0,y,1,a,0.5,3\n1,y,1,a,2.5,3\n2,x,02,a,1.5,3\n3,x,9,a,,3\n"
    )
    with warns("whatever is under 'size'", "1 row has a missing value"):
        reading = read(saved(text), bin=1)
    assert "the times in 'time', in trials by 'session' and 'trial', in steps" in reading.about
    assert reading.left_out == ("1 row with a missing value", "the column 'size'")
    assert (reading.trials, reading.lengths, reading.trials_in_file) == (["x 02", "y 1"], [1, 3], 2)
    assert [reading.name_of(trial) for trial in reading.trials] == ["x 2", "y 1"]


def test_trials_without_an_event_are_counted(here):
    savemat("a.mat", {"x": cells([[0.5], [1.5], [], [], [], [], [2.5], [0.5]], (4, 2))})
    reading = read("a.mat", bin=1)
    assert (reading.trials, reading.lengths, reading.trials_in_file) == (["0", "3"], [2, 3], 4)
    assert reading.left_out == ("2 trials without an event",)
    assert read("a.mat", bin=1, start=0, stop=3).lengths == [3] * 4


def test_the_lines_for_any_other_layout_give_a_raster_that_is_read_back(here):
    exec(textwrap.dedent(OTHER_LAYOUT.partition("\n")[2]), {})
    frame = ki.read_spins("spins.csv")
    assert list(frame.index) == list(range(30))
    assert {unit: list(frame.index[frame[unit] > 0]) for unit in frame} == {
        "a": [0, 12, 20],
        "b": [6, 29],
    }


def test_a_refusal_of_a_layout_shows_those_lines(here, saved):
    with h5py.File("a.h5", "w") as file:
        file["spikes"] = [0.5, 1.5]
    graph = saved('<?xml version="1.0"?><graphml></graphml>', "a.graphml")
    for path in "a.h5", graph, saved("a,b,c\n2.5,1.5,2.5\n0.5,1.6,2.6\n"):
        with refused(OTHER_LAYOUT):
            read(path, bin=1)
