"""What an edit repeats. A job runs again exactly when its key changes."""

import shutil
from pathlib import Path

import pytest
from studies import ROOT, SMALL, plan_of, write

from kinetic_ising.study.plan import keys

PLUGIN = "import kinetic_ising as ki, {0}\nki.register_method('mine')(lambda model, past: {0}.m)\n"


def work(path):
    plan = plan_of(path)
    tasks = {(t.method, t.key) for batch in plan.predictions.values() for t in batch.tasks}
    return set(plan.networks), set(plan.simulations), tasks


def changed(before, after):
    """Whether there are new networks, whether new simulations, and which methods are new."""
    networks, simulations, tasks = (new - old for old, new in zip(before, after, strict=True))
    return bool(networks), bool(simulations), {method for method, _ in tasks}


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


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("study/plots/style.py", (False, False, set())),
        ("algorithms/methods/bp.py", (False, False, {"naive", "bp"})),
        ("algorithms/montecarlo/kernel.py", (False, True, set())),
        ("algorithms/compiled/simd.py", (False, True, {"naive", "bp"})),
        ("algorithms/ensemble.py", (True, True, {"naive", "bp"})),
    ],
)
def test_an_edit_to_the_library_repeats_just_what_depends_on_it(
    here, monkeypatch, source, expected
):
    before = work(write())
    monkeypatch.setattr(keys, "PACKAGE", shutil.copytree(keys.PACKAGE, here / "package"))
    with (keys.PACKAGE / source).open("a") as file:
        file.write("edited = True\n")
    keys.code.cache_clear()
    try:
        assert changed(before, work(write())) == expected
    finally:
        keys.code.cache_clear()


def test_every_listed_source_exists():
    patterns = {pattern for listed in keys._SOURCES.values() for pattern in listed.split()}
    assert [pattern for pattern in patterns if not list(keys.PACKAGE.glob(pattern))] == []


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("edges.csv", "a,b,3\n", (True, True, {"bp", "mine"})),
        ("fields.csv", "a,1\nb,3\n", (False, True, {"bp", "mine"})),
        ("plugin.py", "# edited\n" + PLUGIN, (False, False, {"mine"})),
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
    parts = list(plan.simulations.values())
    assert len(parts) > 1
    assert [block for part in parts for block in part.blocks] == list(range(parts[0].layout.blocks))


def test_the_paper_takes_at_most_150_submissions(here):
    plan = plan_of(ROOT / "config.yaml")
    assert len(plan.simulations) + len(plan.predictions) <= 150
    assert plan.figures.keys() == plan_of(ROOT / "workflow/configs/quick.yaml").figures.keys()
