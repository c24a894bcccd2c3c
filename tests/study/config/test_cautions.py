"""A config runs what its author meant, or says so."""

import pytest
from studies import plan_of, write

import kinetic_ising as ki
from kinetic_ising.algorithms.support.arguments import nearest

COURSE = {"monte_carlo": None}
DENSE = {"n": 20, "c": 10, "epsilon": 0}


def test_a_dense_network_gets_its_true_share_of_two_way_links(here):
    links = ki.random_network(400, 240, 0.25, seed=1).to_matrix().toarray() != 0
    assert (links & links.T).sum() / links.sum() == pytest.approx(0.7, abs=0.01)
    network = {"n": [400, 9000], "c": [3, 240], "epsilon": [0.25, 1]}
    with pytest.warns(UserWarning, match=r"line 3: .*n=400 and c=240, about 70% .* is 0\.25.*tied"):
        plan_of(write(network=network))
    with pytest.warns(UserWarning, match=r"about 50% .*Lower c/n\.$"):
        plan_of(write(network=DENSE | {"couplings": "ferro", "tied": False}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"evolve": {"steps": 4, "drive": [[1, -1], [1, 1, -1]]}}, "joined into one drive of 5"),
        ({"evolve": {"steps": 4, "drive": [2, [1, -1]]}}, "joined into one drive of 3"),
        ({"evolve": {"steps": 4, "drive": [0.3, -0.3]}, "theta": None}, "theta, which is 0"),
        ({"evolve": {"steps": 4, "drive": 2}, "theta": 0}, "theta, which is 0"),
    ],
)
def test_a_drive_that_does_something_else_gets_a_warning(here, changes, message):
    with pytest.warns(UserWarning, match=rf"line \d+: experiments\.e\.evolve\.drive: .*{message}"):
        plan_of(write(**changes | COURSE))


UP, DOWN = ({"from": a, "to": -a, "step": 1} for a in (-1, 1))


@pytest.mark.parametrize(
    "changes",
    [
        {"network": DENSE | {"epsilon": 0.5}},
        {"network": DENSE | {"tied": False}},
        {"network": DENSE | {"graph": "regular"}},
        COURSE | {"evolve": {"steps": 4}, "theta": 0},
        COURSE | {"evolve": {"steps": 4, "drive": [1, -1]}, "theta": [0, 1]},
        COURSE | {"evolve": {"steps": 4, "drive": [1, -1]}, "theta": 0, "theta_std": 1},
        COURSE | {"evolve": {"steps": 4, "drive": [[1, -1]]}},
        COURSE | {"evolve": {"steps": 4, "drive": [UP, DOWN]}},
    ],
)
def test_what_is_plainly_meant_gets_none(here, recwarn, changes):
    plan_of(write(**changes))
    assert not recwarn.list


@pytest.mark.parametrize(
    ("given", "drive"),
    [
        ([UP, DOWN], (-1, 0, 1, 1, 0, -1)),
        ({"from": 0.3, "to": 0.05, "step": -0.1}, (0.3, 0.2, 0.1)),
        ({"from": 3, "to": 1, "count": 3}, (3, 2, 1)),
        ({"from": 100, "to": 1, "count": 3, "spacing": "log"}, (100, 10, 1)),
        ({"from": 1, "to": 1, "step": 1}, (1,)),
    ],
)
def test_a_range_may_fall(here, given, drive):
    plan = plan_of(write(evolve={"steps": 2, "drive": given}, theta=given, **COURSE))
    assert plan.study.config.experiments["e"].evolve.drive == drive
    assert plan.experiments["e"].axes["theta"] == tuple(sorted(set(drive)))


@pytest.mark.parametrize(
    ("heat", "effort"),
    [
        ({"beta": None, "temperature": [2, 0.3]}, {"temperature": {0.3: 4}}),
        ({"beta": [0, 2]}, {"temperature": {0.5: 4}}),
        ({"beta": None, "temperature": [2, 0.5]}, {"beta": {2: 4}}),
    ],
)
def test_effort_may_name_a_temperature(here, heat, effort):
    plan = plan_of(write(monte_carlo={"sweeps": 1e4, "effort": effort}, **heat))
    parts = [
        task.call.keywords["request"]
        for job in plan.jobs["simulate"].values()
        for task in job.tasks
    ]
    assert [part.sweeps for part in parts] == [10_000, 40_000]


@pytest.mark.parametrize(
    ("style", "font"),
    [
        ({"font.family": "No Such Sans", "lines.linewidth": 2}, "'No Such Sans' is not installed"),
        ({"font.family": "serif", "font.serif": ["No Such Serif"]}, "'No Such Serif'"),
        ({"font.family": ["DejaVu Serf", "serif"]}, "Did you mean 'DejaVu Serif'"),
        ({"mathtext.fontset": "custom", "mathtext.it": "No Such:italic"}, "'No Such'"),
        ({"figure.figsize": [85, 20]}, "is in inches"),
    ],
)
def test_a_missing_font_or_a_size_in_millimetres_gets_a_warning_before_any_job(here, style, font):
    with pytest.warns(UserWarning, match=font):
        plan_of(write(top={"style": style}))


def test_a_font_that_is_there_or_has_a_spare_gets_none(here, recwarn):
    style = {"font.family": "serif", "font.serif": ["No Such", "DejaVu Serif"]}
    plan_of(write(top={"style": style | {"mathtext.fontset": "cm", "image.cmap": "RdBu_r"}}))
    assert not recwarn.list


NAMES = "n t tol tied beta theta starts sweeps binder abs_m entropy_production mc mse Onsager-Yang"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("thetta", "theta"),
        ("bata", "beta"),
        ("mes", "mse"),
        ("Sweep", "sweeps"),
        ("onsager_yang", "Onsager-Yang"),
        ("entropie_production", "entropy_production"),
        ("entropy", "entropy_production"),
        *((guess, None) for guess in ["energy", "T", "instances", "steps", "file", "mf", "bi"]),
    ],
)
def test_a_hint_is_for_a_slip_and_never_a_guess(typed, meant):
    assert nearest(typed, NAMES.split()) == (f"Did you mean {meant!r}? " if meant else "")
