"""What Snakemake is told of each job: its resources, and whether its files are out of date."""

import os
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake.io import is_flagged
from studies import FOLDERS, SMALL

from kinetic_ising.algorithms import Cost
from kinetic_ising.study import snakefile
from kinetic_ising.study.storage import records

OUTPUTS = {stage: [folder + "/{name}.npz"] for stage, folder in FOLDERS.items()}
OUTPUTS["tables"] = ["{name}.first", "{name}.second", "{name}.csv"]
RULES = SimpleNamespace(**{rule: SimpleNamespace(output=x) for rule, x in OUTPUTS.items()})


@pytest.fixture
def study(here):
    return snakefile.Workflow({"experiments": {"e": SMALL}}, RULES)


def only_job(study, stage):
    ((name, job),) = study.plan.jobs[stage].items()
    return {"name": name}, job


def is_remade(marker):
    assert Path(marker).exists()
    return not is_flagged(marker, "ancient")


@pytest.mark.parametrize(("attempt", "factor"), [(1, 1), (2, 2), (3, 4)])
def test_a_job_asks_for_more_than_its_estimate_and_twice_that_each_retry(study, attempt, factor):
    """A quarter more memory, and five times the time plus three minutes."""
    wildcards, job = only_job(study, "simulate")
    cost = Cost(seconds=2400 - snakefile.START_SECONDS, memory=650e6)  # and 350 MB to start
    study.plan.jobs["simulate"][wildcards["name"]] = replace(job, cost=cost)
    assert study.simulate.mem_mb(wildcards, attempt) == 1250 * factor
    assert study.simulate.runtime(wildcards, 4, attempt) == 53 * factor
    assert 650 < snakefile.megabytes_expected(cost) < 1000


@pytest.mark.parametrize(
    ("first", "second", "remade"),
    [("{}", "a {} b", False), ("{}", None, False), ("{}", "old", True), ("", "{}", True)],
)
def test_files_with_fixed_names_are_remade_unless_all_hold_the_fingerprint(
    study, first, second, remade
):
    wildcards, job = only_job(study, "tables")
    for name, text in {"e.first": first, "e.second": second, "e.csv": "x,y"}.items():
        if text is not None:
            Path(name).write_text(text.format(job.fingerprint))
    assert is_remade(study.tables.if_outdated(wildcards)) == remade


def test_the_marker_is_renewed_once_a_run_and_only_if_something_is_out_of_date(study):
    marker = Path(study.marker(outdated=False))
    study = snakefile.Workflow({"experiments": {"e": SMALL}}, RULES)
    for outdated, renewed in [(False, False), (True, True), (True, False)]:
        marker.write_text("old")
        study.marker(outdated)
        assert (marker.read_text() != "old") == renewed


@pytest.mark.parametrize(
    ("shared", "time", "remade"), [(True, 300, True), (True, 100, False), (False, 300, False)]
)
def test_a_batch_is_remade_if_another_has_since_computed_one_of_its_tasks(
    study, shared, time, remade
):
    wildcards, job = only_job(study, "predict")
    assert not is_remade(study.predict.if_superseded(wildcards))
    key = job.tasks[0].key
    files = [(wildcards["name"], key, 200), ("other", key if shared else "else", time)]
    for name, stored, seconds in files:
        path = Path(f"predictions/{name}.npz")
        records.save(path, [(stored, 0)])
        os.utime(path, (seconds, seconds))
    assert is_remade(study.predict.if_superseded(wildcards)) == remade


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize("has_network", [False, True])
def test_only_a_finished_simulation_does_without_its_deleted_network(study, finished, has_network):
    wildcards, job = only_job(study, "simulate")
    network, own = f"networks/{job.needs['network'][0]}.npz", f"simulations/{wildcards['name']}.npz"
    for path, exists in ((network, has_network), (own, finished)):
        if exists:
            records.save(Path(path), [])
    asks = study.simulate.networks_unless_done(wildcards) == [network]
    assert asks == (has_network or not finished)


def test_a_rule_takes_only_the_names_of_its_own_jobs(study):
    pattern = study.tables.pattern_of_names
    assert [name for name in ("e", "other", "") if re.fullmatch(pattern(), name)] == ["e"]
    assert not any(re.fullmatch(pattern("threshold"), name) for name in ("e", ""))


def test_a_job_reads_back_what_was_planned(study):
    wildcards, job = only_job(study, "predict")
    read = records.decode(Path(study.predict.job_file(wildcards)).read_text(), type(job))

    def contents(job):
        tasks = [(x.key, x.call.func, x.call.keywords, x.model, x.seed, x.label) for x in job.tasks]
        return job.fingerprint, tasks

    assert contents(read) == contents(job)
    assert read.tasks[0].label == "n=30 c=3 epsilon=0.5 beta=0.5 theta=0.1 method=naive"
