"""A stimulus: which columns are signals, and which of its rows go with which trial and step."""

import io
import re

import hdf5storage
import numpy as np
import pandas as pd
import pytest
from formats.readings import cells, read, refused, warns
from scipy.io import savemat

from kinetic_ising.formats.options import ArrayOptions
from kinetic_ising.formats.recordings.stimulus import read_stimulus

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


def raster(steps, trials=("",), heading=""):
    """A table of two spins. `steps` is one number, or one for each trial."""
    rows = [
        f"{trial},{step % 2},{step // 2 % 2}".lstrip(",")
        for trial, count in zip(trials, np.broadcast_to(steps, len(trials)), strict=True)
        for step in range(count)
    ]
    return "\n".join([f"{heading},a,b".lstrip(","), *rows, ""])


def lights(heading, trials):
    """Two rows for each trial: 10 and 11 for the first, 20 and 21 for the second, and so on."""
    rows = [f"{trial},{10 * k + step}" for k, trial in enumerate(trials, 1) for step in (0, 1)]
    return "\n".join([f"{heading},light", *rows, ""])


def values(stimulus):
    return [own.tolist() for own in stimulus.signals]


def firsts(stimulus):
    return [own[0, 0] for own in stimulus.signals]


@pytest.fixture
def match(saved, here):
    """Reads a stimulus for a recording. Each is text, bytes, or a dict of MATLAB's variables."""

    def as_file(content, name):
        if not isinstance(content, dict):
            return saved(content, name)
        savemat(f"{name}.mat", content)
        return f"{name}.mat"

    def read_both(stimulus, recording=None, **options):
        reading = read(as_file(recording or raster(3), "spins"), **options)
        return read_stimulus(as_file(stimulus, "light"), reading, ArrayOptions())

    return read_both


@pytest.mark.parametrize("form", STIMULI)
def test_every_form_of_a_stimulus_gives_the_same_signals(match, form):
    stimulus = match(STIMULI[form])
    assert values(stimulus) == [SIGNALS.values.tolist()]
    assert stimulus.about == "for the whole recording"


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("names", ["light", "sound"]),
        ("an index", ["light", "sound"]),
        ("no names", None),
        ("npy", None),
    ],
)
def test_signals_have_the_names_of_their_columns(match, form, names):
    assert match(STIMULI[form]).names == names


def test_a_single_signal_that_begins_with_0_keeps_that_row(match):
    assert values(match("0\n1\n0\n")) == [[[0], [1], [0]]]


def test_a_stimulus_is_cut_where_its_trial_changes(match):
    stimulus = match("trial,light\n1,5\n1,6\n1,7\n2,8\n2,9\n", raster([3, 2], [1, 2], "trial"))
    assert values(stimulus) == [[[5], [6], [7]], [[8], [9]]]
    assert (stimulus.names, stimulus.left_out) == (["light"], ())


def test_the_rows_of_trials_may_take_turns(match):
    stimulus = match("trial,light\n2,8\n1,5\n2.0,9\n1,6\n", raster(2, [1, 2], "trial"))
    assert values(stimulus) == [[[5], [6]], [[8], [9]]]


@pytest.mark.parametrize("heading", ["elapsed", "onset", "frame_time"])
def test_a_ramp_with_no_other_signal_beside_it_is_the_signal(match, heading):
    stimulus = match(f"step,{heading}\n0,5\n1,6\n2,7\n", raster(3))
    assert (values(stimulus), stimulus.names) == ([[[5], [6], [7]]], [heading])
    assert stimulus.left_out == ("the column 'step', which puts the rows in order",)


def test_a_stimulus_without_signals_is_refused(match):
    with refused("no column of signals"):
        match("trial,time\n1,0\n1,0.1\n")


@pytest.mark.parametrize(
    ("text", "title"), [("light,note\n5,dim\n6,\n7,bright\n", "'note'"), ("5,x\n6,x\n7,x\n", "2")]
)
def test_a_column_of_notes_is_left_out_and_named(match, text, title):
    stimulus = match(text)
    assert values(stimulus) == [[[5], [6], [7]]]
    assert stimulus.left_out == (f"the column {title}, which holds words",)


def test_yes_and_no_are_a_signal(match):
    assert values(match("light,tone\n5,yes\n6,No\n7,TRUE\n")) == [[[5, 1], [6, 0], [7, 1]]]


@pytest.mark.parametrize(
    ("clock", "times", "light"),
    [
        ("time", [0.2, 0.1, 0], [7, 6, 5]),
        ("time", [0.7, 0, 0.1], [6, 7, 5]),
        ("time", [0, 0, 1], [5, 6, 7]),
        ("sample", [1, 2, 9], [5, 6, 7]),
        ("sample", [9, 2, 1], [7, 6, 5]),
        ("step", [2, 0, 1], [6, 7, 5]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*though most rows")
def test_a_clock_puts_the_rows_in_order(match, clock, times, light):
    stimulus = match(pd.DataFrame({clock: times, "light": [5, 6, 7]}).to_csv(index=False))
    assert (stimulus.signals[0].T.tolist(), stimulus.names) == ([light], ["light"])
    assert stimulus.left_out == (f"the column '{clock}', which puts the rows in order",)
    assert stimulus.times[0].tolist() == sorted(times)


@pytest.mark.parametrize("sample", [[0, 0, 1, 1], [0, 1, 0, 1], [0.3, -1, 2, 0.5], [1, 3, 2, 3]])
def test_a_signal_may_be_headed_sample(match, sample):
    stimulus = match(pd.DataFrame({"sample": sample, "light": 5}).to_csv(index=False), raster(4))
    assert stimulus.signals[0].T.tolist() == [sample, [5] * 4]
    assert (stimulus.names, stimulus.left_out) == (["sample", "light"], ())


def test_a_column_headed_sample_that_goes_one_way_is_a_clock(match):
    with warns("its times go from 1 to 1, though most rows are 1 apart"):
        assert match("sample,light\n1,5\n1,5\n2,5\n3,5\n", raster(4)).names == ["light"]
    with refused("line 3: the time goes back"):
        match("sample,light\n3,5\n2,5\n1,5\n1,5\n", raster(4))


def test_a_clock_is_told_by_the_longest_trial_and_orders_each_trial(match):
    text = "trial,step,light\n1,1,6\n1,0,5\n2,2,9\n2,1,8\n2,0,7\n"
    assert values(match(text, raster([2, 3], [1, 2], "trial"))) == [[[5], [6]], [[7], [8], [9]]]


def test_a_time_comes_before_a_step_as_the_clock(match):
    assert values(match("step,time,light\n0,2,5\n1,1,6\n2,0,7\n")) == [[[7], [6], [5]]]


def test_a_time_that_starts_anew_asks_for_trials(match):
    with refused("line 4: the time goes back, and some times come twice. Add a column trial"):
        match("time,light\n0,5\n1,6\n0,7\n1,8\n", raster(4))


@pytest.mark.parametrize("speed", ["0.5", "-0.5", "0,5"])
def test_a_column_headed_run_with_fractions_is_a_signal(match, speed):
    stimulus = match(f"run;light\n{speed};5\n2;6\n2;7\n")
    assert stimulus.names == ["run", "light"]
    assert stimulus.signals[0][:, 0].tolist() == [float(speed.replace(",", ".")), 2, 2]


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
@pytest.mark.parametrize("shape", [(1, 3), (3, 1)])
def test_a_stimulus_may_be_a_matlab_vector(here, saved, save, shape):
    save("a.mat", {"light": np.reshape([5.0, 6, 7], shape), "rate": 30.0})
    stimulus = read_stimulus("a.mat", read(saved(raster(3))), ArrayOptions())
    assert values(stimulus) == [[[5], [6], [7]]]


@pytest.mark.parametrize(
    ("variables", "signals", "names"),
    [
        ({"stimulus": [5, 6, 7], "other": np.ones((3, 2))}, [[5], [6], [7]], None),
        ({"t": [5, 6, 7], "x": np.ones((3, 2))}, [[1, 1]] * 3, None),
        ({"x": np.ones((3, 2)), "labels": cells(["on", "off"])}, [[1, 1]] * 3, ["on", "off"]),
        ({"x": np.ones((3, 2)), "labels": cells(["a", "b", "c"])}, [[1, 1]] * 3, None),
    ],
)
def test_among_variables_it_is_that_named_stimulus_or_the_matrix(match, variables, signals, names):
    stimulus = match(variables)
    assert (values(stimulus), stimulus.names) == ([signals], names)


@pytest.mark.parametrize(
    ("stimulus", "message"),
    [
        ({"a": [1, 2, 3], "b": [1, 2, 3]}, "it holds ['a', 'b']. Name the one to use stimulus."),
        ({"note": "words"}, "it holds no matrix of numbers. Save one in it, as stimulus."),
        (npy(np.ones((2, 2, 2, 2))), "has the shape (2, 2, 2, 2), and no rows of steps."),
        (npy(5.0), "has the shape (), and no rows of steps."),
    ],
    ids=["two", "none", "four axes", "a number"],
)
def test_variables_without_a_clear_stimulus_are_refused(match, stimulus, message):
    with refused(message):
        match(stimulus)


def test_one_stimulus_serves_every_trial(match):
    stimulus = match("light\n5\n6\n", raster(2, [1, 2], "trial"))
    assert (values(stimulus), stimulus.about) == ([[[5], [6]]] * 2, "the same in every trial")


@pytest.mark.parametrize(
    ("heading", "trials", "its_heading", "its_trials", "expected"),
    [
        ("trial", [1, 2, 3], "trial", [2, 3, 1], [30, 10, 20]),
        ("trial", ["go", "stay"], "trial", ["stay", "go"], [20, 10]),
        ("trial", ["01", "02"], "Trial_ID", ["2.0", "1.0"], [20, 10]),
        ("trial", ["1.0", "2.0"], "sweep", [2, 1], [20, 10]),
        ("session,trial", ["1,2", "2,1"], "trial,session", ["1,2", "2,1"], [20, 10]),
        ("session,trial", ["x,1", "x,2", "y,1", "y,2"], "trial", [2, 1], [20, 10, 20, 10]),
        ("trial", [1, 2], "session,trial", ["x,2", "y,1"], [20, 10]),
    ],
)
def test_trials_are_matched_by_name(match, heading, trials, its_heading, its_trials, expected):
    stimulus = match(lights(its_heading, its_trials), raster(2, trials, heading))
    assert firsts(stimulus) == expected
    assert (stimulus.about, stimulus.left_out) == ("matched to the trials by name", ())


def test_the_sessions_of_events_are_matched_by_name(match):
    spikes = "session,trial,unit,time\npre,1,a,0.5\npre,2,a,1.5\npost,1,a,0.5\npost,2,a,0.5\n"
    light = lights("session,trial", ["pre,1", "pre,2", "post,1", "post,2"])
    assert firsts(match(light, spikes, bin=1, start=0, stop=2)) == [30, 40, 10, 20]


def test_trials_that_the_recording_lacks_are_counted(match):
    stimulus = match(lights("trial", [1, 2, 3, 4, 5]), raster(2, [4, 2], "trial"))
    assert firsts(stimulus) == [40, 20]
    assert stimulus.left_out == ("3 of its trials, which the recording lacks",)


def test_trials_that_the_stimulus_lacks_are_named(match):
    recording = raster(2, ["x,1", "x,2", "y,1", "y,2"], "session,trial")
    with refused("no rows for 2 of the recording's trials, such as session x, trial 2. The"):
        match(lights("session,trial", ["x,1", "y,1", "z,1", "z,2"]), recording)


def test_trials_that_only_the_stimulus_tells_apart_are_refused(match):
    with refused("its trials go by session and trial, but the recording's by trial. Give both"):
        match(lights("session,trial", ["x,1", "y,1"]), raster(2, [1, 2], "trial"))


UNNAMED = npy([[[0, 1], [1, 0]]] * 3)


def test_an_array_is_matched_in_order(match):
    stimulus = match(npy([[[10], [11]], [[20], [21]]]), raster(2, [7, 3], "trial"))
    assert values(stimulus) == [[[10], [11]], [[20], [21]]]
    assert stimulus.about == "matched to the trials in order, since it gives them no names"


def test_an_array_follows_the_sorted_trials_of_events_however_those_are_listed(match):
    spikes = "trial,unit,time\nday 10,a,0.5\nday 9,a,1.5\nday 1,b,0.5\n"
    light = npy([[[10], [11]], [[20], [21]], [[30], [31]]])
    # The recording has them in the order 1, 10, 9.
    assert firsts(match(light, spikes, bin=1, start=0, stop=2)) == [10, 30, 20]


def test_a_single_column_may_have_decimal_commas(saved):
    recording = read(saved(raster(3), "spins.csv"))

    def signals(text, decimal=None):
        return values(read_stimulus(saved(text), recording, ArrayOptions(decimal=decimal)))

    for heading in ("", "light\n"):
        assert signals(f"{heading}0,5\n-1,25\n2\n", ",") == [[[0.5], [-1.25], [2]]]
    with refused("line 1: this heads one column, but the rows could be two"):
        signals("light\n0,5\n1,25\n2,5\n")
    for text, decimal in [("", None), ("a,b\n", None), ("a,b\n", ","), ("title\n", ".")]:
        assert signals(f"{text}0,5\n1,25\n2,5\n", decimal) == [[[0, 5], [1, 25], [2, 5]]]


def test_numbered_trials_go_with_unnamed_ones_in_the_order_of_their_numbers(match):
    stimulus = match(lights("trial", [10, 2, 9]), UNNAMED)
    assert firsts(stimulus) == [20, 30, 10]
    assert stimulus.about == "matched to the trials in the order of its numbers"


def test_named_trials_go_with_unnamed_ones_in_their_order_with_a_warning(match):
    with warns("taken in their order, from 'z 2' to 'y 3'. Number them to be sure."):
        stimulus = match(lights("session,trial", ["z,2", "x,1", "y,3"]), UNNAMED)
    assert (firsts(stimulus), stimulus.about) == ([10, 20, 30], "matched to the trials in order")


def test_another_number_of_unnamed_trials_is_refused(match):
    with refused("it has 2 trials, but the recording has 3. If that column is a signal, rename"):
        match(lights("trial", [1, 2]), UNNAMED)
    with pytest.raises(ValueError, match=r"it has 4 trials, but the recording has 3\.$"):
        match(npy(np.ones((4, 2, 1))), UNNAMED)


SPIKES = "unit,time\na,10.5\na,11.5\na,13.5\n"


def test_a_dropped_trial_takes_its_stimulus_with_it(match):
    with warns("1 of 3 trials lie outside"):
        stimulus = match(lights("trial", [1, 2, 3]), SPIKES, bin=1, onsets=[10, 500, 12], stop=2)
    assert firsts(stimulus) == [10, 30]
    assert stimulus.left_out == ("1 of its trials, which the recording lacks",)


def test_trials_have_the_names_that_their_onsets_give_them(match, saved):
    onsets = saved("trial,onset\n8,10\n3,12\n", "onsets.csv")
    assert firsts(match(lights("trial", [3, 8]), SPIKES, bin=1, onsets=onsets, stop=2)) == [20, 10]


def test_a_stimulus_keeps_its_rows_across_a_gap(match):
    with warns("2 rows have a missing value"):
        stimulus = match("5\n6\n7\n8\n9\n", "a,b\n0,1\nNaN,1\n1,1\n1,0\nNaN,0\n")
    assert values(stimulus) == [[[5], [6], [7], [8], [9]]]


def test_a_stimulus_ends_sooner_with_a_trial_that_has_lost_its_last_row(match):
    recording = "trial,a\n1,0\n1,1\n1,NaN\n2,1\n2,0\n"
    with warns("1 row has a missing value"):
        stimulus = match("trial,light\n1,5\n1,6\n1,7\n2,8\n2,9\n", recording)
    assert values(stimulus) == [[[5], [6]], [[8], [9]]]


@pytest.mark.parametrize("rows", [2, 4])
def test_a_stimulus_needs_a_row_for_each_step(match, rows):
    problem = rf"it has {rows} rows, and needs one for each of the 3 steps of the recording\.$"
    with pytest.raises(ValueError, match=problem):
        match("5\n" * rows)


def test_the_trial_whose_rows_do_not_fit_is_named(match):
    recording = raster([2, 3], ["x,1", "y,1"], "session,trial")
    with refused("it has 2 rows, and needs one for each of the 3 steps of trial y 1."):
        match(lights("session,trial", ["x,1", "y,1"]), recording)


def timed(first, tick, rows):
    return pd.DataFrame({"time": first + tick * np.arange(rows), "x": 5}).to_csv(index=False)


@pytest.mark.parametrize(
    ("stimulus", "start"),
    [("5\n" * 11, 10.5), (timed(9, 0.5, 11), 9), (timed(9, 0.524, 11), 9)],
    ids=["no clock", "a clock", "a clock that is a little slow"],
)
def test_a_stimulus_that_outlasts_the_events_gives_the_start_and_stop(match, stimulus, start):
    with refused(f"steps from {start} on, use --start {start} --stop {start + 5.5:g}."):
        match(stimulus, SPIKES, bin=0.5)
    assert len(match(stimulus, SPIKES, bin=0.5, start=start, stop=start + 5.5).signals[0]) == 11


def test_a_clock_that_slips_by_half_a_step_gives_its_own_bin_or_gets_a_warning(match):
    with refused("use --bin 0.526 --start 9 --stop 14.786."):
        match(timed(9, 0.526, 11), SPIKES, bin=0.5)
    with refused("use --bin 0.501 --start 9 --stop 159.3."):
        match(timed(9000, 501, 300), SPIKES, bin=0.5)
    with warns("its rows are 0.542 apart, but the steps 0.5. Each row is taken for one step."):
        match(timed(9, 0.542, 7), SPIKES, bin=0.5)


def test_a_single_trial_with_a_name_serves_only_that_trial(match):
    with refused("no rows for 1 of the recording's trials, such as trial 1."):
        match(lights("trial", [2]), raster(2, [1, 2], "trial"))


def test_trials_that_count_from_another_number_are_refused_even_if_one_is_dropped(match, saved):
    options = {"bin": 1, "stop": 2, "onsets": saved("trial,onset\n0,-50\n1,10\n2,12\n", "a.csv")}
    with warns("1 of 3 trials lie outside"):
        assert firsts(match(lights("trial", [1, 2]), SPIKES, **options)) == [10, 20]
    with warns("1 of 3 trials lie outside"), refused("recording's trials, such as trial 0."):
        match(lights("trial", [1, 2, 3]), SPIKES, **options)


@pytest.mark.parametrize(
    ("first", "tick"),
    [(10.5, 0.5), (10.87, 0.5), (10.31, 0.5), (10_500, 500), (10.5e6, 5e5), (0, 1)],
)
def test_times_may_mark_the_middle_of_a_step_or_be_in_another_unit(match, first, tick):
    assert len(match(timed(first, tick, 7), SPIKES, bin=0.5).signals[0]) == 7


@pytest.mark.parametrize("first", [10.88, 11, 10.29, 10.25, 10])
def test_times_that_begin_elsewhere_get_a_warning(match, first):
    with warns(f"its times begin at {first}, but the steps at 10.5. Its first row is taken"):
        match(timed(first, 0.5, 7), SPIKES, bin=0.5)


def test_a_stimulus_whose_trials_and_times_are_in_reverse_lines_up_with_the_spikes(saved):
    rng = np.random.default_rng(0)
    light = rng.normal(size=(4, 500))
    up = rng.random((4, 500)) < (1 + np.tanh(light)) / 2
    trial, step = np.indices(light.shape).reshape(2, -1)
    spikes = pd.DataFrame({"trial": trial, "unit": "a", "time": step + 0.5})[up.ravel()]
    signals = pd.DataFrame({"trial": trial, "time": step, "light": light.ravel()})[::-1]
    reading = read(saved(spikes.to_csv(index=False)), bin=1, start=0, stop=500)
    stimulus = read_stimulus(saved(signals.to_csv(index=False), "x.csv"), reading, ArrayOptions())
    assert np.array(stimulus.signals)[..., 0] == pytest.approx(light)
    assert ((reading.spins.a.to_numpy() > 0) == up.ravel()).all()


def test_two_rows_show_when_a_stimulus_begins(match):
    with warns("its times begin at 0, but the steps at 10."):
        match(timed(0, 2, 2), SPIKES, bin=2)
    with refused("from 10 on, use --start 10 --stop 12."):
        match(timed(0, 2, 1), SPIKES, bin=2)


def test_a_stimulus_that_outlasts_events_from_0_is_told_to_start_there(match):
    with refused("use --start 0 --stop 3."):
        match("5\n6\n7\n", "unit,time\na,0.5\na,1.5\n", bin=1)


def test_a_signal_headed_sample_may_rise_in_small_steps(match):
    assert match("sample\n0.1\n0.6\n0.2\n").names == ["sample"]


def test_times_in_milliseconds_that_begin_elsewhere_get_a_warning(match):
    with warns("its times begin at 5, but the steps at 10.5"):
        match(timed(5000, 500, 7), SPIKES, bin=0.5)


def test_one_row_too_many_may_be_the_heading_of_a_series(match):
    with refused("If the 0 at its top is a heading, as pandas writes it, remove that."):
        match(pd.Series([0.5, 1.5, 2.5]).to_csv(index=False))
    for text in ("1\n2\n3\n4\n", "0\n1\n2\n3\n4\n", "light\n0\n1\n2\n3\n"):
        with pytest.raises(ValueError, match=r"3 steps of the recording\.$"):
            match(text)


@pytest.mark.parametrize("top", ["Unnamed: 0,light", "frame_idx,light", "# time,light"])
def test_a_column_that_counts_the_rows_is_no_signal(match, top):
    stimulus = match(f"{top}\n0,5\n1,3\n2,4\n")
    assert (stimulus.names, values(stimulus)) == (["light"], [[[5], [3], [4]]])
    assert match("# two lamps,at noon\n0,5\n1,3\n2,4\n").names is None


def test_the_variables_that_are_not_taken_are_named(match):
    stimulus = match({"place": np.ones((3, 2)), "speed": [1.0, 2, 3]})
    assert stimulus.left_out == ("'speed', since 'place' is taken",)
    assert match({"place": np.ones((3, 2))}).left_out == ()


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def with_times(*by_trial):
    """A table that serves as a stimulus, or as a raster. Its trials count from 1."""
    trial = np.repeat(np.arange(len(by_trial)) + 1, [len(own) for own in by_trial])
    return table(trial=trial, time=np.concatenate(by_trial), x=np.arange(len(trial)) % 2)


TICKS = np.arange(7) / 2


@pytest.mark.parametrize("clock", ["time", "frame"])
def test_a_lost_frame_is_named_and_no_other_bin_is_advised(match, clock):
    times = np.array([0, 1, 2, 4, 5, 6]) * (0.5 if clock == "time" else 1)
    gap = (
        f"its times go from {times[2]:g} to {times[3]:g}, though most rows are {times[1]:g} apart."
    )
    for recording, options in [(SPIKES, {"bin": 0.5}), (raster(7), {})]:
        with pytest.raises(ValueError, match=f"7 steps of the recording. Also, {gap}[^-]*frame.$"):
            match(table(**{clock: times}, x=5), recording, **options)


@pytest.mark.parametrize("recording", [SPIKES, with_times(10.5 + TICKS), raster(7)])
def test_a_frame_that_is_lost_and_one_that_comes_twice_do_not_cancel(match, recording):
    with warns("its times go from 11 to 12, though most rows are 0.5 apart. Each row is taken"):
        options = {"bin": 0.5} if recording == SPIKES else {}
        match(table(time=10.5 + TICKS[[0, 1, 3, 4, 5, 5, 6]], x=5), recording, **options)


def test_a_clock_that_changes_its_pace_gets_a_warning(match):
    times = np.cumsum(np.repeat([0.4, 0.6], 10))
    with warns("though most rows are 0.6 apart"):
        match(table(time=times, x=5), raster(20))


def test_times_may_be_rounded_or_jitter(match):
    exact = np.arange(300) / 60
    jitter = np.random.default_rng(1).uniform(-0.002, 0.002, 300)
    for times in (exact.round(2), exact + jitter):
        for recording, options in [
            ("unit,time\na,1\n", {"bin": 1 / 60, "start": 0, "stop": 5}),
            (with_times(exact), {}),
            (raster(300), {}),
        ]:
            assert len(match(table(time=times, x=5), recording, **options).signals[0]) == 300


@pytest.mark.parametrize(
    "recording",
    [
        with_times(TICKS),
        with_times(1000 * TICKS),
        table(Zeit=TICKS, a=1),
        npy(np.column_stack([TICKS, np.ones(7)])),
    ],
    ids=["seconds", "milliseconds", "any name", "an array"],
)
def test_a_rasters_own_clock_is_compared_too(match, recording):
    assert len(match(timed(0, 0.5, 7), recording).signals[0]) == 7
    with warns("but the steps at 0. Its first row is taken for the first step"):
        match(timed(1, 0.5, 7), recording)
    with warns("Each row is taken for one step. If that is wrong, resample it"):
        match(timed(0, 0.45, 7), recording)


@pytest.mark.parametrize(
    "recording",
    [
        with_times(np.arange(7)),
        table(sample=600 * np.arange(7), a=1),
        table(time=pd.date_range("2020-01-01", periods=7, freq="s"), a=1),
        table(time=[7] * 7, a=1),
        npy(np.column_stack([np.arange(7), np.ones(7)])),
    ],
    ids=["steps", "samples", "dates", "no rise", "an array"],
)
def test_a_raster_that_only_counts_is_not_compared(match, recording):
    assert len(match(timed(3, 0.5, 7), recording).signals[0]) == 7


def test_a_rasters_gap_is_passed_over_in_the_comparison(match):
    recording = with_times(TICKS, TICKS[[1, 2, 3, 5, 6]])
    assert len(match(with_times(TICKS, TICKS), recording).signals[1]) == 7
    with warns("its times begin at 1.5 in trial 2, but the steps at 0.5."):
        match(with_times(TICKS, TICKS + 1), recording)


IN_TRIALS = "trial,unit,time\n1,a,1\n2,a,1\n3,a,1\n"


def test_the_clock_of_every_trial_is_checked(match):
    options = {"bin": 0.5, "start": 0, "stop": 3.5}
    with pytest.warns(UserWarning, match=r"begin at 1 in trial 3, but .* start and stop\.$"):
        match(with_times(TICKS, TICKS, TICKS + 1), IN_TRIALS, **options)
    with pytest.warns(UserWarning, match="0.25 apart in trial 2, .* In all, 2 of 3 trials are off"):
        match(with_times(TICKS, TICKS / 2, TICKS / 2), IN_TRIALS, **options)


def test_one_clock_may_run_on_while_the_other_starts_anew_in_each_trial(match):
    running, anew = with_times(TICKS + 5, TICKS + 20, TICKS + 30), with_times(TICKS, TICKS, TICKS)
    assert len(match(running, IN_TRIALS, bin=0.5, start=0, stop=3.5).signals) == 3
    assert len(match(anew, running).signals) == len(match(running, running).signals) == 3
    with refused("use --start 0 --stop 3.5."):
        match(running, IN_TRIALS, bin=0.5, start=0, stop=3)
    with warns("begin at 31 in trial 3, but the steps at 30."):
        match(with_times(TICKS + 5, TICKS + 20, TICKS + 31), running)


def test_with_onsets_the_times_are_those_of_the_trial_or_of_the_recording(match):
    options = {"bin": 0.5, "onsets": [11, 13], "start": -0.5, "stop": 1}
    own = TICKS[:3] - 0.5
    for stimulus in (with_times(own, own), with_times(own + 11, own + 13)):
        assert len(match(stimulus, SPIKES, **options).signals) == 2
    with warns("begin at 0 in trial 1, but the steps at -0.5."):
        match(with_times(own + 11, own + 13.5), SPIKES, **options)


def test_a_stimulus_for_the_whole_recording_is_not_advised_as_the_length_of_a_trial(match):
    with refused("If it covers the whole recording, leave out onsets, or cut it"):
        match(timed(10, 0.5, 8), SPIKES, bin=0.5, onsets=[10.5, 12.5], stop=1)
    with refused("use --start 0 --stop 1.5."):
        match(timed(0, 0.5, 3), SPIKES, bin=0.5, onsets=[10.5, 12.5], stop=1)


def test_trials_of_events_at_different_times_are_not_told_to_share_a_start(match):
    spikes = "trial,unit,time\n1,a,6\n1,a,7\n2,a,21\n2,a,22\n"
    with refused("Each trial runs from its first event to its last. Count the events' times"):
        match(with_times(TICKS + 5, TICKS + 20), spikes, bin=0.5)


@pytest.mark.parametrize(
    "name", ["frame_time", "flipTimes", "time_msec", "t_start", "bin_center", "elapsed", "onset"]
)
def test_a_clock_may_have_other_usual_names_which_a_signal_may_have_too(match, name):
    assert match(table(**{name: TICKS}, x=5), raster(7)).names == ["x"]
    assert match(table(**{name: [0, 1, 0, 0, 1, 0, 0]}, x=5), raster(7)).names == [name, "x"]


def test_a_signal_that_rises_like_a_clock_gets_a_warning(match):
    ramp = np.delete(np.arange(21), 9) / 50
    with warns("the column 'Zeit' rises as a clock does, but is taken for a signal."):
        assert match(table(x=5, Zeit=ramp), raster(20)).names == ["x", "Zeit"]
    with warns("the column 1 rises as a clock does"):
        match(npy(np.column_stack([ramp, -ramp])), raster(20))
    assert match(table(time=range(20), ramp=ramp), raster(20)).names == ["ramp"]
    with warns("the column 'ramp' rises"):
        match(table(frame=range(20), ramp=ramp), raster(20))
    assert match(table(distance=ramp**2), raster(20)).names == ["distance"]


def test_as_many_signals_as_trials_get_a_warning(match):
    with warns("its 3 columns are taken for signals that are the same in every trial. If each"):
        match(npy(np.ones((2, 3))), UNNAMED)
    assert len(match(npy(np.ones((3, 2, 3))), UNNAMED).signals) == 3
    assert len(match(npy(np.ones((2, 2))), raster(2, [1, 2], "trial")).signals) == 2


@pytest.mark.parametrize("first", [0, 3.7, 1_700_000_000.437])
@pytest.mark.parametrize(("rate", "unit"), [(50, 1), (60, 1), (59.94, 1), (30, 1000), (1000, 1000)])
def test_the_advice_can_be_pasted_and_puts_each_event_in_its_own_row(match, first, rate, unit):
    times = first + np.arange(6000) / rate
    stimulus = table(time=(unit * times).round(6), x=5)
    spikes = table(unit="a", time=times[[100, 2000, 4000, 5900]] + 0.5 / rate)
    with pytest.raises(ValueError, match="--stop") as refusal:
        match(stimulus, spikes, bin=0.02)
    advised = re.findall(r"--(\w+) (\d+(?:\.\d+)?)", str(refusal.value))
    options = {"bin": 0.02} | {name: float(value) for name, value in advised}
    assert len(match(stimulus, spikes, **options).signals[0]) == 6000
    assert np.flatnonzero(read("spins", **options).spins.a > 0).tolist() == [100, 2000, 4000, 5900]


@pytest.mark.parametrize(
    ("heading", "first", "advice"),
    [
        ("bin_center", 2.25, r"--start 2 --stop 5\.$"),
        ("bin_center", 0.25 - 1e-13, r"--start 0 --stop 3\.$"),
        ("time", 2.25, "--start 2.25 --stop 5.25. But if its times mark the middles"),
        ("time", 2.1, r"--start 2.1 --stop 5.1\.$"),
    ],
)
def test_the_advice_allows_for_times_in_the_middles_of_the_steps(match, heading, first, advice):
    stimulus = table(**{heading: first + np.arange(6) / 2}, x=5)
    with pytest.raises(ValueError, match=advice):
        match(stimulus, "unit,time\na,1\na,9\n", bin=0.5)


def test_samples_are_checked_if_their_rate_is_known_and_otherwise_that_is_said(match):
    samples, span = 75_000 + 15_000 * np.arange(6), {"bin": 0.5, "start": 2, "stop": 5}
    with warns("its times begin at 2.5, but the steps at 2."):
        stimulus = match(table(sample=samples, x=5), "unit,time\na,90000\n", rate=30_000, **span)
    assert stimulus.about == "for the whole recording"
    for heading in ("sample", "time"):
        stimulus = match(table(**{heading: samples}, x=5), "unit,time\na,3\n", **span)
        assert stimulus.about.endswith("could not be compared with those of the steps")
    assert match(table(x=samples % 7), "unit,time\na,3\n", **span).about.endswith("recording")


def test_centres_are_checked_against_a_rasters_own_and_against_the_middles_of_events_steps(match):
    centres, span = 0.25 + np.arange(6) / 2, {"bin": 0.5, "start": 0, "stop": 3}
    spins, spikes = table(bin_center=centres, a=[0, 1] * 3), "unit,time\na,1\n"
    for recording, options in ((spins, {}), (spikes, span)):
        assert match(table(bin_center=centres, x=5), recording, **options).names == ["x"]
        with warns("its times begin at"):
            match(table(bin_center=centres + 0.5, x=5), recording, **options)
    with warns("its times begin at -0.25, but the steps at 0."):
        match(table(bin_center=centres - 0.25, x=5), spikes, **span)


def test_rounded_centres_put_shuffled_rows_in_order(match):
    order = np.array([3, 0, 5, 1, 4, 2])
    stimulus = match(table(bin_center=((order + 0.5) / 60).round(4), x=order), raster(6))
    assert values(stimulus) == [[[k] for k in range(6)]]


def test_one_row_for_each_trial_must_be_repeated(match):
    with refused("repeat that in a row for each of its steps"):
        match("trial,x\n1,5\n2,6\n", raster(3, [1, 2], "trial"))


def test_a_clock_beside_words_is_no_signal(match):
    with refused("no column of signals"):
        match("frame_time,picture\n0,cat\n1,dog\n2,cat\n")


def test_a_unix_time_is_written_in_full(match):
    with warns("begin at 1700000000.25, but the steps at 1700000000."):
        spikes = "unit,time\na,1700000000.5\n"
        match(timed(1.7e9 + 0.25, 0.25, 4), spikes, bin=0.25, start=1.7e9, stop=1.7e9 + 1)


def test_a_trial_without_times_is_left_out(match):
    recording = with_times(TICKS, TICKS) + "3,,\n"
    with warns("1 row has a missing value"):
        assert len(match(timed(0, 0.5, 7), recording).signals) == 2


@pytest.mark.parametrize("heading", ["frame", "step", "Unnamed: 0"])
def test_a_count_of_frames_is_not_taken_for_milliseconds(match, heading):
    stimulus = table(**{heading: np.arange(1, 8)}, x=5)
    assert match(stimulus, "unit,time\na,5.001\n", bin=0.001, start=5, stop=5.007).names == ["x"]
    assert match(stimulus, with_times(np.arange(7))).names == ["x"]
    with warns("its times begin at 0, but the steps at 10.5"):
        match(table(**{heading: TICKS}, x=5), SPIKES, bin=0.5)


def test_whole_times_that_begin_late_are_no_count_of_rows(match):
    with warns("its rows are 1 apart, but the steps 0.5"):
        match(timed(5, 1, 7), SPIKES, bin=0.5)


def test_the_rate_of_the_events_holds_for_their_stimulus(match):
    spikes, options = "unit,time\na,315000\na,405000\n", {"bin": 0.5, "rate": 30_000}
    assert len(match(timed(315_000, 15_000, 7), spikes, **options).signals[0]) == 7
    with warns("its times begin at 11, but the steps at 10.5"):
        match(timed(330_000, 15_000, 7), spikes, **options)
    assert match(timed(0, 0.5, 7), with_times(15_000 * np.arange(7))).names == ["x"]


def test_a_single_late_stamp_is_no_lost_frame(match):
    stimulus = table(time=10 + np.arange(20) / 2 + 0.45 * (np.arange(20) == 9), x=5)
    with refused("use --start 10 --stop 20."):
        match(stimulus, SPIKES, bin=0.5)
    assert len(match(stimulus, SPIKES, bin=0.5, start=10, stop=20).signals[0]) == 20


def test_a_whole_stimulus_is_told_by_its_own_clock_and_the_trials_that_are_kept(match):
    options = {"bin": 0.5, "stop": 1}
    with warns("1 of 3 trials lie outside"), refused("If it covers the whole recording"):
        match(timed(10, 1.25, 3), SPIKES, onsets=[10.5, 12.5, 500], **options)
    with refused("use --bin 0.01 --start 0 --stop 1."):
        match(timed(0, 0.01, 100), SPIKES, onsets=[10.5, 12.5], **options)


def test_the_times_of_a_raster_with_a_gap_of_years_take_no_more_room_than_its_rows(saved):
    (timed,) = read(saved(with_times(np.r_[TICKS, 1e10 + TICKS]))).timed
    assert timed.steps[6:8].tolist() == [6, 2e10]
    assert timed.times[6:8].tolist() == [3, 1e10]


def test_times_from_the_onset_are_told_from_the_recordings_when_the_first_onset_is_early(match):
    own, options = TICKS[:3] - 2, {"bin": 0.5, "onsets": [3], "start": -2, "stop": -0.5}
    for times in (own, own + 3):
        assert match(table(time=times, x=5), "unit,time\na,1.1\na,2.4\n", **options).names == ["x"]


def test_a_clock_that_is_far_too_slow_for_short_steps_gets_a_warning(match):
    with warns("its rows are 0.01 apart, but the steps 0.001"):
        match(timed(0, 0.01, 7), with_times(np.arange(7) / 1000))


@pytest.mark.parametrize(
    "text", ["light,notes\n4,\n2,\n3,\n", "time,light,notes\n0,4,\n1,2,\n2,3,\n"]
)
def test_an_empty_column_is_left_out_and_named(match, text):
    stimulus = match(text)
    assert (stimulus.names, values(stimulus)) == (["light"], [[[4], [2], [3]]])
    assert "the column 'notes', which is empty" in stimulus.left_out


@pytest.mark.parametrize("mark", ",\t")
def test_the_times_do_not_stand_in_for_an_empty_signal(match, mark):
    with refused("there is no column of signals."):
        match("time,light\n0,\n1,\n2,\n".replace(",", mark))


@pytest.mark.parametrize(("first", "same", "shifted"), [(2, 2.25, 1.75), (2.25, 2, 2.5)])
def test_half_a_step_passes_only_from_a_start_to_its_middle(match, first, same, shifted):
    steps = np.arange(6) / 2
    spins = table(time=first + steps, a=[0, 1] * 3)
    match(table(time=same + steps, x=5), spins)
    with warns(f"its times begin at {shifted}, but the steps at {first}."):
        match(table(time=shifted + steps, x=5), spins)


def test_samples_are_checked_though_frames_come_first(match):
    stimulus = table(frame=range(6), sample=(5 + np.arange(6)) * 15_000, x=5)
    with warns("its times begin at 2.5, but the steps at 2."):
        match(stimulus, "unit,time\na,90000\n", rate=30_000, bin=0.5, start=2, stop=5)


def test_a_column_without_a_heading_is_named_as_left_out(match):
    assert match("x,,y\n4,1,0\n2,7,0\n3,5,1\n").left_out == ("column 2, which has no heading",)


@pytest.mark.parametrize("text", [",4\n,2\n,3\n", ",x\n,4\n,2\n,3\n", "trial,x\n,4\n,2\n,3\n"])
def test_an_empty_first_column_changes_nothing(match, text):
    assert values(match(text, raster(3, "12", "trial"))) == [[[4], [2], [3]]] * 2


def test_a_heading_beside_a_margin_may_hold_a_number(match):
    assert match(",x,470\n,4,0\n,2,1\n,3,0\n").names == ["x", "470"]
