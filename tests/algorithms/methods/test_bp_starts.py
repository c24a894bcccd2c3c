import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.methods.bp_starts import head_starts
from kinetic_ising.algorithms.methods.flows import ParallelFlow
from kinetic_ising.algorithms.methods.stationary import predict_each

NETWORK = ki.random_network(60, 3, 0.5, seed=1)
MODELS = {
    "converging": ki.Model(NETWORK, 1, 0.1),
    "wandering": ki.Model(NETWORK, 5),
    "cycling": ki.Model(plain.regular(3, -1), 1, 0.1),
    "self-links": ki.Model(plain.tangle(12, 1, binary=True), 0.2, np.linspace(-1, 1, 12)),
    "unequal couplings": ki.Model(plain.tangle(8, 1), 0.3, 0.1),
    "no links": ki.Model(ki.random_network(5, 0, 0), 1, 0.1),
}


@pytest.mark.filterwarnings("ignore:.*unstable state")
@pytest.mark.parametrize("max_iter", [1, 2, 150])
@pytest.mark.parametrize("case", MODELS)
def test_starts_side_by_side_end_as_they_do_one_at_a_time(case, max_iter):
    model = MODELS[case]
    starts = np.random.default_rng(1).uniform(-1, 1, (14, model.n))
    for start, run in zip(
        starts, predict_each(model, "bp", starts, max_iter, 1e-8, 0), strict=True
    ):
        alone = ki.predict(model, "bp", start=start, max_iter=max_iter, tol=1e-8)
        assert (run.iterations, run.stable) == (alone.iterations, alone.stable)
        assert run.m == pytest.approx(alone.m, abs=1e-9)


def test_the_lanes_take_all_but_the_last_step_of_a_run_that_does_not_stop():
    starts = np.random.default_rng(1).uniform(-1, 1, (5, 60))
    assert {past.t for past in head_starts(MODELS["wandering"], starts, 50, 0, 0)} == {50}


@pytest.mark.parametrize("case", ["converging", "cycling"])
def test_the_lanes_leave_only_a_few_steps_of_each_run_to_the_ordinary_loop(case, monkeypatch):
    model, steps, advance = MODELS[case], [], ParallelFlow.advance
    monkeypatch.setattr(ParallelFlow, "advance", lambda *given: steps.append(1) or advance(*given))
    starts = np.random.default_rng(1).uniform(0.2, 1, (11, model.n))
    runs = list(predict_each(model, "bp", starts, 500, 1e-10, 0))
    assert len(steps) <= 8 * len(starts) < sum(run.iterations for run in runs)
