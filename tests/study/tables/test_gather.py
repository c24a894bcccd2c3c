import json
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from studies import ROOT, SCORES, assert_same_tables, compute, tables, tasks, write

import kinetic_ising as ki
from kinetic_ising.study.experiments.stationary import Stationary
from kinetic_ising.study.files import DamagedFileError
from kinetic_ising.study.tables.store import read_pieces, writing_table

KEYS = "n c epsilon couplings scale instance beta theta method"
LATER = "graph updates theta_std network tied m0 damping tol max_iter sweeps"
AVERAGES = "mean median stderr instances trusted"
EDGES = "source,target,weight\nNA,007,1\n007,1e3,-2\n1e3,NA,0.5\n007,007,1\n"


@pytest.fixture
def network(here):
    Path("edges.csv").write_text(EDGES)
    return ki.read_network("edges.csv", scale=0.5)


OWN = {"network": {"file": "edges.csv", "scale": 0.5}, "beta": 1, "methods": ["tap"]}


def test_the_tables_have_the_published_columns_and_metadata(here):
    compute(write(starts=3))
    made = tables("results/my")
    assert {name: (" ".join(table), len(table)) for name, table in made.items()} == {
        "e/convergence": (f"{KEYS} start delta iterations converged stable {LATER}", 12),
        "e/magnetizations": (f"{KEYS} spin label m m_mc m_mc_stderr {LATER}", 120),
        "e/summary": (
            f"{KEYS.replace(' instance', '')} quantity lag {AVERAGES} {LATER} bound doubt",
            18,
        ),
        "e/values": (f"{KEYS} quantity lag start value stderr bound doubt {LATER}", 30),
        "e/autocovariance": (f"{KEYS} lag value stderr {LATER} rhat equilibrated one_well", 0),
        "e/observables": (f"{KEYS} observable value stderr {LATER} rhat equilibrated one_well", 0),
        "e/scores": (
            f"{KEYS} converged mse mse_stderr mse_raw noise_floor resolved rhat {LATER} "
            "equilibrated one_well",
            4,
        ),
    }
    about = {key.decode(): text.decode() for key, text in pq.read_schema(SCORES).metadata.items()}
    assert (about["format_version"], about["seed"], about["library_version"]) == (
        "1",
        "1",
        ki.__version__,
    )
    assert json.loads(about["settings"])["monte_carlo"]["sweeps"] == 50_000
    assert json.loads(about["versions"])["numpy"] == np.__version__
    assert len(about["commit"]) >= 40 if (ROOT / ".git").exists() else "commit" not in about


def test_a_column_that_no_table_declares_is_an_error(here):
    with (
        pytest.raises(ValueError, match="declares no column 'b'"),
        writing_table(here / "t.parquet", {"a": int}, {}) as table,
    ):
        table.add({"a": 1, "b": 2})


def test_the_tables_hold_what_the_library_gives(network):
    (part,) = tasks(compute(write(**OWN)), "simulate")
    model, made = ki.Model(network, 1, 0.1), tables("results/my")
    prediction, simulation = ki.predict(model, "tap"), ki.simulate(model, 50_000, part.seed)
    spins, score = made["e/magnetizations"], ki.score(prediction, simulation)
    assert list(spins.label) == ["NA", "007", "1e3"]
    assert spins[["c", "epsilon", "couplings"]].isna().all(axis=None)
    np.testing.assert_equal(
        spins[["m", "m_mc", "m_mc_stderr"]].T.to_numpy(),
        [prediction.m, simulation.m, simulation.stderr],
    )
    row = made["e/scores"].iloc[0]
    assert (row.mse, row.mse_stderr, row.rhat) == (
        score.mse,
        score.mse_stderr,
        simulation.rhat.max(),
    )


@pytest.mark.parametrize(
    "reference", [{"monte_carlo": {"replicas": 20_000}}, {"monte_carlo": None, "exact": True}]
)
def test_a_time_course_follows_its_drive_and_its_fields_file(network, reference):
    Path("fields.csv").write_text("007,0.4\n")
    course = {"evolve": {"steps": 3, "m0": 0.5, "drive": [1, -2]}, "methods": ["history_bp"]}
    compute(write(**OWN | course | reference, theta={"file": "fields.csv", "default": 0.1}))
    given = {"m0": 0.5, "steps": 3, "theta": np.outer([1, -2, 1], [0.1, 0.4, 0.1])}
    exact, made = ki.evolve(ki.Model(network, 1), "exact", **given).m, tables("results/my")
    spins, means = made["e/trajectories"], made["e/transient"]
    assert list(spins.m) == list(ki.evolve(ki.Model(network, 1), "history_bp", **given).m.ravel())
    assert all(abs(spins.m_mc - exact.ravel()) <= 4.5 * spins.m_mc_stderr + 1e-9)
    assert all(abs(means.m_mc - exact.mean(axis=1)) <= 4.5 * means.m_mc_stderr + 1e-9)


def test_thresholds_are_the_librarys(network):
    compute(
        write(
            network=OWN["network"],
            methods=["naive"],
            critical_beta={},
            beta=None,
            theta=None,
            monte_carlo=None,
        )
    )
    assert list(tables("results/my")["e/thresholds"].beta_cr) == [
        ki.critical_beta(network, "naive")
    ]


def test_splitting_a_simulation_changes_no_number(here):
    for jobs in (1, 3):
        compute(
            write(
                top={"results": f"{jobs} jobs"},
                monte_carlo={"sweeps": 1e5, "replicas": 128, "jobs": jobs},
            )
        )
    assert_same_tables("1 jobs", "3 jobs")


def test_a_network_saved_another_way_gives_the_same_tables(network):
    compute(write(top={"results": "clean"}, **OWN))
    Path("edges.csv").write_text(EDGES.replace(",", ";").replace(".", ","), "utf-16")
    compute(write(top={"results": "european"}, **OWN))
    assert_same_tables("clean", "european")


def test_a_damaged_table_is_named(here):
    compute(write())
    data = bytearray(Path(SCORES).read_bytes())
    chunk = pq.read_metadata(SCORES).row_group(0).column(10)
    data[chunk.data_page_offset - 3] ^= 1
    Path(SCORES).write_bytes(data)
    with pytest.raises(DamagedFileError, match=r"scores\.parquet is damaged"):
        list(read_pieces(Path(SCORES), Stationary.columns("scores")))


def test_what_a_solver_leaves_over_is_no_resolved_error(network):
    compute(write(**OWN | {"theta": 0, "monte_carlo": None, "exact": True}))
    (row,) = tables("results/my")["e/scores"].itertuples()
    assert row.mse > 0
    assert not row.resolved


def test_each_update_rule_gets_its_methods_and_the_reference_stands_among_them(network):
    both = {"updates": ["parallel", "sequential"], "methods": ["naive", "loop", "pair"]}
    reference = {"monte_carlo": None, "exact": True, "observables": ["entropy_production"]}
    compute(write(**OWN | both | reference))
    values = tables("results/my")["e/observables"].set_index(["updates", "method"]).value
    parallel, sequential = (ki.Model(network, 1, 0.1, updates=x) for x in both["updates"])
    assert values.to_dict() == {  # pair has none with a self-link
        ("parallel", "exact"): ki.solve_exact(parallel).entropy_production,
        ("parallel", "loop"): ki.predict(parallel, "loop").entropy_production,
        ("sequential", "exact"): ki.solve_exact(sequential).entropy_production,
    }


def test_random_fields_have_their_deviation_and_are_the_same_at_every_beta(here):
    free = {"network": {"n": 4000, "c": 0, "epsilon": 0}, "methods": ["naive"], "monte_carlo": None}
    compute(write(theta_std=0.5, **free))
    rows = tables("results/my")["e/magnetizations"]
    warm, cold = (np.arctanh(rows.m) / rows.beta).to_numpy().reshape(2, -1)
    assert warm == pytest.approx(cold)
    assert (warm.mean(), warm.std()) == pytest.approx((0.1, 0.5), abs=0.03)


def test_a_longer_recording_recovers_a_network_better(here):
    settings = {"infer": {"steps": [500, 8000]}, "methods": ["ml", "sparse"], "monte_carlo": None}
    compute(write(beta=1, **settings), until="report")
    rows = tables("results/my")["e/recovery"].set_index(["method", "steps"])
    assert rows.error["ml", 500] / rows.error["ml", 8000] == pytest.approx(4, rel=0.2)  # 1/√steps
    assert rows.missed_links["sparse", 8000] == rows.missed_links["ml", 500] == 0
    assert rows.false_links["sparse", 8000] < 3 < 700 < rows.false_links["ml", 8000]
