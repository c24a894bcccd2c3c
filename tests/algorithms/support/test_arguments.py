import numpy as np
import pytest

import kinetic_ising as ki

NET = ki.random_network(5, 2, 0.5, seed=1)
MODEL = ki.Model(NET, 1, 0.1)

MISTAKES = {
    "epsilon.*1.5": lambda: ki.random_network(10, 3, 1.5),
    "c must be at most n=10.*11": lambda: ki.random_network(10, 11, 0),
    "n must be a whole.*2.5": lambda: ki.random_network(2.5, 1, 0),
    "couplings 'gausian'.*mean 'gaussian'": lambda: ki.random_network(9, 3, 0, couplings="gausian"),
    "seed.*-1": lambda: ki.random_network(10, 3, 0, seed=-1),
    "J must be finite.*nan": lambda: ki.Network.from_matrix([[np.nan]]),
    "J must be a square": lambda: ki.Network.from_matrix(np.ones((2, 3))),
    "labels must differ": lambda: ki.Network.from_matrix(np.eye(2), labels=[1, "1"]),
    "beta.*nan": lambda: ki.Model(NET, np.nan),
    "beta.*-1": lambda: ki.Model(NET, -1),
    "beta=1e.200": lambda: ki.Model(NET, 1e200),
    r"theta.*5.*\(2,\)": lambda: ki.Model(NET, 1, [0, 0]),
    "theta.*inf": lambda: ki.Model(NET, 1, np.inf),
    "network must be a Network": lambda: ki.Model(np.eye(2), 1),
    "method 'tapp'.*mean 'tap'": lambda: ki.predict(MODEL, "tapp"),
    "'history_bp' works only in evolve": lambda: ki.predict(MODEL, "history_bp"),
    "start.*2": lambda: ki.predict(MODEL, "bp", start=2),
    "damping.*1": lambda: ki.predict(MODEL, "bp", damping=1),
    "max_iter.*0": lambda: ki.predict(MODEL, "bp", max_iter=0),
    "sweeps.*0": lambda: ki.simulate(MODEL, sweeps=0),
    "threads.*0": lambda: ki.simulate(MODEL, threads=0),
    "burn_in.*-1": lambda: ki.simulate(MODEL, burn_in=-1),
    r"theta must have the shape.*\(3,\)": lambda: ki.evolve(MODEL, steps=3, theta=[0, 0, 0]),
    "correlations need spins": lambda: ki.evolve(MODEL, "exact", correlations=[(0, 5, 0, 0)]),
    "correlations need the method": lambda: ki.evolve(MODEL, "bp", correlations=[(0, 1, 0, 0)]),
    "beta_max.*nan": lambda: ki.critical_beta(NET, "bp", beta_max=np.nan),
    "method 'exakt'.*mean 'exact'": lambda: ki.evolve(MODEL, "exakt"),
    "unknown method 3": lambda: ki.evolve(MODEL, 3),
    r"correlations must list rows.*\(4,\)": lambda: ki.evolve(MODEL, "exact", correlations=[0] * 4),
    "covariance needs the method 'loop'": lambda: ki.evolve(MODEL, "bp", covariance=True),
    "beta must be a finite.*True": lambda: ki.Model(NET, True),
    "beta must be a finite.*'1'": lambda: ki.Model(NET, "1"),
    r"beta must be a finite.*\[1\]": lambda: ki.Model(NET, np.ones(1, int)),
    r"theta of 1e\+51 is above": lambda: ki.Model(NET, 1, [0, 0, -1e51, 0, 0]),
    "theta of 3 is above": lambda: ki.Model(ki.Network.from_matrix([[0, 1], [-3, 0]]), 5e49),
    r"m0 must be from -1 to 1, got -2 at index \[3\]": lambda: ki.evolve(
        MODEL, m0=[0, 0, 0, -2, 0]
    ),
    "damping.*-0.1": lambda: ki.predict(MODEL, "bp", damping=-0.1),
    "tied.*'no'": lambda: ki.random_network(9, 3, 0, tied="no"),
    "prediction and reference": lambda: ki.score([0, 0], [0, 0, 0]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_bad_argument_is_named_with_its_value(message):
    with pytest.raises(ValueError, match=message):
        MISTAKES[message]()
