"""Every key of an experiment changes the numbers that the library computes."""

import numpy as np
import pytest
from studies import SMALL, compute, tables, write

import kinetic_ising as ki
from kinetic_ising.study.axes import AXES, Point, network_seed
from kinetic_ising.study.config.schema import EXPERIMENT_KEYS
from kinetic_ising.study.experiments.sections import MonteCarlo

NETWORK = {"n": 8, "c": 3, "epsilon": 0.5}
BASE = {"network": NETWORK, "beta": 1, "methods": ["naive"], "max_iter": 4}
NO_STATE = {"max_iter": None, "monte_carlo": None}
COURSE = NO_STATE | {"evolve": {"steps": 2}}
THRESHOLD = NO_STATE | {"beta": None, "theta": None, "critical_beta": {}}
# The key, its new value, and the settings beside it.
EDITS = [
    *(
        (f"network.{key}", value, {})
        for key, value in {
            "n": 9, "c": 2, "epsilon": 1, "couplings": "gaussian", "scale": 0.1, "tied": False,
            "instances": 2, "graph": "regular",
        }.items()
    ),
    *(
        (key, value, {})
        for key, value in {
            "beta": 2, "theta": 0.2, "methods": ["tap"], "starts": 1, "max_iter": 5, "tol": 0.1,
            "damping": 0.5, "monte_carlo.sweeps": 1e4, "monte_carlo.burn_in": 3,
            "monte_carlo.replicas": 128, "monte_carlo.start": 0.5, "updates": "sequential",
            "monte_carlo.effort": {"beta": {1: 2}}, "theta_std": 0.1, "observables": ["abs_m"],
            "lags": 2,
        }.items()
    ),
    ("temperature", 0.5, {"beta": None, "temperature": 1}),
    ("monte_carlo.stderr", 0.01, {"monte_carlo": {"sweeps": 1e6}}),
    ("infer.steps", [300], NO_STATE | {"infer": {"steps": [200]}}),
    ("exact", True, {"monte_carlo": None}),
    ("evolve.steps", 3, COURSE),
    ("evolve.m0", 0.5, COURSE),
    ("evolve.drive", [1, -1], COURSE),
    ("critical_beta.beta_max", 0.1, THRESHOLD),
]  # fmt: skip


def numbers(results, settings):
    compute(write(top={"results": results}, **settings))
    measured = (t.filter(regex="^(m|m_mc|beta_cr|value|error)$") for t in tables(results).values())
    return set(np.nan_to_num(np.concatenate([table.to_numpy().ravel() for table in measured])))


@pytest.mark.parametrize(("key", "value", "beside"), EDITS, ids=[edit[0] for edit in EDITS])
def test_a_key_changes_the_numbers(here, key, value, beside):
    before, (section, _, inner) = SMALL | BASE | beside, key.partition(".")
    after = before | {section: before[section] | {inner: value} if inner else value}
    assert numbers("after", after) - numbers("before", before)


def test_no_key_is_left_out_above():
    keys = {
        *EXPERIMENT_KEYS,
        *MonteCarlo.model_fields,
        *(key for axis in AXES.values() for key in axis.keys.values()),
    }
    assert keys - {part for key, *_ in EDITS for part in key.split(".")} == {"jobs", "file"}


def test_tied_and_damping_reach_the_library_as_they_are(here):
    compute(write(**BASE | {"network": NETWORK | {"tied": False}}, damping=0.3, monte_carlo=None))
    seed = network_seed(1, Point(n=8, c=3.0, epsilon=0.5))
    model = ki.Model(ki.random_network(**NETWORK, seed=seed, tied=False), 1, 0.1)
    expected = ki.predict(model, "naive", max_iter=4, damping=0.3).m
    assert list(tables("results/my")["e/magnetizations"].m) == list(expected)
