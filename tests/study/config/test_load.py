import json
from pathlib import Path

import jsonschema
import pytest
import yaml
from studies import EXAMPLES, ROOT, plan_of, write

from kinetic_ising.study.config.document import ConfigError
from kinetic_ising.study.config.load import load_study, study_from_snakemake
from kinetic_ising.study.config.schema import json_schema

TEXT = """\
# Étude
experiments:
  e:
    network: {n: 1_000, c: 3, epsilon: [0, 1]}
    beta: {from: 0.1, to: 0.3, step: 0.1}
    theta: 1e-3
    methods: [naive, bp]
    monte_carlo: {sweeps: 2e7}
figures:
  f: {kind: error, experiment: e, where: {epsilon: 1}}
"""
SHIPPED = [ROOT / "config.yaml", *sorted(ROOT.glob("workflow/configs/*.yaml")), *EXAMPLES]


def saved(text, encoding="utf-8"):
    Path("my.yaml").write_bytes(text.encode(encoding))
    return Path("my.yaml")


def test_numbers_are_read_as_people_type_them(here):
    experiment = load_study([saved(TEXT)]).config.experiments["e"]
    assert (experiment.network.n, experiment.theta) == ((1000,), (0.001,))
    assert (experiment.beta, experiment.monte_carlo.sweeps) == ((0.1, 0.2, 0.3), (20_000_000,))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_the_same_config(here, encoding):
    clean = load_study([saved(TEXT)]).config
    assert load_study([saved(TEXT.replace("\n", "\r\n"), encoding)]).config == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("theta:", "thetta:", "line 6: experiments.e.thetta: unknown key. Did you mean 'theta'"),
        ("epsilon: [", "epsilom: [", "unknown key. Did you mean 'epsilon'.*Allowed: .*n, c"),
        ("sweeps", "sweep", "monte_carlo.sweep: unknown key. Did you mean 'sweeps'"),
        ("figures", "figurs", "line 9: figurs: unknown key. Did you mean 'figures'"),
        ("kind", "knd", "Did you mean 'kind'"),
        ("theta: 1e-3", "theta: 1\n    theta: 2", "line 7: .*theta.* repeated.*line 6"),
        ("naive", "niave", "line 7: .*'niave' is unknown. Did you mean 'naive'.*diamond"),
        ("naive", "history_bp", "only beside evolve"),
        ("[0, 1]", "[0, 1.5]", "epsilon must be from 0 to 1, got 1.5"),
        ("c: 3", "c: 2000", "c must be at most n=1000, got 2000"),
        ("1_000", "10.5", "n must be a whole number, got 10.5"),
        ("1e-3", ".nan", "theta must be a finite number, got '.nan'"),
        ("1e-3", "0,001", "theta must be a finite number, got '0,001'"),
        ("1e-3", "true", "theta must be a finite number, got True"),
        ("step: 0.1", "step: 0", "step of beta must be above 0, got 0"),
        ("step: 0.1", "step: -0.1", "step of beta must be above 0, got -0.1"),
        ("0.3, step: 0.1", "0, count: 3, spacing: log", "cannot reach 0"),
        ("step: 0.1", "step: 1e-9", "limit of 100,000"),
        ("c: 3", "c: 3, instances: 20000", "120,000 points, past the limit of 100,000"),
        ("[naive, bp]", "[]", "methods is an empty list"),
        (
            "methods: [naive, bp]\n    monte_carlo: {sweeps: 2e7}",
            "",
            "methods is missing.*or a ref",
        ),
        ("naive", "mc", "leave out methods"),
        ("theta: 1e-3", "instances: 3", "line 6: .*belongs under an experiment's network.$"),
        ("theta: 1e-3", "file: a.csv", "belongs under an experiment's network.$"),
        ("theta: 1e-3", "start: 1", "under an experiment's monte_carlo. Did you mean 'starts'"),
        ("theta: 1e-3", "steps: 3", "under an experiment's infer or evolve"),
        ("theta: 1e-3", "xlim: [0, 1]", "belongs under a figure's name"),
        ("2e7", "2e7, m0: 1", "here this key is called start"),
        ("2e7", "2e7, steps: 9", "infer or evolve. Allowed: .*sweeps"),
        ("kind: error", "kind: error, thresholds: e", "critical_beta, and there is none"),
        ("theta: 1e-3", "T: 1", "unknown key. Allowed: .*temperature"),
        ("theta: 1e-3", "observables: [energy]", "'energy'. Allowed: abs_m"),
        ("c: 3", "c: 3, beta: 1", "belongs directly under an experiment's name, beside network.$"),
        ("c: 3", "c: 3, undirected: true", "this key needs file"),
        ("n: 1_000", "file: my.yaml", "network.c: this key has no meaning beside file"),
        ("figures:", "sweeps: 1e6\nfigures:", "belongs under an experiment's monte_carlo"),
        ("kind: error", "kind: error, beta: 1", "under the figure's where"),
        ("kind: error", "kind: error, formats: [svg]", "at the top level.*indentation.$"),
        ("2e7", "2e7, effort: {temperature: {3: 2}}", "effort names temperature: 3"),
        ("figures:", "style: {image.cmap: virdis}\nfigures:", "colour map .*mean 'viridis'"),
        ("{sweeps: 2e7}", "", "monte_carlo is empty"),
        ("2e7", "2e7, jobs: 8", "needs replicas: 256"),
        ("2e7", "2e7, stderr: 1e-4, jobs: 2", "stderr.*cannot have jobs"),
        ("2e7", "2e7, effort: {epsilon: {0.5: 2}}", "effort names epsilon: 0.5"),
        ("theta: 1e-3", "updates: sequential", "'bp' does not apply to sequential.*pair"),
        ("c: 3", "c: 4, graph: lattice", "Try n=1024"),
        ("kind: error", "kind: observable", "Give it observables"),
        ("monte_carlo: {sweeps: 2e7}", "exact: true", "n must be at most 12, got 1000"),
        ("theta: 1e-3", "critical_beta: {}", "beta has no meaning beside critical_beta"),
        ("{n: 1_000, c: 3, epsilon: [0, 1]}", "{file: my.yml}", "no file 'my.yml'.*mean 'my.yaml'"),
        ("figures:", "plugins: [gone.py]\nfigures:", "no file 'gone.py'"),
        ("epsilon: 1}", "epsilon: 0.5}", "epsilon: 0.5 selects no rows.*is 0, 1"),
        ("experiment: e", "experiment: ee", "unknown experiment 'ee'. Did you mean 'e'"),
        ("kind: error", "kind: eror", "Did you mean 'error'"),
        ("kind: error", "kind: threshold", "needs an experiment with critical_beta"),
        ("kind: error", "kind: error, x: beta, curves: beta", "beta is used twice"),
        (
            "kind: error",
            "kind: error, x: method, xscale: log",
            "needs an x whose values are all above",
        ),
        ("c: 3", "c: 3, seed: 2", "seed: this key belongs at the top level"),
        (
            "[naive, bp]\n    monte_carlo: {sweeps: 2e7}",
            "history_bp\n    evolve: {steps: 9}",
            "e.evolve: .*≤ 24",
        ),
        ("  f:", "  ../../f:", "'../../f' is not allowed"),
        ("  e:", "  /tmp/e:", "'/tmp/e' is not allowed"),
        ("figures:", "results: a{b}\nfigures:", "braces"),
        ("figures:", "results: my.yaml/out\nfigures:", "my.yaml is a file"),
        ("[naive, bp]", "[naive, bp", "line 8: broken YAML.*from line 7"),
        ("    theta", "\ttheta", "line 6: broken YAML.*Indent with spaces"),
        ("1e-3", "!!python/name:os.system", "line 6: broken YAML"),
        (TEXT, "# nothing\n", "is empty"),
        ("theta: 1e-3", "temperature: 2", "line 6: .*beta and temperature"),
        ("beta: {from: 0.1", "temperature: {from: 0", "line 5: .*temperature must be above 0"),
        ("0.1, to: 0.3, step: 0.1", "0, to: 1, count: 3, spacing: log", "line 5: .*cannot reach 0"),
        ("step: 0.1", "step: 0.1, count: 3", "either step or count"),
        ("step: 0.1", "step: 0.1, spacing: log", "needs a count"),
        ("step: 0.1", "count: 1", "count must be 2 or more"),
        ("2e7", "[1e6, 1e12]", r"line 8: .*sweeps must be from 1 to 2e\+11"),
        ("c: 3", "c: 3, tied: maybe", "tied must be true or false"),
        (
            "{n: 1_000, c: 3, epsilon: [0, 1]}",
            "{file: [my.yaml, b.csv]}",
            "line 4.*no file 'b.csv'",
        ),
        ("kind: error", "kind: map, x: beta, y: n, value: mes", "line 10: .*quantity 'mes'.*'mse'"),
        ("kind: error", "kind: map, x: beta, value: m", "a map needs the columns x and y"),
        ("kind: error", "kind: map, x: beta, y: m1, value: m", "unknown column 'm1'"),
        ("kind: error", "kind: error, value: m", "needs kind: map"),
        ("kind: error", "kind: error, x: beta, panels: temperature", "beta is used twice"),
        ("kind: error", "kind: error, x: t", "t does not apply"),
        ("kind: error", "kind: scatter, average: instance", "has no average"),
        ("kind: error", "kind: error, average: instance, x: instance", "over all instances"),
        ("kind: error", "kind: error, ylim: [0, 1]", "ylim must be above 0"),
        ("kind: error", "kind: error, xlim: 3", "xlim must be two numbers"),
        ("figures:", "formats: [jpg]\nfigures:", "line 9: formats: unknown"),
        ("figures:", "style: gone.mplstyle\nfigures:", "line 9: style: there is no file"),
        ("figures:", "style: {font.sise: 9}\nfigures:", "Did you mean 'font.size'"),
        ("figures:", "style: {font.size: big}\nfigures:", "font.size: .*'big'"),
        ("figures:", "style: {text.usetex: true}\nfigures:", "as LaTeX"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_its_remedy(here, old, new, message):
    with pytest.raises(ConfigError, match=message):
        plan_of(saved(TEXT.replace(old, new, 1)))


def test_a_bad_network_file_is_caught_while_planning(here):
    Path("edges.csv").write_text("source,target,weight\na,b,1\nb,c,\n")
    with pytest.raises(ConfigError, match=r"e\.network: .*line 3"):
        plan_of(write(network={"file": "edges.csv"}))


def test_a_users_config_stands_alone_and_gets_no_claims(here):
    study = load_study([write()], {"seed": "2"})
    assert (list(study.config.experiments), study.config.seed) == (["e"], 2)
    assert (study.results, study.tests_claims) == (Path("results/my"), False)
    assert (
        load_study([saved(study.document.text)]).config == study.config
    )  # as the report quotes it


def test_decimal_commas_in_a_list_get_a_warning(here):
    with pytest.warns(UserWarning, match="decimals take a point"):
        load_study([saved(TEXT.replace("1e-3", "[0,5, 1,0]"))])


def test_a_config_without_experiments_adjusts_the_papers(here):
    study = load_study([saved("seed: 5")])
    assert "accuracy" in study.config.experiments
    assert (study.config.seed, study.results, study.tests_claims) == (5, Path("results"), True)


def test_the_published_schema_is_the_models():
    assert (ROOT / "workflow" / "config.schema.json").read_text("utf-8") == json_schema()


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_the_schema_accepts_the_shipped_configs_but_no_unknown_key(path):
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    data = yaml.safe_load(path.read_text("utf-8"))
    validator.validate(data)
    assert not validator.is_valid(data | {"sead": 1})


def test_a_config_in_an_old_windows_encoding_is_read_or_refused_by_name(here):
    with pytest.warns(UserWarning, match="Save the config as UTF-8"):
        assert load_study([saved(TEXT, "cp1252")]).config == load_study([saved(TEXT)]).config


NESTED = "a0: &a0 [1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 13)
)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (NESTED, "over 300,000 values"),
        ("a: &a [*a]", "20 levels"),
        ("a: " + "[" * 5000, "20 levels"),
        ("#" * 2_000_000, "1,000,000 bytes"),
    ],
    ids=["aliases", "loop", "brackets", "size"],
)
def test_a_config_past_a_limit_is_refused(here, text, limit):
    with pytest.raises(ConfigError, match=limit):
        load_study([saved(text)])


def test_a_mistake_in_a_bare_dict_is_named_by_the_path_of_its_key(here):
    with pytest.raises(ConfigError, match=r"^config: experiments\.e\.thetta: unknown key"):
        study_from_snakemake(yaml.safe_load(TEXT.replace("theta", "thetta")))


@pytest.mark.parametrize(
    ("line", "message"),
    [("font.size 9", "expected a line"), ("axes.facecolor: #eeeeee", "in quotes")],
)
def test_a_broken_style_file_is_named_with_its_line(here, line, message):
    Path("j.mplstyle").write_text(f"# Ours\nfont.size: 9\n{line}\n")
    with pytest.raises(
        ConfigError, match=f"my.yaml, line 11: style: j.mplstyle, line 3: .*{message}"
    ):
        load_study([saved(f"{TEXT}style: j.mplstyle")])


def test_a_style_file_saved_on_windows_is_the_same_as_a_mapping(here):
    Path("j.mplstyle").write_bytes(
        'font.size : 9 # pt\r\ngrid.color: "#eeeeee"\r\n'.encode("utf-16")
    )
    mapping = "style: {font.size: 9, grid.color: '#eeeeee'}"
    from_file = load_study([saved(f"{TEXT}style: j.mplstyle")]).config.style
    assert from_file == load_study([saved(TEXT + mapping)]).config.style != {}


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("theta", {"from": -0.2, "to": 0.4, "count": 4}, (-0.2, 0, 0.2, 0.4)),
        ("tol", {"from": 1e-9, "to": 1e-6, "count": 4, "spacing": "log"}, (1e-9, 1e-8, 1e-7, 1e-6)),
        ("max_iter", {"from": 1, "to": 4, "count": 6, "spacing": "log"}, (1, 2, 3, 4)),
    ],
)
def test_a_range_may_have_a_count(here, key, given, expected):
    assert plan_of(write(**{key: given})).experiments["e"].axes[key] == expected
