import io
import re
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from studies import command, plan_of, tasks
from typer.testing import CliRunner

import kinetic_ising as ki
from kinetic_ising.cli.main import app

pytestmark = pytest.mark.filterwarnings("default")
MODEL = "edges.csv --beta 1 --theta 0.1"


@pytest.fixture
def model(here):
    Path("edges.csv").write_text(
        "from,to,weight\n=1+1,NA,0.5\nNA,007,-1\n007,=1+1,0.3\n007,NA,0.4\n"
    )
    return ki.Model(ki.read_network("edges.csv"), 1, 0.1)


def call(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def printed(line):
    text = io.StringIO(call(line).stdout)
    return pd.read_csv(text, converters={"label": str, "m": float}, keep_default_na=False)


def test_predict_prints_full_precision_and_defuses_formulas(model):
    table = printed(f"predict {MODEL} --method diamond")
    assert list(table.m) == list(ki.predict(model, "diamond").m)
    assert list(table.label) == ["'=1+1", "NA", "007"]


def test_simulate_writes_parquet_with_exact_labels(model):
    assert call(f"simulate {MODEL} --sweeps 1e4 --seed 3 -o m.parquet").stdout == ""
    table, expected = pd.read_parquet("m.parquet"), ki.simulate(model, 1e4, 3)
    assert (list(table.m), list(table.stderr)) == (list(expected.m), list(expected.stderr))
    assert list(table.label) == ["=1+1", "NA", "007"]


def test_compare_ranks_every_method(model):
    table = printed(f"compare {MODEL}")
    assert (len(table), table.method.iloc[-1]) == (9, "naive")
    assert table.upper_bound.is_monotonic_increasing


def test_compare_gives_the_librarys_errors_and_the_seconds_between_two_readings(model):
    with mock.patch("kinetic_ising.cli.single.time") as clock:
        clock.perf_counter.side_effect = [10, 12.5]
        (row,) = printed(f"compare {MODEL} --method naive --sweeps 1e5").itertuples()
    score = ki.score(ki.predict(model, "naive"), ki.simulate(model, 1e5, seed=1))
    assert (row.mse, row.mse_stderr) == pytest.approx((score.mse, score.mse_stderr))
    assert row.upper_bound == pytest.approx(score.mse + 3 * score.mse_stderr)
    assert row.seconds == 2.5


def test_compare_starts_the_simulation_where_it_starts_the_methods(here):
    links = [f"{i},{j},0.4" for i in range(8) for j in range(8) if i != j]
    Path("magnet.csv").write_text("\n".join(["source,target,weight", *links]))
    line = "compare magnet.csv --beta 2 --theta 0.05 --sweeps 5e4 --method bp --start -1"
    (row,) = printed(line).itertuples()
    assert row.upper_bound < 1e-4  # both stay near −1, and a simulation from 0 would not
    assert (row.one_well, row.equilibrated, row.resolved) == (True, False, False)
    assert "only the well" in call(line).stderr


def test_under_sequential_updates_the_commands_choose_methods_that_apply(model):
    flags = f"{MODEL} --updates sequential --order sorted"
    assert set(printed(f"compare {flags}").method) == {"naive", "tap", "gaussian", "pair"}
    pair = ki.predict(ki.Model(model.network, 1, 0.1, updates="sequential"), "pair").to_frame()
    assert list(printed(f"predict {flags}").m) == pytest.approx(list(pair.sort_index().m))


def test_stderr_is_a_target_and_its_cap_gives_a_warning(model):
    assert 1e-5 < (printed(f"simulate {MODEL} --stderr 1e-4").stderr ** 2).mean() ** 0.5 <= 1e-4
    assert "came first" in call(f"compare {MODEL} --stderr 1e-9 --sweeps 1e5").stderr


def test_a_fit_goes_straight_into_the_other_commands_with_every_spin(here):
    network = ki.Network.from_matrix([[0, 0, 0], [0, 0, 0.8], [0, 0, 0]])
    spins = pd.DataFrame(ki.sample(ki.Model(network, 1, 0.2), 4000, seed=1)[0], columns=list("z10"))
    spins.to_csv("spins.csv", index=False)
    said, fit = call("infer spins.csv -o fit/").stdout, ki.infer(spins)
    gain, error = map(float, re.findall(r"independent spins: (\S+) ± (\S+)", said)[0])
    alone = ki.Model(ki.random_network(3, 0, 0), 1, np.arctanh(spins.to_numpy().mean(axis=0)))
    true = [ki.log_likelihood(x, spins.to_numpy()) for x in (ki.Model(network, 1, 0.2), alone)]
    assert abs(gain - (true[0] - true[1])) < 4 * error < gain
    table = printed("predict fit/network.csv --fields fit/fields.csv --beta 1")
    assert (list(table.label), list(table.m)) == (list("z10"), list(ki.predict(fit.model).m))


def test_a_stimulus_gets_a_warning_and_a_control_and_is_cured_by_either_option(here):
    signal = np.sin(np.arange(101) / 3)
    unlinked = ki.Model(ki.random_network(6, 0, 0), 1)
    np.save("spins.npy", ki.sample(unlinked, 100, 60, seed=1, theta=np.outer(signal[:-1], [1] * 6)))
    pd.DataFrame({"light": signal}).to_csv("light.csv", index=False)

    def shuffled_links(result):
        return int(re.findall(r"huffled\D*(\d+)", result.stdout)[0])

    plain = call("infer spins.npy")
    assert "locked" in plain.stderr
    assert shuffled_links(plain) > 10  # of 30 pairs, which have three kinds of source
    assert shuffled_links(call("infer spins.npy --locked")) <= 1  # which chance gives in 1 of 70
    assert len(pd.read_csv("fit/fields_by_step.csv")) == 100 * 6
    assert shuffled_links(call("infer spins.npy --stimulus light.csv")) <= 1
    assert list(pd.read_csv("fit/response.csv").response) == pytest.approx([1] * 6, abs=0.1)


def test_a_fit_to_independent_spins_says_that_it_may_mean_nothing(here):
    np.save("spins.npy", np.random.default_rng(1).random((2000, 5)) < 0.3)
    assert "no clear gain" in call("infer spins.npy").stdout
    assert len(printed("predict fit/network.csv --fields fit/fields.csv --beta 1")) == 5


def test_the_readers_options_are_flags(here):
    Path("words.txt").write_text("b|a|up\nc|b|down\n")
    Path("fields.csv").write_text("a,0.5\n")
    flags = "--delimiter | --no-header --source 2 --target 1 --weight 3 --signs up=1,down=-2"
    table = printed(f"predict words.txt --beta 1 --fields fields.csv --theta 0 --scale 0.5 {flags}")
    network = ki.Network.from_matrix([[0, 0.5, 0], [0, 0, -1], [0, 0, 0]])
    assert list(table.m) == pytest.approx(ki.solve_exact(ki.Model(network, 1, [0.5, 0, 0])).m)


def test_non_convergence_is_never_silent(model):
    assert "bp did not converge" in call(f"predict {MODEL} --max-iter 2").stderr
    assert not printed(f"predict {MODEL} --max-iter 2").converged.any()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("predict gone.csv --beta 1", "gone.csv"),
        ("predict edges.csv --beta nan", "beta must be a finite"),
        (f"predict {MODEL} --method tapp", "Did you mean 'tap'"),
        (f"predict {MODEL} --signs up", "word=number"),
        (f"simulate {MODEL} -o m.xlsx", ".csv or .parquet"),
        (f"simulate {MODEL} -o edges.csv/m.csv", "edges.csv"),
        (f"predict {MODEL} -o edges.csv", "would overwrite"),
        ("init edges.csv", "already exists"),
    ],
)
def test_a_mistake_gives_a_short_message_and_loses_nothing(model, line, message):
    before, result = Path("edges.csv").read_text(), call(line)
    assert result.exit_code != 0
    assert message in result.output
    assert Path("edges.csv").read_text() == before


def test_init_writes_a_config_that_is_ready_to_run(here):
    call("init")
    assert len(tasks(plan_of("my.yaml"), "simulate")) == 3


@pytest.mark.parametrize("arguments", [[], ["predict"], ["run"]])
def test_help_gives_an_example_without_importing_the_numerics(arguments):
    done = command(
        *arguments, "--help", launcher=[sys.executable, "-X", "importtime", "-m", "kinetic_ising"]
    )
    assert "Example" in done.stdout
    assert not {"numpy", "snakemake"} & set(done.stderr.split())
