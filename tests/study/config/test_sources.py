"""Which file a study comes from, and what is laid on top of it."""

import json
from pathlib import Path

import pytest
import yaml
from studies import SMALL, write

from kinetic_ising.study.config.load import load_study, study_from_snakemake
from kinetic_ising.study.files import PAPER_CONFIG, QUICK_CONFIG

OWN = {"experiments": {"e": SMALL}}


def test_later_files_and_overrides_change_just_their_own_keys(here):
    Path("more.yaml").write_text("seed: 5\ntitle: More")
    overrides = {"seed": 7, "experiments": {"e": {"beta": {"from": 2, "to": 3, "step": 1}}}}
    study = load_study([write(), "more.yaml"], overrides)
    ((name, experiment),) = study.config.experiments.items()
    assert (name, experiment.beta, experiment.theta) == ("e", (2, 3), (0.1,))
    assert (study.config.seed, study.config.title) == (7, "More")
    assert (study.results, study.tests_claims) == (Path("results/my"), False)


@pytest.mark.parametrize(("files", "results"), [([], "results"), ([QUICK_CONFIG], "results/quick")])
def test_the_papers_configs_test_its_claims(here, files, results):
    study = load_study(files)
    assert (study.results, study.tests_claims) == (Path(results), True)
    assert study.document.path == (files or [PAPER_CONFIG])[0]


def test_a_snapshot_keeps_the_study_when_its_file_is_edited(here):
    study = load_study([write()])
    snapshot = json.loads(study.snapshot(Path("out")))
    write(beta=9)
    again = study_from_snakemake(snapshot)
    assert again.config.experiments == study.config.experiments
    assert (again.results, again.document.path) == (Path("out"), here / "my.yaml")


@pytest.mark.parametrize(
    ("in_file", "results"),
    [
        (OWN, "results/my"),
        ({"seed": 3}, "results"),
        (OWN | {"parents_own": 1}, "results"),
        ({"experiments": ["the parent's own"]}, "results"),
        ([1], "results"),
    ],
)
def test_a_file_names_the_results_only_if_snakemakes_config_came_from_it(here, in_file, results):
    Path("my.yaml").write_text(yaml.safe_dump(in_file))
    study = study_from_snakemake(OWN | {"seed": 3}, ["my.yaml"])
    assert (study.results, study.config.seed) == (Path(results), 3)


def test_input_files_lie_beside_the_config_and_a_mistake_names_it(here):
    path = write("far", network={"file": "links.csv"})
    Path("links.csv").write_text("a,b,1\n")
    with pytest.raises(ValueError, match=r"^far/my\.yaml, line \d+: .* looked for far/links\.csv"):
        load_study([path])


def test_one_experiment_can_be_merged_into_another(here):
    Path("my.yaml").write_text(
        f"experiments:\n  a: &a {json.dumps(SMALL)}\n  b: {{<<: *a, beta: 2}}"
    )
    merged = load_study(["my.yaml"]).config.experiments["b"]
    assert (merged.beta, merged.theta) == ((2,), (0.1,))
