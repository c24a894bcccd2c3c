"""Rasters: which columns are spins, which row has the labels, and which step each row is."""

import numpy as np
import pandas as pd
import pytest

import kinetic_ising as ki

NAN = np.nan
A, B = [0, 1, 1, 0, 1], [1, 1, 0, 0, 0]


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def ups(frame):
    return {str(spin): (frame[spin] > 0).astype(int).tolist() for spin in frame}


@pytest.fixture
def read(saved, tmp_path):
    """Reads text or an array."""

    def read(content, **options):
        if isinstance(content, str):
            return ki.read_spins(saved(content), **options)
        np.save(tmp_path / "input.npy", content)
        return ki.read_spins(tmp_path / "input.npy", **options)

    return read


@pytest.mark.parametrize("name", ["t", "frame", "run", "trial", "unit"])
def test_a_spin_may_have_the_name_of_a_clock_a_trial_or_a_unit(read, name):
    frame = read(table(time=range(5), **{name: A}, b=B))
    assert (ups(frame), list(frame.index)) == ({name: A, "b": B}, list(range(5)))


@pytest.mark.parametrize("trials", [[0, 0, 1, 1, 1], [1, 1, 2, 2, 3], [1] * 5])
def test_a_column_of_trials_is_no_spin_even_if_it_holds_0_and_1(read, trials):
    frame = read(table(trial=trials, a=A, b=B))
    assert ups(frame) == {"a": A, "b": B}
    assert list(frame.index.get_level_values("trial")) == list(map(str, trials))


@pytest.mark.parametrize(
    "text",
    [
        "Day,1\n" + table(a=A, b=B, note=["x"] * 5, more=["z"] * 5),
        pd.DataFrame({"a": A, "b": B, "note": "x"}, list("vwxyz")).to_csv(
            index_label=False, sep=" ", quoting=2
        ),
    ],
)
def test_titles_row_names_and_notes_are_left_out(read, text):
    assert ups(read(text)) == {"a": A, "b": B}


@pytest.mark.parametrize(
    ("text", "options", "first_row"),
    [
        ("2,2,0\n0,1,0\n1,0,1\n", {}, [1, 1, -1]),
        ("0.5,0,2\n0,1,0\n1,0,1\n", {}, [1, -1, 1]),
        ("0,2,1\n0,3,0\n1,0,1\n", {}, [-1, 1, 1]),
        ("1,2\n0,3\n1,0\n", {}, [1, 1]),
        ("0,1,2\n0,1,0\n1,0,1\n", {"header": False}, [-1, 1, 1]),
        ("1,0\n0,1\n1,1\n", {"header": True}, [-1, 1]),
    ],
)
def test_a_first_row_that_is_like_the_others_is_a_step(read, text, options, first_row):
    assert read(text, threshold=0, **options).iloc[0].tolist() == first_row


@pytest.mark.parametrize(
    "text",
    ["1,2,3\n0,5,0\n1,0,1\n0,0,4\n", "0,9,2\n0,3,0\n1,0,1\n0,0,3\n", "3,1\n0,0.5\n1,7\n0,0\n"],
)
def test_a_first_row_that_counts_up_or_is_unlike_the_others_has_the_labels(read, text):
    with pytest.warns(UserWarning, match="line 1.*taken for labels"):
        frame = read(text, threshold=0)
    assert (",".join(frame), len(frame)) == (text.split()[0], 3)


def test_a_first_column_of_counts_is_no_clock(read):
    counts = np.column_stack([[0, 1, 2, 0, 3], B])
    assert ups(read(counts, threshold=0)) == {"0": [0, 1, 1, 0, 1], "1": B}


def dates(steps, tick):
    return pd.Timestamp("2020") + pd.Timedelta(tick) * np.array(steps)


@pytest.mark.parametrize(
    ("clocks", "steps"),
    [
        ({"time": [7, 7.5, 8, 10, 10.5]}, [0, 1, 2, 6, 7]),
        ({"time": [0, 0.033, 0.067, 0.1, 1]}, [0, 1, 2, 3, 30]),
        ({"index": range(5), "time": [0, 2, 4, 10, 12]}, [0, 1, 2, 5, 6]),
        ({"time": [0, 2, NAN, 6, 8]}, [0, 1, 2, 3, 4]),
        ({"time": [0, 2, 4, NAN, 12]}, [0, 1, 2, 3, 6]),
        ({"date": dates([0, 1, 2, 5, 6], "1D")}, [0, 1, 2, 5, 6]),
        ({"date": dates([0, 1, 2, 5, 6], "100ns")}, [0, 1, 2, 5, 6]),
    ],
)
def test_the_steps_follow_the_clock(read, clocks, steps):
    frame = read(table(**clocks, a=A, b=B))
    assert (list(frame.index), ups(frame)) == (steps, {"a": A, "b": B})


@pytest.mark.parametrize(
    ("second_clock", "steps"),
    [
        ([3, 3.5, 4, 4.5, 5], [0, 1, 2, 3, 4]),
        ([4, 4.5, 5, 5.5, 6], [2, 3, 4, 5, 6]),
        ([NAN, 3.5, 4, 4.5, 5], [0, 1, 2, 3, 4]),
        ([NAN, 4.5, 5, 5.5, 6], [2, 3, 4, 5, 6]),
        ([20, 20.5, 21, 21.5, 22], [0, 1, 2, 3, 4]),
    ],
)
def test_a_trial_begins_late_only_where_the_clock_starts_anew(read, second_clock, steps):
    time = [3, 3.5, 4, 4.5, 5, *second_clock]
    frame = read(table(trial=[1] * 5 + [2] * 5, time=time, a=A + B, b=B + A))
    assert list(frame.index.get_level_values("step")) == [0, 1, 2, 3, 4, *steps]


def test_empty_rows_and_rows_with_a_missing_value_are_counted_together(read):
    with pytest.warns(UserWarning, match=": 3 rows have a missing value"):
        assert list(read("a,b\n0,1\n,\n1,\n,\n1,1\n0,0\n").index) == [0, 4, 5]


@pytest.mark.filterwarnings("ignore:.*never fire at most steps", "ignore:the errors of the fields")
@pytest.mark.parametrize("trials", [[0], [0, 1]])
def test_trials_whose_last_rows_are_dropped_keep_their_length(read, trials):
    states = np.array([np.transpose([A, B])] * 2, float)
    states[trials, -1, 0] = NAN
    with pytest.warns(UserWarning, match="missing value"):
        frame = read(states)
    with pytest.warns(UserWarning, match="only 2 trials"):
        assert ki.infer(frame, locked=True).theta.shape == (4, 2)
    cut = frame[frame.index.get_level_values("step") < 3]
    with pytest.warns(match="only 2 trials"), pytest.warns(UserWarning, match="constant"):
        assert ki.infer(cut.assign(c=1), locked=True).theta.shape == (2, 3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(a=A, b=[0, 1, "oops", 0, 1]), {}, "line 4.*oops"),
        (table(a=A, b=["true", "false", "oops", "true", "true"]), {}, "line 4.*oops"),
        (table(a=[NAN, *A[1:]], b=[NAN] * 5, c=B), {}, "most often for the spin 'b'"),
        (np.transpose([A, B, [NAN] * 5]), {}, "most often for the spin number 3"),
        (table(a=A, b=[0, 2, 0, 0, 1]), {}, "counts above 1.*If it lists events"),
        (table(a=[0, 2, 0, 0, 1]), {}, "counts above 1.*If it lists events"),
        (table(a=A, b=B, c=[0, 2, 0, 0, 1]), {}, r"counts above 1.*spins > threshold\.$"),
        (table(time=range(5), note=["x"] * 5), {}, "no column of spins"),
        ("a,a\n0,1\n1,1\n", {}, "'a' is repeated"),
        (table(a=A, b=B), {"start": 0}, "start is for events"),
        (np.ones((3, 3, 3, 3)), {}, r"axes step and spin.*\(3, 3, 3, 3\)"),
        (np.ones((3, 3), complex), {}, "complex"),
    ],
)
def test_a_raster_that_cannot_be_read_names_the_cause(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)
