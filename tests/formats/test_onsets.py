"""The times at which trials begin: in a list, in a file of their own, or in the recording's."""

import io
from pathlib import Path

import hdf5storage
import numpy as np
import pandas as pd
import pytest
from formats.readings import cells, drawn_by_trial, read, refused
from scipy.io import savemat

import kinetic_ising as ki
from kinetic_ising.formats.options import ArrayOptions
from kinetic_ising.formats.recordings.onsets import read_onsets

TRIALS = {"0": {"a": "|."}, "1": {"a": ".|"}}


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def cut_at(saved, onsets):
    spikes = saved("unit,time\na,0.5\na,2.5\n")
    return ki.read_spins(spikes, bin=1, stop=2, onsets=saved(onsets, "onsets.csv"))


@pytest.mark.parametrize(
    "onsets",
    [
        "0\n1\n",
        "0,1\n",
        "flash\n0\n1\n",
        ",flash\n7,0\n8,1\n",
        "trial,Onset (s),time\n1,0,5\n2,1,6\n",
        "trial,time\n1,0\n2,1\n",
        npy([[0], [1]]),
        npy([0, 1]),
    ],
    ids=lambda onsets: onsets if isinstance(onsets, str) else "npy",
)
def test_every_form_of_onsets_gives_the_same_trials(saved, onsets):
    assert cut_at(saved, onsets).a.unstack().to_numpy().tolist() == [[1, -1], [-1, 1]]


def test_one_row_of_a_table_of_onsets_is_one_trial(saved):
    assert cut_at(saved, "trial,onset\n2,1\n").a.tolist() == [-1, 1]


@pytest.mark.parametrize("onsets", ["0,5\n1,6\n", "on,off\n0,5\n1,6\n", "onset,start\n0,5\n1,6\n"])
def test_onsets_in_several_columns_are_refused(saved, onsets):
    with pytest.raises(ValueError, match=r"onsets\.csv.*one column of times"):
        cut_at(saved, onsets)


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
@pytest.mark.parametrize(
    "variables",
    [
        {"flashes": np.array([[0.0, 1.0]]), "rate": 30.0},
        {"flashes": np.array([[0.0], [1.0]])},
        {"ends": np.array([5.0, 6.0]), "Onsets": np.array([0.0, 1.0]), "x": np.ones((2, 2))},
    ],
)
def test_onsets_may_be_a_matlab_vector(here, saved, save, variables):
    save("onsets.mat", variables)
    reading = read(saved("unit,time\na,0.5\na,2.5\n"), bin=1, stop=2, onsets="onsets.mat")
    assert drawn_by_trial(reading.spins) == TRIALS
    assert reading.about.endswith("from 0 to 2 after each onset in onsets.mat")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"a": [0, 1], "b": [5, 6]}, "it needs one vector of times. Name that variable onsets."),
        ({"note": "words"}, "it needs one vector of times."),
        ({"a": np.ones((3, 2))}, "'a' is no vector of times: it has the shape (3, 2)"),
    ],
)
def test_variables_without_one_vector_of_onsets_are_refused(here, variables, message):
    savemat("onsets.mat", variables)
    with refused(f"onsets.mat: {message}"):
        read_onsets("onsets.mat", ArrayOptions())


@pytest.mark.parametrize("heading", ["onset", "Onsets", "start", "start_time", "Onset time"])
def test_the_column_headed_onset_comes_before_that_headed_time(saved, heading):
    onsets = read_onsets(saved(f"time,{heading}\n5,0\n6,1\n"), ArrayOptions())
    assert (onsets.times.tolist(), onsets.trial_keys) == ([0, 1], None)


def test_onsets_name_their_trials(saved):
    keys = read_onsets(saved("session,onset,trial\nx,0,7\ny,1,03\n"), ArrayOptions()).trial_keys
    assert (keys.nouns, keys.cells) == (["session", "trial"], {"0": ["x", "7"], "1": ["y", "3"]})


def test_a_single_column_headed_trial_holds_onsets_and_no_names(saved):
    onsets = read_onsets(saved("trial\n0\n1\n"), ArrayOptions())
    assert (onsets.times.tolist(), onsets.trial_keys) == ([0, 1], None)


def test_onsets_share_the_decimal_mark_of_the_recording(saved):
    spikes, onsets = (
        saved("unit;time\na;0,5\na;2,5\n"),
        saved("trial;onset\n1;0,000\n2;1,000\n", "b.csv"),
    )
    assert (
        drawn_by_trial(ki.read_spins(spikes, bin=1, stop=2, onsets=onsets, decimal=",")) == TRIALS
    )


@pytest.fixture
def matlab(here):
    spikes = {"spikes": cells([[0.5, 2.5], [1.5]]), "labels": cells(["a", "b"])}
    savemat("a.mat", spikes | {"task": {"cue": [0, 1]}, "grid": np.ones((3, 3))})
    return "a.mat"


def test_onsets_may_name_a_variable_in_the_recording(matlab):
    reading = read(matlab, bin=1, stop=2, onsets="task.cue")
    assert drawn_by_trial(reading.spins[["a"]]) == TRIALS
    assert reading.about.endswith("after each onset in 'task.cue'")


def test_a_file_comes_before_a_variable_of_the_same_name(matlab):
    Path("task.cue").write_text("1\n0\n")
    frame = ki.read_spins(matlab, bin=1, stop=2, onsets="task.cue")
    assert drawn_by_trial(frame[["a"]]) == {"0": {"a": ".|"}, "1": {"a": "|."}}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cue", "since there is none. Nor does a.mat hold times of that name. It has: task.cue."),
        ("grid", "a.mat: 'grid' is no vector of times: it has the shape"),
        ("spikes", "a.mat: 'spikes' is no vector of times: it holds no plain numbers."),
    ],
)
def test_a_name_that_gives_no_onsets_is_refused(matlab, name, message):
    with refused(message):
        read(matlab, bin=1, stop=2, onsets=name)


def test_a_missing_file_of_onsets_is_named(saved):
    with pytest.raises(ValueError, match=r"^cues.txt: cannot read the file of onsets.*name\.$"):
        read(saved("unit,time\na,0.5\na,2.5\n"), bin=1, stop=2, onsets="cues.txt")


def test_onsets_may_name_a_sheet_in_the_recording(here):
    with pd.ExcelWriter("a.xlsx") as book:
        spikes = pd.DataFrame({"unit": "a", "time": [0.5, 2.5]})
        spikes.to_excel(book, sheet_name="spikes", index=False)
        pd.DataFrame({"onset": [0, 1]}).to_excel(book, sheet_name="cues", index=False)
    reading = read("a.xlsx", sheet="spikes", bin=1, stop=2, onsets="cues")
    assert drawn_by_trial(reading.spins) == TRIALS
    assert reading.about.endswith("after each onset in the sheet 'cues'")


def test_a_list_of_onsets_must_hold_numbers(saved):
    with refused("onsets"):
        read(saved("unit,time\na,0.5\na,2.5\n"), bin=1, stop=2, onsets=[0, np.nan])


def test_a_column_of_steps_is_not_taken_for_the_onsets(saved):
    assert read_onsets(saved("frame,time\n30,1\n60,2\n"), ArrayOptions()).times.tolist() == [1, 2]


def test_a_list_of_onsets_may_give_trials_of_two_short_steps(saved):
    frame = ki.read_spins(saved("unit,time\na,0.05\na,0.25\n"), bin=0.1, stop=0.2, onsets=[0, 0.1])
    assert drawn_by_trial(frame) == TRIALS


@pytest.mark.parametrize("heading", ["onset", "Onset (s)"])
@pytest.mark.parametrize("spoilt", ["(0.5)", "0.5-", "\uff10.5"])
def test_a_spoilt_first_onset_does_not_pass_for_a_heading(saved, heading, spoilt):
    with pytest.raises(ValueError, match="line 2: the onset"):
        cut_at(saved, f"{heading}\n{spoilt}\n0\n1\n")


def test_a_word_below_a_heading_of_one_word_is_a_spoilt_onset(saved):
    with pytest.raises(ValueError, match="line 2: the onset 'missed'"):
        cut_at(saved, "onset\nmissed\n0\n1\n")


def test_the_numbers_of_the_trials_are_not_their_onsets(saved):
    with refused("it only numbers the trials. Add their times, headed onset."):
        read_onsets(saved("trial\n1\n2\n3\n"), ArrayOptions())
    for text in ("trial\n1\n2\n5\n", "trial\n7\n8\n9\n", "flash\n1\n2\n3\n"):
        assert len(read_onsets(saved(text), ArrayOptions()).times) == 3


@pytest.mark.parametrize("mark", ",\t")
@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("trial,onset\n7,\n8,\n9,\n", "line 2: the onset is missing."),
        ("trial,onset\n7,\n8,\n9,5.5\n", "line 2: the onset is missing."),
        ("trial,onset\n7,\n8\n9,\n", "line 3: expected 2 cells"),
        ("onset,delay\n,0.7\n,0.8\n", "line 2: the onset is missing."),
        ("trial,cue\n7,\n8,\n9,\n", "it needs one column of times."),
    ],
)
def test_an_empty_column_of_onsets_is_not_replaced_by_another(saved, text, problem, mark):
    with refused(problem):
        read_onsets(saved(text.replace(",", mark)), ArrayOptions())


@pytest.mark.parametrize("text", ["onset,notes\n0,\n1,\n", "trial,onset\n,0\n,1\n", ",0\n,1\n"])
def test_onsets_may_have_an_empty_column_beside_them(saved, text):
    assert drawn_by_trial(cut_at(saved, text)) == TRIALS
    assert read_onsets(saved(text), ArrayOptions()).trial_keys is None


def test_onsets_that_are_chosen_for_want_of_others_are_named(saved):
    with pytest.warns(UserWarning, match="only 'flash' has values, so it is taken for the onsets"):
        assert drawn_by_trial(cut_at(saved, "flash,notes\n0,\n1,\n")) == TRIALS


def test_a_zero_that_could_be_a_heading_from_pandas_gets_a_warning(saved):
    with pytest.warns(UserWarning, match="this 0 is taken for an onset"):
        assert read_onsets(saved("0\n1.5\n3.0\n"), ArrayOptions()).times.tolist() == [0, 1.5, 3]
    for text in ("0.0\n1.5\n", "0\n1.5\n3\n", "onset\n0\n1.5\n"):
        assert read_onsets(saved(text), ArrayOptions()).times[0] == 0


def test_onsets_in_another_unit_are_named_as_the_cause():
    with refused("events run from 1 to 4, and the onsets from 1000 to 3000. Are both in one unit?"):
        ki.bin_spikes([[1, 4]], 0.5, onsets=[1000, 3000], stop=1)
