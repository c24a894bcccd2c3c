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


@pytest.mark.parametrize("form", BARE)
def test_a_recording_needs_no_labels(saved, form):
    assert ki.read_spins(saved(BARE[form])).to_numpy().tolist() == SPINS


@pytest.mark.parametrize(("table", "options"), [(TIMED.reset_index(), {}), (LISTED, {"bin": 0.05})])
def test_trials_stay_apart(saved, table, options):
    text = pd.concat([table.assign(trial=1), table.assign(trial=2)]).to_csv(index=False)
    spins = ki.read_spins(saved(text), **options)
    assert [spins.loc[trial].to_numpy().tolist() for trial in "12"] == [SPINS, SPINS]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (UP.T.to_csv(), {}, "row for each spin.*option transpose"),
        (written(lambda file: np.save(file, UP.T)), {}, "option transpose"),
        ((2 * UP).to_csv(index=False), {}, "counts above 1.*option threshold"),
        ((UP / 3).to_csv(index=False), {}, "continuous.*option threshold"),
        ("a,b\n0,1\n1,NaN\n0,0\n", {}, "line 3.*gap"),
        (TIMED.drop(0.1).to_csv(), {}, "line 4.*gap, from 0.05 to 0.15.*trial"),
        (LISTED.to_csv(index=False), {}, "events.*option bin"),
        (LISTED.to_csv(index=False), {"bin": 50}, "same unit"),
        (LISTED.to_csv(index=False), {"bin": 1e-14}, "GB of memory.*same unit"),
    ],
)
def test_a_doubtful_recording_names_the_cause_and_what_to_do(saved, content, options, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        ki.read_spins(saved(content), **options)
