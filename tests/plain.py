"""Slow, plain versions of the algorithms, written from the equations with dense arrays."""

import tracemalloc
from itertools import combinations, product
from unittest import mock

import numpy as np

import kinetic_ising as ki

METHODS = ("naive", "tap", "gaussian", "tap3", "plefka3", "bp", "diamond", "loop")


def regular(k, J):
    """The complete graph on k + 1 spins, whose cavity fixed point is the k-regular graph's."""
    return ki.Network.from_matrix(J * (1 - np.eye(k + 1)))


def tree(n, seed, two_way=1.0, tied=True):
    """A random tree in which each link is two-way with probability `two_way`."""
    rng, J = np.random.default_rng(seed), np.zeros((n, n))
    for i in range(1, n):
        a, b = rng.permutation([i, rng.integers(max(0, i - 2), i)])
        J[a, b] = rng.normal()
        if rng.random() < two_way:
            J[b, a] = J[a, b] if tied else rng.normal()
    return ki.Network.from_matrix(J)


def tangle(n, seed, density=0.5, binary=False, self_links=True):
    """A dense, loopy network with one-way and two-way links."""
    rng = np.random.default_rng(seed)
    J = rng.normal(size=(n, n)) * (rng.random((n, n)) < density)
    if not self_links:
        np.fill_diagonal(J, 0)
    return ki.Network.from_matrix(np.sign(J) if binary else J)


def links(network):
    """The weight for each pair of labels."""
    J = network.to_matrix().todok()
    return {(network.labels[j], network.labels[i]): w for (j, i), w in J.items()}


def dense(model):
    return model.beta * model.network.to_matrix().toarray(), model.beta * model.theta


def states(n):
    return np.array(list(product([-1.0, 1.0], repeat=n))).reshape(2**n, n)


def weights(spins, m):
    return np.prod((1 + spins * m) / 2, axis=-1)


def chain(model):
    """All states, and the matrix of transition probabilities between them."""
    (K, field), spins = dense(model), states(model.n)
    return spins, np.array([weights(spins, np.tanh(field + state @ K)) for state in spins])


def bp(model, m0, steps):
    (K, field), n = dense(model), model.n

    def update(j, removed, u, before, first):
        inputs = [k for k in np.flatnonzero(K[:, j]) if k != removed or k == j]
        spins, total = states(len(inputs)), 0.0
        for s in (-1, 1):
            shift = [0 if first or k == j else K[j, k] * s for k in inputs]
            means = np.tanh(np.arctanh(u[inputs, j]) + shift)
            average = weights(spins, means) @ np.tanh(field[j] + spins @ K[inputs, j])
            total += (1 + s * before) / 2 * average
        return total

    u = [np.tile(m0[:, None], n)] * 2  # u[j, j] is the magnetisation
    for t in range(steps):
        rows = [[update(j, i, u[-1], u[-2][j, i], t == 0) for i in range(n)] for j in range(n)]
        u.append(np.array(rows))
    return np.array([np.diag(messages) for messages in u[1:]])


def diamond(model, m0, steps):
    (K, field), n = dense(model), model.n
    m, D = [m0, m0], np.outer(m0, m0)
    for _ in range(steps):
        new_m, new_D = np.zeros(n), np.zeros((n, n))
        for i, s in product(range(n), (-1, 1)):
            near = np.flatnonzero((K[:, i] != 0) | (K[i] != 0))
            spins, weight = states(len(near)), (1 + s * m[-2][i]) / 2
            means = (m[-1][near] + s * D[i, near]) / (2 * weight)
            terms = weight * weights(spins, means) * np.tanh(field[i] + spins @ K[near, i])
            new_m[i] += terms.sum()
            new_D[near, i] += terms @ spins
        m, D = [*m, new_m], new_D
    return np.array(m[1:])


def loop(model, m0, steps):
    """Each m, and the last covariance."""
    (K, field), n = dense(model), model.n
    m, C, X = [m0, m0], np.diag(1 - m0**2), np.zeros((n, n))
    for _ in range(steps):
        new_m, R = np.tanh(field), np.zeros((n, n))
        for i in np.flatnonzero(K.any(axis=0)):
            near = np.flatnonzero(K[:, i])
            spins, mu, G, among = states(len(near)), m[-2][i], X[near, i], C[np.ix_(near, near)]
            w = {s: (1 + s * mu) / 2 for s in (-1, 1)}
            a = {s: np.clip(m[-1][near] + G * (s - mu) / (1 - mu**2), -1, 1) for s in w}
            delta = among - np.outer(G, G) / (1 - mu**2)
            delta /= sum(w[s] * np.outer(1 - a[s] ** 2, 1 - a[s] ** 2) for s in w)
            Q = 0
            for s in w:
                x, pairs = (spins - a[s]).T, combinations(range(len(near)), 2)
                bracket = 1 + sum(delta[j, k] * x[j] * x[k] for j, k in pairs)
                Q += w[s] * weights(spins, a[s]) * bracket
            t = np.tanh(field[i] + spins @ K[near, i])
            new_m[i] = Q @ t
            R[i, near] = np.linalg.solve(among, (Q * (t - new_m[i])) @ spins)
        X = R @ C
        m, C = [*m, new_m], X @ R.T
        np.fill_diagonal(C, 1 - new_m**2)
    return np.array(m[1:]), C


def rates(model):
    """All states, and the generator of sequential updates."""
    (K, field), spins = dense(model), states(model.n)
    W = np.zeros((len(spins),) * 2)
    for (a, state), i in product(enumerate(spins), range(model.n)):
        W[a, a ^ 1 << (model.n - 1 - i)] = (1 - state[i] * np.tanh(field[i] + state @ K[:, i])) / 2
    return spins, W - np.diag(W.sum(axis=1))


def ring(n, forward, backward=0.0, own=0.0):
    ahead = np.roll(np.eye(n), 1, axis=1)
    return ki.Network.from_matrix(forward * ahead + backward * ahead.T + own * np.eye(n))


def monte_carlo(model, chains, sweeps, seed):
    """Each spin's mean and standard error, by counting spins."""
    (K, field), rng = dense(model), np.random.default_rng(seed)
    spins, total = rng.choice([-1.0, 1.0], (chains, model.n)), 0.0
    for t in range(100 + sweeps):
        spins = np.where(rng.uniform(-1, 1, spins.shape) < np.tanh(field + spins @ K), 1.0, -1.0)
        total += spins / sweeps * (t >= 100)
    return total.mean(axis=0), total.std(axis=0, ddof=1) / np.sqrt(chains)


def free(n, theta=0.0, updates="parallel"):
    """A model without links."""
    return ki.Model(ki.random_network(n, 0, 0, seed=1), 1, theta, updates=updates)


def memory(module, call):
    """The bytes that `module` announces for a call, and the most that the call really holds."""
    call()  # so that no import or compilation counts
    with mock.patch.object(module, "require_memory") as required:
        tracemalloc.start()
        try:
            call()
            return required.call_args.args[0], tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
