"""The files that go with a recording: its stimulus, and the onsets of its trials."""

import io

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki
from kinetic_ising.formats.options import ArrayOptions
from kinetic_ising.formats.recordings.signals import read_stimulus

SIGNALS = pd.DataFrame({"light": [0.5, -1.0, 2.0], "sound": [3.0, 0.25, 0.0]})
NUMBERED = SIGNALS.set_axis([0, 1], axis=1)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


STIMULI = {
    "names": SIGNALS.to_csv(index=False),
    "no names": SIGNALS.to_csv(index=False, header=False),
    "an index": SIGNALS.to_csv(),
    "a clock and a title": "Day 1\n" + SIGNALS.assign(time=[0, 0.1, 0.2]).to_csv(index=False),
    "numbers from pandas": NUMBERED.to_csv(index=False),
    "Parquet": SIGNALS.set_axis(["7", "9"], axis=1).to_parquet(),
    "npy": npy(SIGNALS),
}


@pytest.mark.parametrize("form", STIMULI)
def test_every_form_of_a_stimulus_gives_the_same_signals(saved, form):
    assert read_stimulus(saved(STIMULI[form]), ArrayOptions()).tolist() == SIGNALS.values.tolist()


def test_a_single_signal_that_begins_with_0_keeps_that_row(saved):
    assert read_stimulus(saved("0\n1\n0\n"), ArrayOptions()).tolist() == [[0], [1], [0]]


def test_a_stimulus_is_cut_where_its_trial_changes(saved):
    path = saved("trial,light\n1,5\n1,6\n1,7\n2,8\n2,9\n")
    assert [each.tolist() for each in read_stimulus(path, ArrayOptions())] == [
        [[5], [6], [7]],
        [[8], [9]],
    ]


def test_a_stimulus_without_signals_is_refused(saved):
    with pytest.raises(ValueError, match="no column of signals"):
        read_stimulus(saved("trial,time\n1,0\n1,0.1\n"), ArrayOptions())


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
