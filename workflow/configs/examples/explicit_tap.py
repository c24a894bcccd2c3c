import numpy as np

import kinetic_ising as ki


@ki.register_method("explicit_tap")
def explicit_tap(model: ki.Model, past: ki.Past) -> np.ndarray:
    """TAP with the naive magnetisation in its correction, so that no equation needs solving."""
    g = model.mean_field(past.m)
    return np.tanh(g - np.tanh(g) * model.field_variance(past.m))
