import kinetic_ising as ki


@ki.register_observable("energy")
def energy(model, spins):
    return -((spins @ model.network.to_matrix()) * spins).mean(axis=1) / 2


@ki.register_observable("magnetization", combine=lambda model, means: means[0] - means[1])
def difference(model, spins):
    return spins[:, :2]
