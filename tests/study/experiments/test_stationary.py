import numpy as np
import pandas as pd
import pytest
from studies import compute, drawn_networks, tasks, write

import kinetic_ising as ki
from kinetic_ising import algorithms
from kinetic_ising.study.experiments.stationary import iterate


@pytest.mark.parametrize(
    ("gap", "stable", "disagree"),
    [
        (1.1e-3, (True, True), True),
        (0.9e-3, (True, True), False),
        (0.1, (True, False), False),
        (0.1, (False, True), False),
    ],
)
def test_starts_disagree_if_two_stable_states_differ_by_a_thousandth_a_spin(
    monkeypatch, gap, stable, disagree
):
    run = {"delta": 0, "iterations": 1, "converged": True}
    results = [
        algorithms.Prediction(m=np.full(9, m), stable=is_stable, **run)
        for m, is_stable in zip((0.5, 0.5 + gap), stable, strict=True)
    ]
    monkeypatch.setattr(algorithms, "predict_each", lambda *_: iter(results))
    options = {"random_starts": 2, "m0": 0, "max_iter": 9, "tol": 1e-9, "damping": 0, "lags": None}
    model = ki.Model(ki.random_network(9, 0, 0), 1, 0.1)
    assert iterate(model, 1, 1, method="naive", **options).starts_disagree == disagree


def test_a_points_rhat_is_that_of_its_worst_spin(here):
    plan = compute(write(beta=1, methods=None))
    ((network,), (task,)) = drawn_networks(plan), tasks(plan, "simulate")
    mc = ki.simulate(ki.Model(network, 1, 0.1), sweeps=50_000, seed=task.seed)
    (rhat,) = pd.read_parquet("results/my/tables/e/scores.parquet").rhat
    assert rhat == max(mc.rhat)
