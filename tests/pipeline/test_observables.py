from pathlib import Path

import pytest
from studies import command, tables, write

PLUGIN = """import kinetic_ising as ki
@ki.register_observable("mine", combine=lambda model, means: {} * means[0])
def first_two(model, spins):
    return spins[:, 0] * spins[:, 1]
"""


def test_a_plugins_observable_and_lags_match_the_exact_chain_and_an_edit_reruns_no_more(here):
    shared = {"network": {"n": 8, "c": 3, "epsilon": 0.5}, "beta": 1, "methods": ["bp", "loop"]}
    wanted = shared | {"theta": 0.2, "observables": ["mine", "binder"], "lags": 2}
    experiments = {
        "e": wanted | {"monte_carlo": {"sweeps": 1e5, "jobs": 2}},
        "exact": wanted | {"exact": True},
        "other": shared | {"monte_carlo": {"sweeps": 1e4}},
    }
    config = write(".", {"plugins": ["mine.py"], "experiments": experiments})
    Path("mine.py").write_text(PLUGIN.format(1))
    command("run", config)
    found = tables("results/my")
    for table in ("observables", "autocovariance"):
        mc = found[f"e/{table}"].query("method == 'mc'")
        exact = found[f"exact/{table}"].query("method == 'exact'")
        assert len(mc) >= 2
        assert (abs(mc.value.to_numpy() - exact.value.to_numpy()) < 4 * mc.stderr).all()
    assert set(found["e/autocovariance"].method) == {"mc", "loop"}
    assert set(found["e/summary"].query("quantity == 'autocovariance'").lag) == {0, 1, 2}
    assert Path("results/my/figures/e_autocovariance.png").exists()

    def cached(folder):
        return len(list(Path("results/my", folder).rglob("*.npz")))

    predictions, simulations = cached("predictions"), cached("simulations")
    Path("mine.py").write_text(PLUGIN.format(2))
    command("run", config, *(f"results/my/tables/{name}/scores.parquet" for name in experiments))
    before, after = (
        x["e/observables"].query("observable == 'mine'") for x in (found, tables("results/my"))
    )
    assert after.value.item() == pytest.approx(2 * before.value.item())
    assert (cached("predictions"), cached("simulations")) == (predictions, simulations + 3)
