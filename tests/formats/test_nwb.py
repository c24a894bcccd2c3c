"""NWB files: which units are kept, which times were recorded, and their tables of trials."""

from datetime import UTC, datetime

import h5py
import numpy as np
import pynwb
import pytest
from formats.readings import drawn, drawn_by_trial, read, refused, warns

from kinetic_ising.formats.recordings.events import OTHER_LAYOUT

pytestmark = pytest.mark.usefixtures("here")
NAN = np.nan
TRAINS = [np.arange(0.5, 10, 2), np.arange(1.5, 10, 2)]  # in turns, in each step from 0 to 9


def ragged(name, entries):
    filled = [entry for entry in entries if len(entry)] or [[]]
    return {name: np.concatenate(filled), f"{name}_index": np.cumsum([len(x) for x in entries])}


def intervals(*rows, **columns):
    starts, stops = np.array(rows, float).reshape(-1, 2).T
    return {"start_time": starts, "stop_time": stops} | columns


def nwb(trains=TRAINS, observed=None, units=None, **tables):
    """Writes a file whose units are numbered from 4."""
    columns = {"id": 4 + np.arange(len(trains))} | ragged("spike_times", trains)
    columns |= (ragged("obs_intervals", observed) if observed else {}) | (units or {})
    with h5py.File("a.nwb", "w") as file:
        for name, values in columns.items():
            file[f"units/{name}"] = values
        for table, own in tables.items():
            for name, values in own.items():
                file[f"intervals/{table}/{name}"] = values
    return "a.nwb"


def steps(reading):
    return list(reading.spins.index)


def test_a_file_from_pynwb_with_marks_intervals_and_trials():
    file = pynwb.NWBFile("a test", "1", datetime(2020, 1, 1, tzinfo=UTC))
    file.add_unit_column("quality", "the sorter's mark")
    for train, mark in zip([*TRAINS, [0.1]], ["good", "mua", "noise"], strict=True):
        file.add_unit(spike_times=train, obs_intervals=[[0.0, 9.0]], quality=mark)
    file.add_invalid_time_interval(2.0, 3.0, tags=["artefact"])
    file.add_trial_column("cue", "the time of the cue")
    file.add_trial(0.0, 5.0, cue=1.0, id=11)
    file.add_trial(5.0, 10.0, cue=6.0, id=12)
    with pynwb.NWBHDF5IO("a.nwb", "w") as writer:
        writer.write(file)
    with warns("only the 2 of 3 units"):
        reading = read("a.nwb", bin=1, onsets="trials.cue", stop=4)
    assert steps(reading) == [(0, 0), (0, 2), (0, 3), (1, 0), (1, 1), (1, 2)]
    assert drawn(reading.spins) == {"0": "..||.|", "1": "||..|."}
    assert [reading.name_of(trial) for trial in reading.trials] == ["11", "12"]
    assert reading.left_out == (
        "1 of 3 units, marked noise",
        "1 steps outside obs_intervals",
        "1 steps in invalid_times",
        "2 of 10 events, outside the trials",
    )


def test_the_account_names_the_table_of_units():
    reading = read(nwb(), bin=1)
    assert (reading.about, reading.left_out) == (
        "the table 'units', in steps of 1 from 0 to 10",
        (),
    )


def test_steps_that_reach_into_invalid_times_are_left_out():
    reading = read(nwb(invalid_times=intervals([6.5, 7.5], [2, 4], [8, NAN], [9, 1])), bin=1)
    assert steps(reading) == [0, 1, 4, 5, 8, 9]
    assert drawn(reading.spins) == {"4": "|.|.|.", "5": ".|.|.|"}
    assert (reading.left_out, reading.lengths) == (("4 steps in invalid_times",), [10])


def test_a_step_that_is_lost_twice_is_counted_once():
    reading = read(nwb(observed=[[[0, 3], [5, 9.5]]] * 2, invalid_times=intervals([4, 6])), bin=1)
    assert steps(reading) == [0, 1, 2, 6, 7, 8]
    assert reading.left_out == ("3 steps outside obs_intervals", "1 steps in invalid_times")


def test_only_the_time_in_which_all_units_were_observed_is_kept():
    warning = "only the 5 s in which all were observed are kept, of up to 8 s. The unit '5' has"
    with warns(warning):
        reading = read(nwb(observed=[[[0, 6], [1, 8]], [[1, 4], [6, 10]]]), bin=1)
    assert steps(reading) == [1, 2, 3, 6, 7]


def test_obs_intervals_that_differ_only_by_rounding_get_no_warning():
    assert len(read(nwb(observed=[[[0, 10]], [[0, 10.000009]]]), bin=1).spins) == 10
    with warns("differ in their obs_intervals"):
        read(nwb(observed=[[[0, 10]], [[0, 10.000011]]]), bin=1)


@pytest.mark.parametrize(("observed", "kept"), [([[[0, 4]], []], 4), ([[], []], 10)])
def test_a_unit_without_obs_intervals_limits_nothing(observed, kept):
    assert steps(read(nwb(observed=observed), bin=1)) == list(range(kept))


def test_a_unit_that_is_left_out_limits_nothing():
    path = nwb(
        [[0.1], *TRAINS], [[[0, 1]], [[0, 8]], [[0, 8]]], {"quality": [b"noise", b"good", b"good"]}
    )
    assert steps(read(path, bin=1, groups=["good"])) == list(range(8))


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (
            [[[0, 5]], [[5, 10]]],
            f"never all observed at once. Fit those that were recorded together. {OTHER_LAYOUT}",
        ),
        ([[[0, 5]], [[0, NAN]]], "its obs_intervals must each have a start and a stop."),
        ([[0, 5], [0, 5]], "its obs_intervals must each have a start and a stop."),
        ([[[0, 5]]], "the index of its obs intervals does not fit its units."),
        ([[[20, 30]]] * 2, "no event is left without 10 steps outside obs_intervals."),
    ],
    ids=["apart", "NaN", "flat", "too few", "elsewhere"],
)
def test_obs_intervals_that_leave_nothing_or_are_damaged_are_refused(observed, message):
    with refused(message):
        read(nwb(observed=observed), bin=1)


def in_two_trials(gap, strays=0):
    """1,000 spikes in each of two trials of 10, and some between them."""
    own = 0.005 + np.arange(1000) / 100
    return [np.r_[own, 10 + gap + own], np.full(strays, 10 + gap / 2)], intervals(
        [0, 10], [10 + gap, 20 + gap]
    )


@pytest.mark.parametrize("name", ["trials", "epochs"])
def test_the_time_between_trials_without_spikes_was_not_recorded(name):
    trains, table = in_two_trials(gap=5)
    path = nwb(trains, **{name: table})
    with warns(
        f"between its {name}, so that time is taken as not recorded. "
        f"To fit them as trials, set onsets to '{name}', and stop."
    ):
        reading = read(path, bin=1)
    assert steps(reading) == [*range(10), *range(15, 25)]
    assert reading.left_out == (f"5 steps outside its {name}",)

    advised = read(path, bin=1, onsets=name, stop=10)
    assert (advised.lengths, advised.left_out) == ([10, 10], ())
    assert drawn(advised.spins)["4"] == "|" * 20


def test_a_trial_is_cut_where_its_recording_pauses():
    trains, table = in_two_trials(gap=5)
    reading = read(nwb(trains, trials=table), bin=5, onsets=[0, 10], stop=15)
    assert steps(reading) == [(0, 0), (0, 1), (1, 1), (1, 2)]
    assert (reading.lengths, reading.left_out) == ([3, 3], ("2 steps outside its trials",))


@pytest.mark.parametrize(
    ("gap", "strays", "is_recorded"),
    [
        (0.27, 0, True),  # chance explains (ln 2000 + 20) × 20.27 / 2000 = 0.28
        (0.29, 0, False),
        (5, 4, False),  # a hundredth of the 401 spikes that the gap should have is 4.01
        (5, 5, True),
    ],
)
def test_a_gap_was_recorded_if_it_is_short_or_has_some_spikes(recwarn, gap, strays, is_recorded):
    trains, table = in_two_trials(gap, strays)
    reading = read(nwb(trains, trials=table), bin=1)
    assert (not reading.left_out) == is_recorded
    assert any("between its trials" in str(w.message) for w in recwarn) != is_recorded


def test_a_gap_that_is_known_already_gets_no_warning():
    trains, table = in_two_trials(gap=5)
    reading = read(nwb(trains, trials=table, invalid_times=intervals([10, 15])), bin=1)
    assert reading.left_out == ("5 steps in invalid_times",)


def test_the_time_before_the_first_spike_is_no_gap_between_trials():
    trains, _ = in_two_trials(gap=0)
    assert read(nwb(trains, trials=intervals([-90, -80], [0, 20])), bin=1).left_out == ()


def test_a_single_spike_shows_no_gap():
    assert len(read(nwb([[0.5]], trials=intervals([0, 1], [5, 6])), bin=1, stop=6).spins) == 6


TRIALS = intervals([0, 4], [5, 9], id=[7, 3], cue=[1.0, 8.0], choice=[1, 2], tags=[0.5, 0.5, 0.5])


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("trials", "|.", ".|"),
        ("/intervals/trials", "|.", ".|"),
        ("trials.cue", ".|", "|."),
        ("intervals/trials/cue", ".|", "|."),
    ],
)
def test_onsets_may_name_a_table_or_one_of_its_columns(name, first, second):
    reading = read(nwb(trials=TRIALS), bin=1, onsets=name, stop=2)
    assert drawn_by_trial(reading.spins[["4"]]) == {"0": {"4": first}, "1": {"4": second}}
    assert reading.about.endswith(f"from 0 to 2 after each onset in '{name}'")
    assert (reading.trial_keys.nouns, reading.trial_keys.cells) == (
        ["trial"],
        {"0": ["7"], "1": ["3"]},
    )


def test_an_unknown_name_is_refused_with_the_times_that_there_are():
    path = nwb(trials=TRIALS, empty=intervals(), open_ended={"start_time": [1.0]})
    with refused("that name. It has: trials, trials.cue, trials.start_time, trials.stop_time."):
        read(path, bin=1, onsets="trials.choice", stop=2)


def test_a_trial_without_an_onset_is_dropped():
    path = nwb(trials=intervals([0, 3], [3, 6], [6, 10], cue=[1, NAN, 6]))
    with warns("1 of 3 trials"):
        reading = read(path, bin=1, onsets="trials.cue", stop=2)
    assert drawn_by_trial(reading.spins[["4"]]) == {"0": {"4": ".|"}, "2": {"4": "|."}}
    assert [reading.name_of(trial) for trial in reading.trials] == ["0", "2"]


def test_a_trial_needs_two_steps_that_were_observed():
    warning = (
        "2 of 5 trials lie outside the recording, and are dropped. The first has the onset 2, "
        "and the events run from 0.5 to 9.5, with gaps."
    )
    with warns(warning):
        reading = read(nwb(observed=[[[0, 3], [7, 10]]] * 2), bin=1, onsets=[0, 1, 2, 4, 7], stop=3)
    assert drawn_by_trial(reading.spins[["4"]]) == {
        "0": {"4": "|.|"},
        "1": {"4": ".|"},
        "4": {"4": ".|."},
    }


def test_a_trial_after_the_last_spike_is_dropped_whatever_the_obs_intervals():
    with warns("1 of 2 trials lie outside the recording"):
        assert read(nwb(observed=[[[0, 20]]] * 2), bin=1, onsets=[0, 15], stop=3).trials == ["0"]


@pytest.mark.parametrize("column", ["quality", "group", "KSLabel", "ks_label", "label"])
def test_units_that_are_marked_as_noise_are_left_out(column):
    path = nwb([[0.5], [1.5], [2.5, 0.5]], units={column: [b"Good", b"noise ", b"mua"]})
    with warns(
        "only the 2 of 3 units that are marked good or mua are kept, and not those marked noise."
    ):
        assert drawn(read(path, bin=1).spins) == {"4": "|..", "6": "|.|"}
    assert list(read(path, bin=1, groups=["noise", "mua"]).spins) == ["5", "6"]


@pytest.mark.parametrize("quality", [[0.9, 0.1], [b"fair", b"poor"], [b"noise"]])
def test_a_column_without_a_sorters_mark_for_each_unit_is_passed_over(quality):
    assert list(read(nwb(units={"quality": quality}), bin=1).spins) == ["4", "5"]
    path = nwb(units={"quality": quality, "label": [b"mua", b"good"]})
    assert list(read(path, bin=1, groups=["good"]).spins) == ["5"]


def test_nan_pads_the_times_of_a_unit():
    reading = read(nwb([[0.5, 2.5, NAN], [1.5, NAN, NAN]], units={"id": [b"a", b"b"]}), bin=1)
    assert drawn(reading.spins) == {"a": "|.|", "b": ".|."}
    assert reading.left_out == ("3 times that are NaN",)


def test_an_index_of_references_is_refused_with_its_cause():
    with h5py.File(nwb(), "a") as file:
        times = file["units/spike_times"]
        del file["units/spike_times_index"]
        index = file.create_dataset("units/spike_times_index", (2,), h5py.regionref_dtype)
        index[0], index[1] = times.regionref[:5], times.regionref[5:]
    with refused("spike_times_index holds HDF5 references in place of numbers"):
        read("a.nwb", bin=1)


def test_times_that_are_text_are_refused():
    with refused("the index of its spike times does not fit its units."):
        read(nwb([[b"early"], [b"late"]]), bin=1)


def test_an_nwb_file_has_no_axes():
    with refused("this is no array, so leave out the option axes."):
        read(nwb(), bin=1, axes=["step", "spin"])


def test_an_invalid_moment_spoils_its_step():
    assert steps(read(nwb(invalid_times=intervals([0.5, 0.5])), bin=1)) == list(range(1, 10))


def test_columns_of_text_or_of_vectors_give_no_onsets():
    path = nwb(trials=intervals([0, 4], [5, 9], side=[b"left", b"right"], place=np.ones((2, 2))))
    with refused("It has: trials, trials.start_time, trials.stop_time."):
        read(path, bin=1, onsets="trials.place", stop=2)


def test_a_table_without_units_is_refused():
    with refused("the index of its spike times does not fit its units."):
        read(nwb([]), bin=1)
