"""From events to a raster: which trials and events are left out, and what is said of it."""

import numpy as np
import pytest
from formats.readings import drawn, drawn_by_trial, read, refused, warns

import kinetic_ising as ki

SPIKES = "unit,time\na,3.5\nb,4.5\na,5.7\na,6.0\n"


@pytest.mark.parametrize(
    ("window", "about", "left_out", "start"),
    [
        ({}, "from 3 to 7", (), 3),
        ({"start": 4}, "from 4 to 7", ("1 of 4 events, outside start and stop",), 4),
        ({"stop": 5.9}, "from 3 to 5", ("2 of 4 events, outside start and stop",), 3),
        ({"start": -0.5, "stop": 9}, "from -0.5 to 8.5", (), -0.5),
        (
            {"onsets": [5, 6], "start": -1, "stop": 1},
            "from -1 to 1 after each onset in the list",
            ("1 of 4 events, outside the trials",),
            -1,
        ),
        ({"onsets": [3, 5], "stop": 2}, "from 0 to 2 after each onset in the list", (), 0),
    ],
)
def test_the_account_gives_the_times_and_the_events_outside(saved, window, about, left_out, start):
    reading = read(saved(SPIKES), bin=1, **window)
    assert reading.about.endswith(f"'time', in steps of 1 {about}")
    assert (reading.left_out, reading.window.start) == (left_out, start)


def test_the_account_spans_all_trials(saved):
    reading = read(saved("trial,unit,time\n1,a,7.2\n1,a,9.2\n2,a,4.2\n2,a,5.2\n"), bin=0.5)
    assert reading.about.endswith("in steps of 0.5 from 4 to 9.5")
    assert (reading.lengths, reading.window.start) == ([5, 3], 7)


def test_trials_outside_the_recording_are_dropped_and_the_others_keep_their_numbers(saved):
    warning = (
        "2 of 4 trials lie outside the recording, and are dropped. The first has the onset 50, "
        "and the events run from 3.5 to 6."
    )
    with warns(warning):
        reading = read(saved(SPIKES), bin=1, onsets=[3, 50, 5, -9], stop=2)
    assert drawn_by_trial(reading.spins) == {
        "0": {"a": "|.", "b": ".|"},
        "2": {"a": "||", "b": ".."},
    }
    assert (reading.trials, reading.lengths, reading.trials_in_file) == (["0", "2"], [2, 2], 4)
    assert reading.left_out == ("2 of 4 trials, outside the recording",)


def test_a_trial_that_runs_far_past_an_end_is_dropped():
    times = [np.arange(10.0, 111)]  # chance explains a silence of 24.37
    with warns(
        "2 of 4 trials lie outside the recording, and are dropped. The first has the onset 5,"
    ):
        frame = ki.bin_spikes(times, 10, onsets=[6, 5, 104, 105], start=-20, stop=30)
    assert drawn_by_trial(frame) == {"0": {"0": "..|||"}, "2": {"0": "|||.."}}


def test_many_trials_after_the_end_are_not_taken_for_silence():
    rng = np.random.default_rng(0)
    trains = [rng.uniform(0, 60, 600) for _ in range(4)]
    with warns(
        "30 of 60 trials lie outside the recording, and are dropped. The first has the onset 60,"
    ):
        frame = ki.bin_spikes(trains, 0.02, onsets=np.arange(0, 120, 2), stop=2)
    assert drawn(frame) == drawn(ki.bin_spikes(trains, 0.02, start=0, stop=60))


def test_a_recording_whose_trials_are_all_dropped_is_refused():
    message = "no event is left without 1 of 1 trials, outside the recording."
    with refused(message), warns("1 of 1 trials lie outside"):
        ki.bin_spikes([np.arange(100.0)], 10, onsets=[0], stop=500)


def test_trains_in_memory_may_not_hold_nan():
    with refused("the times of the unit 'a'"):
        ki.bin_spikes({"a": [0.5, np.nan, 2.5]}, 1)


def test_onsets_that_repeat_get_a_warning_unless_they_are_dropped():
    with warns("2 of 6 trials lie outside", "2 of the onsets repeat an earlier one, so those"):
        frame = ki.bin_spikes([[3.5, 6.5]], 1, onsets=[3, 5, 3, 3, 50, 50], stop=2)
    assert drawn(frame) == {"0": "|..||.|."}


def test_an_event_whose_unit_or_trial_is_nan_is_dropped(saved):
    with warns("2 rows have a missing value"):
        reading = read(saved("trial,unit,time\n1,7,0.5\n1,NaN,1.5\nNaN,7,1.5\n1,7,2.5\n"), bin=1)
    assert drawn_by_trial(reading.spins) == {"1": {"7": "|.|"}}
