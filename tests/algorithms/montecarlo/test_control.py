from dataclasses import replace

import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo.estimates import summarise
from kinetic_ising.algorithms.montecarlo.layout import lay_out
from kinetic_ising.algorithms.montecarlo.request import Request
from kinetic_ising.algorithms.montecarlo.running import run_blocks


def gain(model, sweeps):
    """The factor by which control variates lower the variance of one run's batches."""
    layout = lay_out(model.n, model.rule, sweeps)
    tally = run_blocks(
        model, layout, range(layout.blocks), 1, 1, np.zeros(model.n), Request(layout.sweeps)
    )
    with_them, without = (summarise(x, model).batches for x in (tally, replace(tally, slopes=None)))
    return without.var(axis=1).mean() / with_them.var(axis=1).mean()


@pytest.mark.parametrize("epsilon", [0, 0.5, 1])
@pytest.mark.parametrize(("beta", "least"), [(0.25, 500), (0.5, 60), (1, 8)])
def test_the_variance_falls_in_the_papers_ensemble(epsilon, beta, least):
    assert gain(ki.Model(ki.random_network(1000, 3, epsilon, seed=1), beta, 0.001), 5e5) > least


def test_the_variance_falls_under_sequential_updates():
    model = ki.Model(ki.random_network(100, 3, 0.5, seed=1), 0.5, 0.1, updates="sequential")
    assert gain(model, 1e6) > 30


HARD = {
    "frozen": ki.Model(plain.regular(7, 1), 1, 0.001),
    "critical": ki.Model(
        ki.random_network(256, 4, 1, 1, graph="lattice", couplings="ferro", scale=1), 0.44, 0.001
    ),
    "glassy": ki.Model(ki.random_network(200, 3, 1, seed=1), 3.5, 0.1),
    "hubs": ki.Model(ki.random_network(500, 6, 0.5, 1, graph="scale_free"), 3, 0.1),
    "saturated": ki.Model(plain.tangle(9, 1), 1, 4),
}


@pytest.mark.parametrize("case", HARD)
def test_the_variance_never_grows_by_a_tenth(case):
    assert gain(HARD[case], 5e5) > 1 / 1.1
