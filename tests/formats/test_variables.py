"""A recording among the variables of a MATLAB or NumPy file: which one, and along which axes."""

import itertools

import hdf5storage
import numpy as np
import pytest
from formats.readings import cells, drawn, drawn_by_trial, read, refused, warns
from scipy.io import savemat

from kinetic_ising.formats.recordings.events import OTHER_LAYOUT

pytestmark = pytest.mark.usefixtures("here")
NAN = np.nan
STATES = np.random.default_rng(0).choice([-1, 1], (5, 4, 3))  # trial, step and spin
TIMES, UNITS = np.array([0.5, 1.5, 2.5, 3.5, 3.7]), np.array([7.0, 8, 7, 7, 8])
DRAWN = {"7": "|.||", "8": ".|.|"}
TABLE = np.column_stack([UNITS, TIMES])
LICKS = cells([[0.5], [1.5, 2.5]])


def matlab(save=savemat, **variables):
    save("a.mat", variables)
    return "a.mat"


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_axes_give_the_order_of_an_array(order):
    axes = [("trial", "step", "spin")[k] for k in order]
    reading = read(matlab(x=STATES.transpose(order)), axes=axes)
    assert reading.spins.to_numpy().tolist() == STATES.reshape(-1, 3).tolist()
    assert (reading.trials, reading.lengths) == (list("01234"), [4] * 5)
    sizes = " × ".join(("trial (5)", "step (4)", "spin (3)")[k] for k in order)
    assert reading.about == f"'x', with the axes {sizes}"


@pytest.mark.parametrize(
    "options", [{"axes": "Spin, step"}, {"axes": ("spin", "step")}, {"transpose": True}]
)
def test_an_array_may_have_a_row_for_each_spin(options):
    np.save("a.npy", STATES[0].T)
    reading = read("a.npy", **options)
    assert reading.spins.to_numpy().tolist() == STATES[0].tolist()
    assert reading.about == "an array, with the axes spin (3) × step (4)"


def test_transpose_swaps_the_last_two_of_three_axes():
    frame = read(matlab(x=STATES.transpose(0, 2, 1)), transpose=True).spins
    assert frame.to_numpy().tolist() == STATES.reshape(-1, 3).tolist()


@pytest.mark.parametrize("options", [{"axes": ["step", "spin"]}, {"transpose": False}])
def test_more_spins_than_steps_are_read_if_the_options_say_so(options):
    assert read(matlab(x=STATES[0].T), **options).spins.shape == (3, 4)


def test_as_many_spins_as_steps_need_no_option():
    assert read(matlab(x=STATES[:, :3])).spins.shape == (15, 3)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (
            STATES.transpose(1, 2, 0),
            {},
            "trial (4) × step (3) × spin (5), it would have more spins than steps. "
            "Set the option axes",
        ),
        (STATES[0].T, {}, "it seems to have a row for each spin."),
        (
            STATES,
            {"axes": ["step", "spin"]},
            "(5, 4, 3), so axes must name trial, step, spin in some order; got step, spin.",
        ),
        (
            STATES[0],
            {"axes": ["step", "step"]},
            "must name step, spin in some order; got step, step.",
        ),
        (STATES[0], {"axes": ["step", "cell"]}, "'cell'"),
        (STATES[0], {"axes": 2}, "axes must be a list such as"),
        (STATES[0], {"axes": ["step", "spin"], "transpose": False}, "set only one of them"),
        (LICKS, {"axes": ["step", "spin"], "bin": 1}, "so axes must name spin in some order"),
        (cells([[0.5]] * 8, (2, 2, 2)), {"bin": 1}, "needs the axes trial and unit, at most."),
    ],
)
def test_axes_that_are_unclear_or_do_not_fit_are_refused(array, options, message):
    with refused(message):
        read(matlab(x=array), **options)


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
@pytest.mark.parametrize("options", [{"axes": ["spin", "trial"]}, {"transpose": True}])
def test_cells_may_have_a_row_for_each_unit(save, options):
    spikes = cells([[unit + trial + 0.5] for unit, trial in np.ndindex(2, 3)], (2, 3))
    reading = read(matlab(save, x=spikes), bin=1, start=0, stop=4, **options)
    assert drawn_by_trial(reading.spins) == {
        "0": {"0": "|...", "1": ".|.."},
        "1": {"0": ".|..", "1": "..|."},
        "2": {"0": "..|.", "1": "...|"},
    }
    assert reading.about.startswith("'x', cells of times with the axes spin (2) × trial (3), in")


@pytest.mark.parametrize(
    ("shape", "left_out"), [((1, 4), "2 times that are NaN"), ((2, 2), "times that are NaN")]
)
def test_nan_pads_the_times_in_cells(shape, left_out):
    reading = read(matlab(x=cells([[0.5, NAN], [1.5, NAN], [0.5], [1.5]], shape)), bin=1)
    assert (reading.spins.to_numpy() > 0).sum() == 4
    assert reading.left_out == (left_out,)


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
@pytest.mark.parametrize(
    ("times", "units", "others"),
    [
        ("spike_times", "clusters", {}),
        ("st", "clu", {}),
        ("times", "unit_id", {"amplitude": TIMES * 3, "depth": UNITS * 2}),
        ("times", "channel", {"cue": np.array([1.0, 2.0])}),
    ],
)
def test_a_vector_of_times_and_one_of_units_are_events(save, times, units, others):
    reading = read(matlab(save, **others, **{times: TIMES, units: UNITS}), bin=1)
    assert drawn(reading.spins) == DRAWN
    assert reading.about == f"'{times}', with the units in '{units}', in steps of 1 from 0 to 4"


def test_a_unit_comes_before_a_channel_and_unused_vectors_are_named():
    with warns("the units are told apart by 'unit' alone, and not by 'channel'."):
        reading = read(matlab(size=TIMES, channel=UNITS * 2, times=TIMES, unit=UNITS), bin=1)
    assert drawn(reading.spins) == DRAWN
    assert reading.left_out == ("the vector 'size'", "the vector 'channel'")


def test_the_units_are_those_in_the_same_struct():
    path = matlab(units=UNITS * 2, sp={"st": TIMES, "clu": UNITS})
    assert drawn(read(path, bin=1).spins) == DRAWN


def test_vectors_in_numpy_may_count_samples():
    np.savez("a.npz", times=(TIMES * 10).astype(int), who=UNITS.astype(int))
    assert drawn(read("a.npz", bin=1, rate=10).spins) == DRAWN


def test_a_third_vector_gives_the_trials_and_a_missing_time_is_dropped():
    path = matlab(times=np.r_[NAN, TIMES], who=np.r_[9, UNITS], trial=[1, 5, 5, 2, 2, 5])
    with warns("1 row has a missing value"):
        reading = read(path, bin=1, start=0, stop=4)
    assert drawn_by_trial(reading.spins) == {
        "2": {"7": "..||", "8": "...."},
        "5": {"7": "|...", "8": ".|.|"},
    }
    assert "with the units in 'who' and the trials in 'trial'," in reading.about
    assert reading.left_out == ("1 row with a missing value",)
    assert (reading.trial_keys.nouns, reading.trial_keys.cells) == (
        ["trial"],
        {"2": ["2"], "5": ["5"]},
    )


@pytest.mark.parametrize(
    ("others", "options", "message"),
    [
        ({"trial": UNITS, "block": UNITS}, {}, "['trial', 'block'] could each give the trials."),
        ({}, {"axes": ["spin"]}, "'times' is a vector, so leave out the option axes."),
        ({}, {"bin": None}, "this is a list of events. Set the option bin"),
        ({"depth": UNITS}, {"array": "times"}, "in the shape (5,). For any other layout"),
        ({}, {"array": "x"}, "it holds the arrays ['times', 'who']. Set the option array to one."),
    ],
)
def test_vectors_that_are_unclear_are_refused(others, options, message):
    with refused(message):
        read(matlab(times=TIMES, who=UNITS, **others), **{"bin": 1} | options)


@pytest.mark.parametrize("variables", [{"times": TIMES}, {"note": "words"}])
def test_a_file_without_a_recording_shows_the_way_to_read_it(variables):
    with refused(OTHER_LAYOUT):
        read(matlab(**variables), bin=1)


@pytest.mark.parametrize(
    "table",
    [TABLE, TABLE.T, TABLE[:, ::-1], np.sort(np.random.default_rng(0).random((5, 3)), axis=0)],
)
def test_where_two_variables_could_be_meant_the_user_chooses(table):
    with refused("it holds the arrays ['licks', 'x']. Set the option array to one."):
        read(matlab(x=table, licks=LICKS), bin=1)


@pytest.mark.parametrize(("name", "options"), [("spikes", {"array": "spikes"}), ("spins", {})])
def test_the_table_that_is_chosen_or_named_spins_is_read(name, options):
    reading = read(matlab(licks=LICKS, **{name: TABLE}), bin=1, **options)
    assert drawn(reading.spins) == DRAWN
    assert reading.about == f"'{name}', with a row for each event, in steps of 1 from 0 to 4"


@pytest.mark.parametrize("other", [STATES, STATES[0], TABLE[:4], TABLE + 0.25, TABLE * 1j])
def test_a_matrix_that_lists_no_events_is_no_rival_to_cells(other):
    reading = read(matlab(x=LICKS, other=other), bin=1)
    assert reading.about.startswith("'x', cells of times with the axis spin (2),")


def test_without_a_bin_a_matrix_comes_before_times():
    assert read(matlab(licks=LICKS, times=TIMES, units=UNITS, x=STATES)).about.startswith("'x',")


def fieldtrip(save=savemat, **changes):
    spike = {
        "label": cells(["a", "b"]),
        "time": cells([[-0.5, 1.5, 0.5], [0.5, NAN, 0.5]]),
        "trial": cells([[1, 1, 3], [1, 1, 3]]),
        "trialtime": np.array([[-1.0, 2], [-1, 2], [-0.5, 2]]),
    }
    return matlab(save, spike={k: v for k, v in (spike | changes).items() if v is not None})


@pytest.mark.parametrize("save", [savemat, hdf5storage.savemat])
@pytest.mark.parametrize("array", [None, "spike.time"])
def test_fieldtrip_gives_the_trial_of_each_spike_and_the_times_of_each_trial(save, array):
    reading = read(fieldtrip(save), bin=1, array=array)
    assert drawn_by_trial(reading.spins) == {
        "1": {"a": "|.|", "b": ".|."},
        "2": {"a": "...", "b": "..."},
        "3": {"a": "|.", "b": "|."},
    }
    assert list(reading.spins.loc["3"].index) == [1, 2]
    assert reading.left_out == ("1 times that are NaN", "1 steps outside their trial's own times")
    assert reading.about.endswith("and the trials in 'spike.trial', in steps of 1 from -1 to 2")


def test_a_step_that_passes_the_end_of_its_trial_is_left_out():
    path = fieldtrip(trialtime=np.array([[-1, 4], [0, 2], [0, 2.9]]))
    frame = read(path, bin=1, start=0, stop=3).spins
    assert frame.groupby("trial").size().tolist() == [3, 2, 2]


def test_without_their_times_only_trials_with_spikes_are_known():
    assert drawn_by_trial(read(fieldtrip(trialtime=None), bin=1).spins) == {
        "1": {"a": "|.|", "b": ".|."},
        "3": {"a": "|", "b": "|"},
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"trial": cells([[1, 1], [1, 1, 3]])},
            "'spike.trial' does not have a trial for each spike.",
        ),
        ({"trial": cells([[0, 1, 3], [1, 1, 3]])}, "'spike.trialtime' does not have a start and"),
        ({"trialtime": np.array([[-1, 2], [-1, 2]])}, "'spike.trialtime' does not have a start"),
        ({"trialtime": np.ones((3, 3))}, "'spike.trialtime' does not have a start and a stop"),
    ],
)
def test_fieldtrips_trials_must_fit_its_spikes(changes, message):
    with refused(message):
        read(fieldtrip(**changes), bin=1, array="spike.time")


def test_a_vector_of_times_comes_before_one_of_samples():
    assert drawn(read(matlab(samples=TIMES * 3, times=TIMES, unit=UNITS), bin=1).spins) == DRAWN


def test_units_are_never_taken_for_the_times():
    assert drawn(read(matlab(st=TIMES * 10, clusters=UNITS), bin=10).spins) == DRAWN


def test_an_array_that_is_named_spins_is_read_beside_others():
    np.savez("a.npz", x=STATES, spins=TABLE[:4])
    assert drawn(read("a.npz", bin=1).spins) == {"7": "|.||", "8": ".|.."}


@pytest.mark.parametrize(("rows", "options"), [(3, {}), (2, {"layout": "columns"})])
def test_a_matrix_may_have_a_column_of_times_for_each_unit(rows, options):
    times = np.array([[0.5, 1.5, 2.5], [2.5, NAN, NAN], [2.7, NAN, NAN]])[:rows]
    reading = read(matlab(x=times), bin=1, **options)
    assert drawn(reading.spins) == {"0": "|.|", "1": ".|.", "2": "..|"}
    assert reading.about.startswith("'x', a column of times for each unit,")
