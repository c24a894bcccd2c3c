import io

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import kinetic_ising as ki

UP = pd.DataFrame([[1, 0, 0], [0, 0, 1], [1, 1, 0], [0, 0, 0], [0, 1, 1]], columns=["NA", "b", "ç"])
SPINS = (2 * UP - 1).to_numpy().tolist()
TIMED = UP.set_index(pd.Index([0, 0.05, 0.1, 0.15, 0.2], name="time (s)"))
EVENTS = [
    ("NA", 0.01),
    ("NA", 0.02),
    ("ç", 0.05),
    ("b", 0.149),
    ("NA", 0.1),
    ("b", 0.2),
    ("ç", 0.21),
]
LISTED = pd.DataFrame(EVENTS, columns=["unit", "time"])


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


LABELLED = {
    "0 and 1": (UP.to_csv(index=False), {}),
    "signs and an index": ((2 * UP - 1).to_csv(), {}),
    "truths": ((UP > 0).to_csv(index=False, sep="\t").encode("utf-16"), {}),
    "title and time": ("Day 1;;;\n" + TIMED.to_csv(sep=";", decimal=","), {}),
    "notes": (UP.assign(note=["rest", "", "run", "run", "rest"]).to_csv(index=False), {}),
    "dates": (UP.set_index(pd.date_range("2020", periods=5, freq="50ms")).to_csv(), {}),
    "R row names": (UP.set_axis(list("vwxyz")).to_csv(index_label=False, sep=" ", quoting=2), {}),
    "title with a comma": ("Day 1, mouse A\n\n" + UP.to_csv(index=False), {}),
    "counts and time": ((2 * UP).assign(t_ms=range(0, 50, 10)).to_csv(), {"threshold": 0}),
    "transposed counts": ((2 * TIMED).T.to_csv(), {"transpose": True, "threshold": 0}),
    "events with an index": (LISTED.set_axis(["senders", "times"], axis=1).to_csv(), {"bin": 0.05}),
    "Excel": (written(TIMED.to_excel), {}),
    "Parquet": ((UP > 0).to_parquet(), {}),
    "transposed": (UP.T.to_csv(), {"transpose": True}),
    "counts": ((3 * UP).to_csv(index=False), {"threshold": 0}),
    "signal": ((UP * 0.8 - 0.3).to_csv(index=False), {"threshold": 0.1}),
    "events": (LISTED.to_csv(index=False), {"bin": 0.05}),
    "events, time first": (LISTED.iloc[:, ::-1].to_csv(index=False, header=False), {"bin": 0.05}),
}
BARE = {
    "text": UP.to_csv(index=False, header=False, sep=" "),
    "text with time": TIMED.to_csv(header=False),
    "npy": written(lambda file: np.save(file, UP > 0)),
    "npy with time": written(lambda file: np.save(file, TIMED.reset_index())),
    "MATLAB": written(lambda file: savemat(file, {"raster": UP.to_numpy()})),
}


@pytest.mark.parametrize("form", LABELLED)
def test_every_form_of_a_recording_gives_the_same_spins_and_labels(saved, form):
    content, options = LABELLED[form]
    spins = ki.read_spins(saved(content), **options)
    assert (spins.to_numpy().tolist(), list(spins)) == (SPINS, list(UP))


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("labels", ["0 1 2", "1 2 3", "17 4 9", "x 1 0"])
def test_labels_may_be_numbers(saved, labels, index):
    spins = ki.read_spins(saved(UP.set_axis(labels.split(), axis=1).to_csv(index=index)))
    assert (spins.to_numpy().tolist(), list(spins)) == (SPINS, labels.split())


def test_numbers_above_counts_are_taken_for_labels_with_a_warning(saved):
    with pytest.warns(UserWarning, match="line 2.*labels.*option header"):
        spins = ki.read_spins(saved("Day 1\n11,25,37\n0,2,0\n1,0,0\n0,0,3\n"), threshold=0)
    assert (list(spins), len(spins)) == (["11", "25", "37"], 3)


@pytest.mark.parametrize("save", [np.save, np.savetxt])
def test_events_may_be_an_array(saved, save):
    spins = ki.read_spins(saved(written(lambda file: save(file, [[7, 0.5], [2, 1.5]]))), bin=1)
    assert spins.to_dict("list") == {"2": [-1, 1], "7": [1, -1]}


def test_a_column_of_events_that_is_not_used_is_named(saved):
    with pytest.warns(UserWarning, match="'lap'.*head it trial"):
        ki.read_spins(saved(LISTED.assign(lap=1).to_csv()), bin=0.05)


@pytest.mark.parametrize("form", BARE)
def test_a_recording_needs_no_labels(saved, form):
    assert ki.read_spins(saved(BARE[form])).to_numpy().tolist() == SPINS


@pytest.mark.parametrize(("table", "options"), [(TIMED.reset_index(), {}), (LISTED, {"bin": 0.05})])
@pytest.mark.parametrize("name", ["trial", "Trial No", "session"])
def test_trials_stay_apart(saved, table, options, name):
    text = pd.concat([table.assign(**{name: k}) for k in (1, 2)]).to_csv(index=False)
    spins = ki.read_spins(saved(text), **options)
    assert [spins.loc[trial].to_numpy().tolist() for trial in "12"] == [SPINS, SPINS]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (UP.T.to_csv(), {}, "row for each spin.*option transpose"),
        (written(lambda file: np.save(file, UP.T)), {}, "option transpose"),
        ((2 * UP).to_csv(index=False), {}, "counts above 1.*option threshold"),
        ((UP / 3).to_csv(index=False), {}, "continuous.*option threshold"),
        (pd.concat([UP, UP]).to_csv(), {"threshold": 0}, "line 7.*from 4 to 0.*trial"),
        (written(lambda file: np.save(file, np.ones((20, 5, 50)))), {}, "option transpose"),
        ("a,b\n0.11,0.25\n0.37,0.48\n", {"bin": 0.1}, "unit,time"),
        (LISTED.to_csv(index=False), {}, "events.*option bin"),
        (LISTED.to_csv(index=False) + "Total,9\n", {"bin": 0.05}, "line 9.*a total"),
        (LISTED.to_csv(index=False), {"bin": 50}, "same unit"),
        (LISTED.to_csv(index=False), {"bin": 1e-14}, "GB of memory.*same unit"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken for the unit")
def test_a_doubtful_recording_names_the_cause_and_what_to_do(saved, content, options, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        ki.read_spins(saved(content), **options)
