"""What an edit repeats. A task is computed anew when its key changes."""

import shutil
import sys
from collections import defaultdict
from functools import partial
from importlib import metadata
from pathlib import Path

import pytest
from studies import ROOT, SMALL, STAGES, compute, plan_of, run_stage, tasks, write

from kinetic_ising.algorithms import UPDATES
from kinetic_ising.study.experiments import stationary
from kinetic_ising.study.storage import fingerprints, records

PLUGIN = "import kinetic_ising as ki, {0}\nki.register_method('mine')(lambda model, past: {0}.m)\n"


def work(path):
    plan = plan_of(path)
    networks, simulations = ({t.key for t in tasks(plan, s)} for s in ("network", "simulate"))
    return (
        networks,
        simulations,
        {(t.call.keywords["method"], t.key) for t in tasks(plan, "predict")},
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


def forget_code():
    for function in (fingerprints.of_task, fingerprints.of_library, fingerprints.of_presenting):
        function.cache_clear()


@pytest.fixture
def copy(here, monkeypatch):
    """Of the sources, to edit."""
    for name in ("PACKAGE", "SCRIPTS"):
        monkeypatch.setattr(
            fingerprints, name, shutil.copytree(getattr(fingerprints, name), here / name)
        )
    yield fingerprints.PACKAGE
    forget_code()


@pytest.mark.parametrize(
    ("source", "text", "expected"),
    [
        ("study/figures/drawing/style.py", "x = 1", NOTHING),
        ("study/figures/drawing/style.py", "def half_typed(", NOTHING),
        ("algorithms/network/__init__.py", '# A comment.\n"""And a docstring."""', NOTHING),
        ("algorithms/methods/closures/bp.py", "x = 1", (False, False, {"naive", "bp"})),
        ("algorithms/montecarlo/kernels/general.py", "x = 1", (False, True, set())),
        ("../SCRIPTS/simulate.py", "x = 1", (False, True, set())),
        ("algorithms/support/compiled/simd.py", "x = 1", (False, True, {"naive", "bp"})),
        ("algorithms/support/arguments.py", "x = 1", ALL),
        ("algorithms/inference/fit.py", "x = 1", NOTHING),
        ("algorithms/scoring.py", "x = 1", NOTHING),
        ("formats/options.py", "x = 1", NOTHING),
        ("study/values.py", "import decimal\ndef spell(value): return 1", NOTHING),
        ("study/axes.py", "def spell_span(name, taken): return 1", NOTHING),
        ("study/experiments/stationary.py", "_LEAST_TOL = 1", NOTHING),
        ("study/experiments/stationary.py", "_SAME_STATE = 1", (False, False, {"naive", "bp"})),
        ("study/experiments/stationary.py", "simulate_part = 1", (False, True, set())),
        ("study/values.py", "limits.RHAT_LIMIT = 1", (False, True, {"naive", "bp"})),
        ("study/plan/models.py", "class ModelRecipe: ...", ALL),
        ("study/storage/records.py", "_JSON = 'a'", ALL),
    ],
)
def test_an_edit_to_the_library_repeats_just_what_depends_on_it(copy, source, text, expected):
    before = work(write())
    with (copy / source).open("a") as file:
        file.write(text)
    forget_code()
    assert changed(before, work(write())) == expected


def test_words_that_are_drawn_in_a_figure_count_for_it(copy):
    forget_code()
    before, page = fingerprints.of_presenting("figure"), copy / "study/figures/drawing/page.py"
    page.write_text(page.read_text().replace("no method gives a value", "there is no value"))
    forget_code()
    assert fingerprints.of_presenting("figure") != before


def test_a_new_file_counts_once_the_code_that_runs_imports_it(copy):
    with (copy / "algorithms/network/labels.py").open("a") as file:
        file.write("from .. import a_new_file")
    (copy / "algorithms/a_new_file.py").touch()
    before = work(write())
    (copy / "algorithms/a_new_file.py").write_text("x = 1")
    forget_code()
    assert changed(before, work(write())) == ALL


@pytest.mark.parametrize(
    ("source", "old", "new", "repeats"),
    [
        ("study/values.py", "must be true or false", "is no truth value", False),
        ("algorithms/support/arguments.py", "must be a whole number", "is not whole", False),
        ("algorithms/support/arguments.py", "Did you mean", "Try", False),
        ("algorithms/support/arguments.py", "at least {low:g}", "{low} or more", False),
        ("algorithms/montecarlo/simulation.py", "More sweeps may help.", "Run {model}.", False),
        ("algorithms/montecarlo/running.py", "Use fewer threads", "Take less", False),
        ("algorithms/network/__init__.py", "of edge", "of the edge", False),
        ("algorithms/results.py", "NOT equilibrated", "unsettled", False),
        ("algorithms/observables.py", "only the exact chain gives", "we lack", False),
        ("algorithms/montecarlo/rounds.py", "{error:.2g}", "{tally.add(tally)}", True),
        ("algorithms/montecarlo/rounds.py", 'append("covariance")', 'append("m")', True),
        ("algorithms/montecarlo/rounds.py", 'ValueError("stderr', 'KeyError("stderr', True),
        ("study/experiments/stationary.py", "seed, threads, m0)", "seed, threads, -m0)", True),
    ],
)
def test_only_the_words_of_a_message_may_change_without_repeating_a_simulation(
    copy, source, old, new, repeats
):
    before, text = work(write()), (copy / source).read_text()
    assert old in text
    (copy / source).write_text(text.replace(old, new))
    forget_code()
    assert changed(before, work(write())) == (False, repeats, set())


@pytest.mark.parametrize(
    ("source", "old", "repeats"),
    [
        ("formats/networks/graph.py", "is not used", False),
        ("formats/networks/edge_list.py", "Set the option weight", False),
        ("formats/source.py", "cannot read the file as", False),
        ("formats/source.py", "It is a web page", False),
        ("formats/text.py", "this is not a text file", False),
        ("formats/text.py", "or save it as UTF-8", False),
        ("formats/tables/numbers.py", "could have a decimal mark", False),
        ("formats/tables/table.py", "The row may be cut off", False),
        ("formats/arrays/read.py", "Save one in it", False),
        ("formats/networks/text_matrix.py", "in column", False),
        ("formats/networks/graph.py", " as its", False),
        ("formats/source.py", "version https://git-lfs", True),
    ],
)
def test_a_reworded_reader_reads_no_file_again(copy, source, old, repeats):
    Path("edges.csv").write_text("a,b,2\n")
    before, text = work(write(network={"file": "edges.csv"})), (copy / source).read_text()
    assert old in text
    (copy / source).write_text(text.replace(old, "other words"))
    forget_code()
    assert changed(before, work("my.yaml")) == (ALL if repeats else NOTHING)


@pytest.mark.parametrize(
    "code", ["def cavity_message(a): return np.einsum({!r}, a)", "message = 2 * np.einsum({!r}, 0)"]
)
def test_a_message_of_belief_propagation_is_no_message_to_the_user(copy, code):
    source, found = copy / "algorithms/methods/closures/bp.py", []
    text = source.read_text()
    for subscripts in ("ij->i", "ji->i"):
        source.write_text(text + code.format(subscripts))
        forget_code()
        found.append(work(write()))
    assert changed(*found) == (False, False, {"naive", "bp"})


def test_the_options_of_the_call_that_scores_are_part_of_its_key(here, monkeypatch):
    keys = set()
    for option in (1, 2):
        call = partial(stationary.score_on_simulation, option=option)
        monkeypatch.setattr(stationary.Stationary, "scoring", lambda _, call=call: call)
        keys |= {task.key for task in tasks(plan_of(write(beta=1)), "score")}
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("source", "stages"),
    [
        ("algorithms/scoring.py", "score tables figure report"),
        ("study/tables/store.py", "tables figure report"),
        ("study/figures/drawing/style.py", "figure report"),
        ("study/report/page.html", "report"),
    ],
)
def test_an_edit_remakes_the_stage_that_runs_it_and_those_after(copy, source, stages):
    def fingerprints_by_stage():
        jobs = plan_of(write()).jobs
        return {stage: [job.fingerprint for job in jobs[stage].values()] for stage in jobs}

    before = fingerprints_by_stage()
    with (copy / source).open("a") as file:
        file.write("print()")
    forget_code()
    after = fingerprints_by_stage()
    assert [stage for stage in before if before[stage] != after[stage]] == stages.split()


@pytest.mark.parametrize("library", ["numpy", "scipy", "numba"])
def test_another_version_of_a_library_repeats_everything(copy, monkeypatch, library):
    before, version = work(write()), metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "0" if name == library else version(name))
    forget_code()
    assert changed(before, work(write())) == ALL


RULES = {"methods": ["tap", "loop", "pair"], "updates": ["parallel", "sequential"], "beta": 1}
MEASURED = {"observables": ["binder", "entropy_production"], "lags": 1, "starts": 3}
FEW = {"network": {"n": 5, "c": 2, "epsilon": 0.5}, "monte_carlo": None}
EVERY_KIND = {
    "simulated": RULES | MEASURED | {"methods": ["bp", "loop", "pair"]},
    "exact": RULES | MEASURED | FEW | {"exact": True},
    "course": RULES | {"evolve": {"steps": 2}, "monte_carlo": {"replicas": 64}},
    "exact course": FEW | {"evolve": {"steps": 2}, "methods": "history_bp", "exact": True},
    "threshold": FEW | {"critical_beta": {}, "beta": None, "theta": None},
    "recovery": FEW | {"infer": {"steps": 200}, "methods": ["sparse", "ml"], "beta": 1},
    "files": {"network": {"file": "edges.csv"}, "theta": {"file": "fields.csv"}, "beta": 1},
}


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_a_stage_runs_no_statement_that_its_fingerprint_leaves_out(here, monkeypatch, kind):
    """Each function that is called lies in a statement at the top of a file, which must count."""
    Path("edges.csv").write_text("a,b,2\nb,a,1\n")
    Path("fields.csv").write_text("a,1\nb,2\n")
    covered, reached = defaultdict(set), fingerprints.reached

    def noting(stage, names, without=None):
        writing_the_job = f"{records.__name__}.encode"  # which `run_stage` does for Snakemake
        code = reached(stage, [*names, writing_the_job], without)
        for file, statements in code.items():
            covered[stage] |= {(file, line) for each in statements for line in each.lines}
        return code

    monkeypatch.setattr(fingerprints, "reached", noting)
    forget_code()
    plan = compute(write(**EVERY_KIND[kind]), until="report")  # which also imports and compiles
    forget_code()

    called = set()
    for stage in filter(plan.jobs.get, STAGES):
        called.clear()
        sys.setprofile(lambda frame, *_: called.add(frame.f_code))
        try:
            run_stage(plan, stage)
        finally:
            sys.setprofile(None)
        ours = {(Path(code.co_filename), code.co_firstlineno) for code in called}
        ours = {place for place in ours if place[0].is_relative_to(fingerprints.PACKAGE)}
        assert set() < ours
        assert ours - covered[stage] == set(), stage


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
    parts = [task.call.keywords["request"] for task in tasks(plan, "simulate")]
    assert len(parts) == len(plan.jobs["simulate"]) > 1
    layout = parts[0].layout(10**5, UPDATES["parallel"])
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
