"""Time that was not recorded: intervals, trials beyond the ends, and silences that are too long."""

import math

import numpy as np
import pandas as pd
import pytest
from formats.readings import warns

import kinetic_ising as ki
from kinetic_ising.formats.recordings import unrecorded

INF = np.inf


@pytest.mark.parametrize(
    ("time", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-1e-12, "0"),
        (86400.00002, "86400.00002"),
        (1.2e-9, "1e-09"),
        (1e10 / 3, "3333333333.333"),
    ],
)
def test_a_time_has_the_digits_that_matter(time, text):
    assert unrecorded.as_time(time) == text


@pytest.mark.parametrize(
    ("intervals", "gaps"),
    [
        ([[5, 6], [1, 2]], [[-INF, 1], [2, 5], [6, INF]]),
        ([[1, 2], [2, 3]], [[-INF, 1], [3, INF]]),
        ([[1, 9], [2, 3], [4, 5]], [[-INF, 1], [9, INF]]),
        ([[-INF, 1], [2, INF]], [[1, 2]]),
        ([], [[-INF, INF]]),
    ],
)
def test_the_times_outside_intervals(intervals, gaps):
    assert unrecorded.outside(np.reshape(intervals, (-1, 2))).tolist() == gaps


@pytest.mark.parametrize(
    ("intervals", "steps"),
    [
        ([[0.3, 0.6]], [3, 4, 5]),
        ([[0.29999, 0.60001]], [2, 3, 4, 5, 6]),
        ([[0.75, 0.76], [-INF, 0.1]], [0, 7]),
        ([[0.2, 0.5], [0.3, 0.4], [0.9, INF]], [2, 3, 4, 9]),
    ],
)
def test_a_step_overlaps_an_interval_that_it_more_than_touches(intervals, steps):
    lost = unrecorded.overlap(np.array(intervals), 0.1 * np.arange(10), 0.1)
    assert np.flatnonzero(lost).tolist() == steps


def test_the_longest_silence_by_chance_is_expected_once_in_very_many_recordings():
    silence = unrecorded.longest_by_chance(500, 100)
    assert 500 * math.exp(-5 * silence) / math.exp(-20) == pytest.approx(1)


@pytest.mark.parametrize(
    ("start", "length", "is_within"),
    [
        (-14.3, 50, True),
        (-14.4, 50, False),
        (84.3, 50, True),
        (84.4, 50, False),
        (110, 2, True),
        (110.1, 2, False),
        (8.1, 2, True),
        (8, 2, False),
    ],
)
def test_a_trial_may_pass_the_events_by_a_silence_that_chance_explains(start, length, is_within):
    times = np.arange(10.0, 111)  # (ln 101 + 20) × 100 / 101 = 24.37
    assert unrecorded.are_within_recording(times, np.array([start]), length).tolist() == [is_within]


@pytest.mark.parametrize(
    ("bursts", "trials", "is_within"),
    [(4, 5, True), (4, 6, False), (5, 7, True), (3, 2, False), (4, 2, True)],
)
def test_a_trial_may_begin_with_a_silence_that_half_the_trials_have(bursts, trials, is_within):
    times = (10 * np.arange(bursts)[:, None] + np.arange(100) / 100).ravel()
    within = unrecorded.are_within_recording(times, np.full(trials, -5.0), 10)
    assert within.tolist() == [is_within] * trials


@pytest.mark.parametrize("times", [[5.0], [5.0, 5.0], [5.0, 6.0]])
def test_a_trial_around_very_few_events_is_within_the_recording(times):
    within = unrecorded.are_within_recording(np.array(times), np.array([0.0, 7.0]), 10)
    assert within.tolist() == [True, False]


def train(pauses, events=1000):
    """An event in each step of 1, but for the pauses: their steps, by the events before them."""
    skipped = np.zeros(events)
    skipped[list(pauses)] = list(pauses.values())
    return np.arange(events) + skipped.cumsum() + 0.5


@pytest.mark.parametrize(
    ("others", "longest"),
    [
        ({}, 26),  # (ln 1000 + 20) × 1000 / 1000 = 26.9
        ({600 + k: 10 for k in range(20)}, 32),  # (ln 1000 + 20) × 1200 / 1000 = 32.3
        ({600: 20}, 39),  # at 40, it is twice the next
        ({600: 45, 700: 24}, 86),  # 3 × (ln 1000 + 20) × 1069 / 1000 = 86.3
    ],
)
def test_a_silence_may_be_longer_where_the_units_often_pause(others, longest):
    ki.bin_spikes([train(others | {500: longest})], 1)
    with warns(f"all units are silent from 500 to {501 + longest}, which is far too long"):
        ki.bin_spikes([train(others | {500: longest + 1})], 1)


def test_silences_that_follow_over_a_tenth_of_the_events_are_ordinary():
    ki.bin_spikes([train({100 + k: 30 for k in range(102)})], 1)
    with warns("and 98 more times, which is far too long"):
        ki.bin_spikes([train({100 + k: 30 for k in range(101)})], 1)


def test_a_very_long_silence_does_not_hide_a_shorter_one():
    with warns("silent from 100 to 10100, from 10200 to 10230, which"):
        ki.bin_spikes([train({100: 10_000, 200: 30})], 1)


def test_one_empty_step_is_never_suspect():
    ki.bin_spikes([train({10: 1}, 20)] * 100, 1)
    with warns("silent from 10 to 12, which"):
        ki.bin_spikes([train({10: 2}, 20)] * 100, 1)


@pytest.mark.parametrize(
    ("pauses", "times"),
    [
        ({100: 50, 200: 70, 300: 60}, "from 250 to 320, from 420 to 480, from 100 to 150, which"),
        (
            {100: 50, 200: 70, 300: 60, 400: 45, 500: 50},
            "from 250 to 320, from 420 to 480, from 100 to 150, and 2 more times, which",
        ),
    ],
)
def test_the_three_longest_silences_are_listed(pauses, times):
    with warns(f"trains: all units are silent {times}"):
        ki.bin_spikes([train(pauses)], 1)


@pytest.mark.parametrize(
    ("before", "remedy"),
    [
        (9, "set the option start to 54.5."),
        (10, "cut the recorded times into trials, with onsets and stop or with a column trial."),
        (990, "cut the recorded times into trials"),
        (991, "set the option stop to 495.5."),
    ],
)
def test_the_remedy_depends_on_where_the_longest_silence_is(before, remedy):
    with warns(f"If that time was not recorded, {remedy}"):
        ki.bin_spikes([train({before: 100, 500: 0}) / 2], 0.5)


def steady(first, last, units=4):
    """Independent units that fire 10 times in each unit of time."""
    rng = np.random.default_rng([round(first), round(last)])
    return [rng.uniform(first, last, round(10 * (last - first))) for _ in range(units)]


def steps_with_spikes(trains, start, steps):
    return [
        sorted({int((t - start) / 0.02) for t in ts if 0 <= t - start < steps * 0.02})
        for ts in trains
    ]


def steps_up(frame):
    return [np.flatnonzero(frame[unit] > 0).tolist() for unit in frame]


def test_steady_units_get_no_warning():
    for last in range(10, 30):
        ki.bin_spikes(steady(0, last), 0.02)


@pytest.mark.parametrize(("stray", "option", "time"), [(-1, "start", 300), (900, "stop", 330)])
def test_the_advice_on_a_stray_spike_removes_its_silence(stray, option, time):
    trains = [*steady(300, 330), [stray, 300.001, 329.999]]
    with warns(f"set the option {option} to {time}."):
        ki.bin_spikes(trains, 0.02)
    frame = ki.bin_spikes(trains, 0.02, **{option: time})
    assert (len(frame), steps_up(frame)) == (1500, steps_with_spikes(trains, 300, 1500))


def test_the_advice_on_a_silence_in_the_middle_removes_it(saved):
    trains = [np.r_[a, b] for a, b in zip(steady(0, 20), steady(50, 70), strict=True)]
    trains.append([0.001, 19.999, 50.001, 69.999])
    with warns("silent from 20 to 50, which"):
        ki.bin_spikes(trains, 0.02)
    rows = [(1 + (t > 20), unit, t) for unit, times in enumerate(trains) for t in times]
    table = pd.DataFrame(rows, columns=["trial", "unit", "time"]).to_csv(index=False)
    for frame in (
        ki.bin_spikes(trains, 0.02, onsets=[0, 50], stop=20),
        ki.read_spins(saved(table), bin=0.02),
    ):
        assert len(frame) == 2000
        assert steps_up(frame[:1000]) == steps_with_spikes(trains, 0, 1000)
        assert steps_up(frame[1000:]) == steps_with_spikes(trains, 50, 1000)


def test_silent_trials_are_named_and_the_advice_removes_them():
    times = [train({400: 200})]
    with pytest.warns(UserWarning, match="from 400 in trial 2 to 600 in trial 3, .*remove those"):
        ki.bin_spikes(times, 1, onsets=[0, 300, 400, 500, 900], stop=100)
    assert (ki.bin_spikes(times, 1, onsets=[0, 300, 900], stop=100) == 1).all(axis=None)


def test_a_silence_before_the_first_event_or_after_the_last_counts():
    with warns("silent from -100 to 0, which"):
        ki.bin_spikes([train({})], 1, start=-100)
    with warns("silent from 1000 to 1100, which"):
        ki.bin_spikes([train({})], 1, stop=1100)
