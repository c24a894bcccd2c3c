import numpy as np

import kinetic_ising as ki


@ki.register_method("softened")
def softened(model, past):
    return np.tanh(model.mean_field(past.m) / np.sqrt(1 + model.field_variance(past.m_before)))
