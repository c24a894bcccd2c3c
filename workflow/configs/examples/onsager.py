import numpy as np

import kinetic_ising as ki


@ki.register_method("Onsager-Yang", updates="sequential")
def onsager_yang(model: ki.Model, past: ki.Past) -> np.ndarray:
    """The spontaneous magnetisation of the infinite square lattice with J = 1."""
    return np.full(model.n, max(1 - np.sinh(2 * model.beta) ** -4, 0) ** (1 / 8))
