"""R-hat, memory and phase, from made-up histories with the axes chain, time and spin."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from kinetic_ising.algorithms.montecarlo.statistics.rhat import Chains, Ups


def counted(spins, observed=None, every=1, links=None, overlaps=None):
    """`observed` has the axes number, chain and time. `links` has those of `spins`."""
    M = spins.mean(axis=2)[:, ::every]
    links = spins[..., :0] if links is None else links
    q = np.zeros(links.shape[:2]) if overlaps is None else overlaps
    return Chains(
        spins=Ups.of((spins > 0).sum(axis=1).T, spins.shape[1]),
        links=Ups.of((links > 0).sum(axis=1).T, links.shape[1]),
        overlaps=np.mean([abs(q), q**2], axis=2),
        first_ups=(spins[:, 0] > 0).sum(axis=0, dtype=float),
        snapshots=M.shape[1],
        moments=np.mean([M, M**2, abs(M)], axis=2),
        observed={} if observed is None else {"x": np.mean([observed, observed**2], axis=3)},
    )


def between_and_within(x):
    """Gelman and Rubin's B and W."""
    return x.shape[1] * x.mean(axis=1).var(axis=0, ddof=1), x.var(axis=1, ddof=1).mean(axis=0)


def gelman_rubin(x):
    (B, W), n = between_and_within(x), x.shape[1]
    return np.sqrt(((n - 1) / n * W + B / n) / W)


def telegraph(flip, chains=16, length=120):
    """Spins that turn over on each step with the chances `flip`."""
    rng = np.random.default_rng(1)
    turns = np.where(rng.random((chains, length, len(flip))) < flip, -1, 1)
    return rng.choice([-1.0, 1.0], (chains, 1, len(flip))) * turns.cumprod(axis=1)


def leaning(m, length=120):
    """100 independent spins, with the mean m[k] in chain k."""
    noise = np.random.default_rng(1).uniform(-1, 1, (len(m), length, 100))
    return np.where(noise < np.reshape(m, (len(m), -1, 1)), 1.0, -1.0)


@pytest.mark.parametrize("flip", [[0.5, 0.3, 0.4], [0.5, 0.1, 0.01]])
def test_rhat_is_gelman_and_rubins(flip):
    spins = telegraph(flip)
    assert counted(spins).rhat() == pytest.approx(gelman_rubin(spins))


def test_two_sets_of_chains_add_up_to_one():
    spins = telegraph([0.5, 0.1, 0.01])
    observed = np.array([spins[..., 0] + 2, spins[..., 1] * spins[..., 2]])
    first, second, whole = (
        counted(spins[part], observed[:, part], links=-spins[part, ::2])
        for part in (slice(5), slice(5, None), slice(None))
    )
    np.testing.assert_equal(asdict(first + second), asdict(whole))


def test_frozen_chains_are_fine_if_they_agree_and_infinitely_bad_if_not():
    spins = np.ones((4, 10, 3))
    spins[..., 1] = -1
    assert counted(spins).rhat() == pytest.approx(1)
    assert counted(spins).memory() == (pytest.approx(1), 1)
    spins[0, :, 2] = -1
    assert counted(spins).rhat() == pytest.approx([1, 1, np.inf])
    assert counted(spins).memory() == (pytest.approx([1, 1, 10]), 10)


@pytest.mark.parametrize("every", [1, 7])
def test_if_only_the_total_magnetisation_disagrees_each_spin_gets_its_rhat(every):
    spins = leaning([-0.1, 0.1] * 4)
    assert gelman_rubin(spins).max() < 1.05
    total = gelman_rubin(spins.mean(axis=2)[:, ::every])
    assert counted(spins, every=every).rhat() == pytest.approx([total] * 100)


def test_so_it_does_if_only_the_size_of_the_total_disagrees():
    spins = leaning(np.outer([0.1, 0.6] * 4, [1, -1] * 60))
    size = gelman_rubin(abs(spins.mean(axis=2)[:, ::7]))
    assert counted(spins, every=7).rhat() == pytest.approx([size] * 100)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_so_it_does_if_only_an_observable_disagrees_whatever_its_unit(unit):
    observed = 5 + np.moveaxis(telegraph([0.5, 0.01], chains=8), 2, 0)
    chains = counted(leaning([0] * 8), unit * observed, every=7)
    assert chains.rhat() == pytest.approx([gelman_rubin(observed[1])] * 100)


@pytest.mark.parametrize(("gap", "fine"), [(0, True), (1e-9, True), (1e-6, False), (1, False)])
def test_a_constant_observable_may_differ_between_chains_only_by_rounding(gap, fine):
    """Its squares hold about seven digits of a difference."""
    observed = np.full((1, 64, 120), 0.3)
    observed[0, ::2] *= 1 + gap
    rhat = counted(telegraph([0.5], chains=64), observed).rhat().item()
    assert rhat < 1.05 if fine else rhat == np.inf


def test_the_memory_of_a_telegraph_is_its_integrated_correlation_time_less_a_half():
    """With the correlation r^t, one sample is worth (1 + r)/(1 − r) steps."""
    each, _ = counted(telegraph([0.9, 1 / 3, 0.2], chains=2000, length=300)).memory()
    assert each[0] == 1
    assert each[1:] + 0.5 == pytest.approx([2, 4], rel=4 * np.sqrt(2 / 2000))


def test_the_longest_memory_is_that_of_the_slowest_spin_or_of_the_total():
    each, longest = counted(telegraph([0.5] * 9 + [0.05])).memory()
    assert longest == each[9] > 5
    spins = leaning([-0.03, 0.03] * 4, length=700)
    B, W = between_and_within(spins.mean(axis=2)[:, ::7])
    # Independent snapshots would give B = W. That is taken off, and half as much again for noise.
    assert counted(spins, every=7).memory()[1] == pytest.approx(7 * (B / W - 1.5))
    assert counted(leaning([-0.5, 0.5] * 4)).memory()[1] == 120


def test_the_slowest_link_counts_for_even_quantities():
    links = telegraph([0.5, 0.02, 0.1])
    B, W = between_and_within(links)
    chains = counted(np.ones((16, 120, 1)), links=links)
    assert chains.rhat_of("binder", is_even=True) == pytest.approx(gelman_rubin(links).max())
    assert chains.even_memory() == pytest.approx((B / W).max() - 4)


def test_the_size_of_the_overlap_counts_for_even_quantities_alone():
    q = 0.5 + 0.2 * telegraph([0.05])[..., 0]
    B, W = between_and_within(q)
    still = np.ones((16, 120, 1))
    chains = counted(still[:9], overlaps=q[:9]) + counted(still[9:], overlaps=-q[9:])
    assert chains.rhat_of("binder", is_even=True) == pytest.approx(gelman_rubin(q))
    assert chains.even_memory() == pytest.approx(B / W - 4)
    assert chains.rhat_of("binder", is_even=False) == pytest.approx(1)


def test_the_memory_of_an_observable_lies_between_one_sweep_and_the_whole_chain():
    def memory(x):
        return counted(np.ones((16, 120, 1)), x[None]).even_memory()

    fast, slow, frozen = np.moveaxis(telegraph([0.9, 0.1, 0]), 2, 0)
    B, W = between_and_within(slow)
    assert [memory(fast), memory(slow), memory(frozen)] == pytest.approx([1, B / W - 1, 120])


def test_the_phase_of_a_cycle_counts_as_far_as_it_exceeds_chance():
    """Each spin alternates, so its m is 0. Chance gives 100 samples a mean of 0 ± 0.1."""
    chains = counted(np.tile([[1.0], [-1.0]], (200, 5, 25)))

    def phase(means):
        return replace(chains, first_ups=100 * (1 + np.array(means))).in_step(100)

    assert not phase([0.29] + [0] * 24).any()
    assert not phase([0.19] * 25).any()
    assert phase([-0.5] + [0] * 24) == pytest.approx([0.4] + [0] * 24)  # 0.5² = 0.4² + 0.3²
    assert phase([0.25] * 25) == pytest.approx([0.15] * 25)  # 0.25² = 0.15² + 0.2²
    assert not counted(np.ones((200, 10, 3))).in_step(100).any()
