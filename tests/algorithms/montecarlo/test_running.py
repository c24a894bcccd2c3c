"""What a run reports, against plain NumPy on the very same histories."""

import re

import numpy as np
import plain
import pytest
from scipy.stats import sem

import kinetic_ising as ki
from kinetic_ising.algorithms.montecarlo import running
from kinetic_ising.algorithms.montecarlo.kernels.block import Block
from kinetic_ising.algorithms.montecarlo.kernels.tables import start_tables
from kinetic_ising.algorithms.montecarlo.samplers import sampler_of
from kinetic_ising.algorithms.montecarlo.statistics.estimates import summarise
from kinetic_ising.algorithms.support import machine

CASES = [("parallel", True), ("parallel", False), ("sequential", False)]


def small(updates="parallel", binary=False):
    network = plain.tangle(5, 2, binary=binary, self_links=False)
    return ki.Model(network, 0.5, np.linspace(0.2, 1, 5), updates=updates)


@pytest.mark.parametrize(("updates", "binary"), CASES)
def test_means_and_errors_are_those_of_the_batches_histories(run, updates, binary):
    model = small(updates, binary)
    made = run(model, 300 if updates == "parallel" else 150, correlations=True)
    found, spins, (K, field) = summarise(made.dictated(), model), made.spins(), plain.dense(model)
    before, after = spins[:, :, :-1], spins[:, :, 1:]
    h = field + (before if updates == "parallel" else after) @ K
    batches = np.tanh(h).mean(axis=(1, 2))
    assert found.sweeps == after[..., 0].size
    assert found.batches == pytest.approx(batches.T, abs=1e-8)
    assert found.m == pytest.approx(batches.mean(axis=0), abs=1e-8)
    assert found.stderr == pytest.approx(sem(batches), abs=1e-8)

    sizes = abs(after.mean(axis=3)).mean(axis=(1, 2))
    assert (found.abs_m, found.abs_m_stderr) == pytest.approx((sizes.mean(), sem(sizes)))
    delayed = np.einsum("bctj,bcti->bji", before, after) / (found.sweeps / 32) * (K != 0)
    assert found.delayed.toarray() == pytest.approx(delayed.mean(axis=0))
    assert found.delayed_stderr.toarray() == pytest.approx(delayed.std(axis=0, ddof=1) / 32**0.5)

    if updates == "parallel":
        entropy = np.mean(after * (before @ K) - before * (after @ K), axis=(1, 2, 3))
    else:
        entropy = np.mean(h * (np.tanh(h) - after), axis=(1, 2, 3))
    assert found.entropy_production == pytest.approx(entropy.mean())
    assert found.entropy_production_stderr == pytest.approx(sem(entropy))


@pytest.mark.parametrize("wanted", [{}, {"lags": 1}, {"observables": ("abs_m",)}])
@pytest.mark.parametrize(("length", "every"), [(60, 1), (705, 7)])
def test_long_chains_are_seen_on_every_seventh_sweep_whatever_is_asked(run, length, every, wanted):
    made = run(small(), length, **wanted)
    found, spins = summarise(made.dictated(), made.model), made.spins()
    assert found.abs_m == pytest.approx(abs(spins[:, :, every::every].mean(axis=3)).mean())
    ups = (np.vstack(spins) > 0)[:, 1:].sum(axis=1)
    places = np.argsort(made.tally.chains.spins.total)
    assert made.tally.chains.spins.squares[places] == pytest.approx(
        (ups**2).sum(axis=0)[np.argsort(ups.sum(axis=0))]
    )


@pytest.mark.parametrize("burn_in", [1, 31, 600])
def test_a_burn_in_skips_just_so_many_sweeps(run, burn_in):
    spins = run(small(), burn_in + 20).spins()
    made = run(small(), 20, burn_in=burn_in)
    assert summarise(made.tally, made.model).abs_m == pytest.approx(
        abs(spins[:, :, -20:].mean(axis=3)).mean()
    )
    assert sorted(made.tally.chains.first_ups) == sorted((spins[:, :, -21] > 0).sum(axis=(0, 1)))


@pytest.mark.parametrize(
    ("burn_in", "length", "states"), [(180, 20, 8), (800, 1200, 20), (2600, 11_400, 128)]
)
def test_slopes_are_fitted_on_a_hundredth_of_a_chain_within_limits_and_on_both_phases(
    run, monkeypatch, burn_in, length, states
):
    seen = []
    monkeypatch.setattr(running, "fit_slopes", lambda wiring, states: seen.append(states))
    run(ki.Model(ki.Network.from_matrix([[-30.0]]), 1), length, burn_in=burn_in)
    (words,) = np.array(seen)[..., 0]
    assert 0.8 * states <= len(words) <= states
    assert np.array_equal(words[1:], ~words[:-1])  # this spin turns over on every sweep


@pytest.mark.parametrize(("start", "blocks"), [(0, 2), ([1, 0, 0, 0, 0], 3)])
def test_any_given_start_is_checked_by_one_more_block_and_the_bar_counts_it(
    run, monkeypatch, start, blocks
):
    bars = []

    class Bar:
        def __init__(self, total, **options):
            self.total, self.done = total, 0
            bars.append(self)

        def update(self, sweeps):
            self.done += sweeps

        def close(self):
            pass

    monkeypatch.setattr(running, "tqdm", Bar)
    made = run(small(), 50, start, burn_in=30)
    assert (made.tally.others is not None) == (blocks == 3)
    assert [(bar.total, bar.done) for bar in bars] == [(blocks * 64 * 80,) * 2]


def test_a_stretch_takes_equally_many_snapshots_wherever_it_starts(run):
    """Its 1,000 sweeps hold 142 or 143 multiples of 7, and come in several chunks."""
    taken = {run(small(), 1000, burn_in=burn_in).tally.chains.snapshots for burn_in in range(7)}
    assert taken == {142}


@pytest.mark.parametrize(("updates", "binary"), CASES)
def test_snapshots_are_the_states_at_multiples_of_their_spacing_across_laps(updates, binary):
    model = small(updates, binary)

    def states(every):
        block, sampler = Block(start_tables(model.network, np.zeros(5)), 1, 0), sampler_of(model)
        return np.vstack([sampler.advance(block, k, every=every) for k in (10, 3, 20)])[:, :5]

    assert np.array_equal(states(7), states(1)[6::7])


def test_a_spin_that_is_always_up_is_counted_exactly_in_a_long_chain(run):
    made = run(ki.Model(ki.random_network(1, 0, 0), 1, 30), 70_001)
    assert made.tally.ups.sum() == made.sweeps


def test_a_refusal_counts_the_threads_that_have_a_block_and_names_the_largest_need(monkeypatch):
    monkeypatch.setattr(machine, "usable_memory", lambda: 10**8)
    model = ki.Model(ki.random_network(100_000, 0, 0), 1)
    with pytest.raises(ValueError, match=r"on threads=2 needs .* Use fewer threads"):
        ki.simulate(model, threads=8)
    with pytest.raises(ValueError, match="Leave out covariance") as refusal:
        ki.simulate(model, threads=8, covariance=True)
    needed = float(re.search(r"about (\S+) GB", str(refusal.value))[1].replace(",", ""))
    # The manual's 130 n² bytes for each of the two threads, and for their sum.
    assert 3 <= needed * 1e9 / (130 * model.n**2) < 4
