import pickle
from dataclasses import replace

import numpy as np
import plain

import kinetic_ising as ki

MODEL = plain.free(2, np.arctanh([0.1, 0.4]))


def test_a_result_lists_its_observables_and_then_its_arrays():
    exact = ki.solve_exact(MODEL, lags=2, observables=["abs_m"])
    assert repr(exact).splitlines() == [
        "ExactSolution(2 spins, mean m 0.25)",
        "  abs_m = 0.52",  # the chance that the two spins agree
        "  with covariance (2, 2), autocovariance (3, 2)",
    ]
    assert "\n  x = 0.5 ± 0.012\n" in repr(replace(exact, observables={"x": (0.5, 0.0123)}))


def test_a_result_from_an_earlier_release_gains_the_later_fields():
    old = ki.solve_exact(MODEL)
    for name in ("_names", "observables", "autocovariance"):
        del vars(old)[name]
    loaded = pickle.loads(pickle.dumps(old))
    assert (loaded.observables, loaded.autocovariance) == ({}, None)
    assert list(loaded.to_frame().index) == ["0", "1"]
