"""What an edit repeats. A task is computed anew when its key changes."""

import shutil
import sys
from importlib import metadata
from pathlib import Path

import pytest
from studies import ROOT, SMALL, compute, plan_of, run_stage, tasks, write

from kinetic_ising.algorithms import UPDATES
from kinetic_ising.study import fingerprints

PLUGIN = "import kinetic_ising as ki, {0}\nki.register_method('mine')(lambda model, past: {0}.m)\n"


def work(path):
    plan = plan_of(path)
    networks, simulations = ({t.key for t in tasks(plan, s)} for s in ("network", "simulate"))
    return (
        networks,
        simulations,
        {(t.method, t.key) for t in tasks(plan, "predict")},
    )


def changed(before, after):
    """Whether there are new networks, whether new simulations, and which methods are new."""
    networks, simulations, predictions = (b - a for a, b in zip(before, after, strict=True))
    return bool(networks), bool(simulations), {method for method, _ in predictions}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"beta": ["1.0", "5e-1", 1]}, (False, False, set())),
        (
            {"beta": {"from": 0.5, "to": 1, "step": 0.5}, "methods": ["bp", "naive"]},
            (False, False, set()),
        ),
        ({"top": {"experiments": {"renamed": SMALL, "twin": SMALL}}}, (False, False, set())),
        ({"methods": ["naive", "bp", "tap"]}, (False, False, {"tap"})),
        ({"tol": 1e-8}, (False, False, {"naive", "bp"})),
        ({"monte_carlo": {"sweeps": 1e5}}, (False, True, set())),
        ({"monte_carlo": {"sweeps": 5e4, "burn_in": 7}}, (False, True, set())),
        ({"top": {"seed": 2}}, (True, True, {"naive", "bp"})),
        ({"network": SMALL["network"] | {"tied": False}}, (True, True, {"naive", "bp"})),
    ],
)
def test_an_edit_to_the_config_repeats_just_what_depends_on_it(here, edit, expected):
    assert changed(work(write()), work(write(**edit))) == expected


NOTHING, ALL = (False, False, set()), (True, True, {"naive", "bp"})


@pytest.fixture
def copy(here, monkeypatch):
    """Of the sources, to edit."""
    for name in ("PACKAGE", "SCRIPTS"):
        monkeypatch.setattr(
            fingerprints, name, shutil.copytree(getattr(fingerprints, name), here / name)
        )
    yield fingerprints.PACKAGE
    fingerprints.of_code.cache_clear()


@pytest.mark.parametrize(
    ("source", "text", "expected"),
    [
        ("study/figures/drawing/style.py", "x = 1", NOTHING),
        ("algorithms/network.py", '# A comment.\n"""And a docstring."""', NOTHING),
        ("algorithms/methods/bp.py", "x = 1", (False, False, {"naive", "bp"})),
        ("algorithms/montecarlo/kernel.py", "x = 1", (False, True, set())),
        ("../SCRIPTS/simulate.py", "x = 1", (False, True, set())),
        ("algorithms/compiled/simd.py", "x = 1", (False, True, {"naive", "bp"})),
        ("algorithms/arguments.py", "x = 1", ALL),
        ("algorithms/a_new_file.py", "x = 1", ALL),
    ],
)
def test_an_edit_to_the_library_repeats_just_what_depends_on_it(copy, source, text, expected):
    before = work(write())
    with (copy / source).open("a") as file:
        file.write(text)
    fingerprints.of_code.cache_clear()
    assert changed(before, work(write())) == expected


@pytest.mark.parametrize("library", ["numpy", "scipy", "numba"])
def test_another_version_of_a_library_repeats_everything(copy, monkeypatch, library):
    before, version = work(write()), metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "0" if name == library else version(name))
    fingerprints.of_code.cache_clear()
    assert changed(before, work(write())) == ALL


@pytest.mark.parametrize(
    ("stage", "code"),
    [
        ("network", fingerprints.DRAWING_NETWORKS),
        ("simulate", fingerprints.SIMULATING),
        ("predict", fingerprints.PREDICTING),
        ("score", fingerprints.SCORING),
        ("tables", fingerprints.TABULATING),
    ],
)
def test_a_stage_calls_no_file_that_its_fingerprint_leaves_out(here, stage, code):
    settings = {"methods": ["tap", "loop", "pair"], "updates": ["parallel", "sequential"]}
    plan, called = compute(write(beta=1, **settings)), set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        run_stage(plan, stage)
    finally:
        sys.setprofile(None)
    ours = {path for path in map(Path, called) if path.is_relative_to(fingerprints.PACKAGE)}
    assert set() < ours <= set(fingerprints.sources(code))


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("edges.csv", "a,b,3\n", (True, True, {"bp", "mine"})),
        ("fields.csv", "a,1\nb,3\n", (True, True, {"bp", "mine"})),
        ("plugin.py", "# edited\n" + PLUGIN, NOTHING),
        ("plugin.py", "x = 1\n" + PLUGIN, (False, False, {"mine"})),
        ("{0}.py", "m = [1, 0]", (False, False, {"mine"})),
    ],
)
def test_an_edit_to_a_users_file_repeats_just_what_depends_on_it(here, file, text, expected):
    helper = here.name  # a module name that no other test has imported
    files = {
        "edges.csv": "a,b,2\n",
        "fields.csv": "a,1\nb,2\n",
        "plugin.py": PLUGIN,
        "{0}.py": "m = [0, 0]",
    }
    for name, content in files.items():
        Path(name.format(helper)).write_text(content.format(helper))
    own = {
        "network": {"file": "edges.csv"},
        "theta": {"file": "fields.csv"},
        "methods": ["bp", "mine"],
    }
    before = work(write(top={"plugins": ["plugin.py"]}, **own))
    Path(file.format(helper)).write_text(text.format(helper))
    assert changed(before, work("my.yaml")) == expected


def test_a_long_simulation_is_split_into_jobs_that_cover_its_blocks(here):
    plan = plan_of(
        write(network={"n": 1e5, "c": 3, "epsilon": 0}, beta=1, monte_carlo={"sweeps": 1e8})
    )
    parts = [task.call.part for task in tasks(plan, "simulate")]
    assert len(parts) == len(plan.jobs["simulate"]) > 1
    layout = parts[0].request.layout(10**5, UPDATES["parallel"])
    blocks = [block for part in parts for block in part.blocks(layout)]
    assert blocks == list(range(layout.blocks))


def test_5000_short_simulations_take_at_most_300_jobs(here):
    network = {"n": 50, "c": 3, "epsilon": 0.5, "instances": 10}
    grid = {"beta": [i / 25 for i in range(50)], "theta": [i / 10 for i in range(10)]}
    plan = plan_of(write(network=network, monte_carlo={"sweeps": 1e4}, **grid))
    assert len(tasks(plan, "simulate")) == 5000
    assert sum(map(len, plan.jobs.values())) <= 300


def test_a_wider_grid_keeps_the_file_of_a_costly_point_whose_name_says_what_it_holds(here):
    costly = {"network": {"n": 1000, "c": 3, "epsilon": 0.5}, "monte_carlo": {"sweeps": 1e8}}
    (name,) = plan_of(write(beta=1, **costly)).jobs["simulate"]
    assert name[:-8] == "n=1000_c=3_epsilon=0.5/beta=1_theta=0.1-"
    assert name in plan_of(write(beta=[0.5, 1, 2], **costly)).jobs["simulate"]


def test_the_paper_takes_at_most_150_submissions(here):
    plan = plan_of(ROOT / "config.yaml")
    assert len(plan.jobs["simulate"]) + len(plan.jobs["predict"]) <= 150
    assert plan.figures.keys() == plan_of(ROOT / "workflow/configs/quick.yaml").figures.keys()
