import numpy as np

import kinetic_ising as ki


@ki.register_method(
    "lagging", state=lambda model, m: (m,), odd=[True], updates=["parallel", "sequential"]
)
def lagging(model, past):
    (older,) = past.state
    return np.tanh(model.mean_field((past.m + older) / 2)), (past.m,)
