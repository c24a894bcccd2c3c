"""A random small config is refused with a cause, or gives figures that are true and readable."""

import random
import re
import warnings

import pytest
from pictures import assert_readable, check_figure
from studies import compute, plan_of, write

from kinetic_ising.study.config.document import ConfigError

KINDS = {
    "stationary": ["error", "scatter", "magnetization", "convergence", "observable", "map"],
    "evolve": ["transient", "map"],
    "critical_beta": ["threshold", "map"],
    "infer": ["recovery", "map"],
}
CHOICES = {
    "n": [5, 8],
    "c": [1, 2, 3],
    "epsilon": [0, 0.5, 1],
    "couplings": ["binary", "ferro"],
    "scale": [0.25, 0.5, 1],
    "beta": [0, 0.5, 1, 4],
    "temperature": [0.25, 1, 2],
    "theta": [0, 0.1, -0.5],
    "updates": ["parallel", "sequential"],
    "damping": [0, 0.5],
    "m0": [0, 1],
}


def random_config(rng):
    """The settings of an experiment, and perhaps those of a figure."""
    kind = rng.choices(list(KINDS), [7, 2, 1, 1])[0]
    heat = rng.choice(["beta", "temperature"])
    axes = ["n", "c", "epsilon", "couplings", "scale"]
    if kind != "critical_beta":
        axes += [heat, "theta"]
    axes += {"stationary": ["updates", "damping", "m0"], "evolve": ["m0"]}.get(kind, [])
    swept = rng.sample(axes, rng.randint(0, 2))
    chosen = {axis: rng.sample(CHOICES[axis], 2 if axis in swept else 1) for axis in axes}
    if "updates" in chosen and "updates" not in swept:
        chosen["updates"] = ["parallel"]

    network = {axis: chosen.pop(axis) for axis in axes[:5]} | {"instances": rng.choice([1, 1, 2])}
    start = chosen.pop("m0", None)
    settings = dict.fromkeys(["beta", "theta", "monte_carlo"]) | {"network": network} | chosen
    settings["methods"] = rng.sample(["naive", "tap", "bp", "diamond"], rng.randint(1, 2))
    reference = rng.choice(["exact", "monte_carlo", "monte_carlo", None])
    if kind == "stationary":
        settings["max_iter"] = rng.choice([20, 300])
        settings["starts"] = rng.choice([None, None, 2])
        offered = ["abs_m", "entropy_production"] + ["binder"] * bool(reference)
        settings["observables"] = rng.sample(offered, rng.randint(0, 1)) or None
        settings["lags"] = rng.choice([None, None, 2]) if reference else None
        simulation = {"sweeps": 40_000, "start": start}
    elif kind == "evolve":
        settings["evolve"] = {"steps": rng.randint(1, 3), "m0": start}
        simulation = {"replicas": 256}
    else:
        reference = None
        settings[kind] = {"beta_max": 3} if kind == "critical_beta" else {"steps": [200, 400]}
        settings["methods"] = ["naive", "bp" if kind == "critical_beta" else "ml"]
    if reference:
        settings[reference] = reference == "exact" or simulation
        if rng.random() < 0.25:
            settings["methods"] = None
    if rng.random() < 0.3:
        return settings, {}

    figure = {"experiment": "e", "kind": rng.choice(KINDS[kind])}
    columns = [*swept, "method", *rng.sample([*axes, "instance"], 1)]
    rng.shuffle(columns)
    if figure["kind"] == "map":
        values = {"critical_beta": ["beta_cr"], "infer": ["error"], "evolve": ["m", "mse"]}
        offered = ["m", "mse", "converged", "iterations", *(settings.get("observables") or [])]
        figure["value"] = rng.choice(values.get(kind, offered))
        figure |= {"x": columns[0], "y": columns[1]}
    else:
        for key, column in zip(["curves", "panels", "x"], columns, strict=False):
            if rng.random() < 0.4:
                figure[key] = column
        if rng.random() < 0.4:
            figure["average"] = "instance"
    if settings["methods"] and rng.random() < 0.2:
        figure["where"] = {"method": settings["methods"][0]}
    return settings, {"figures": {"f": figure}}


@pytest.mark.parametrize("seed", range(48))
def test_a_config_is_refused_with_a_cause_or_its_figures_are_true_and_readable(here, seed):
    rng = random.Random(seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of dense networks
        for _ in range(30):
            settings, top = random_config(rng)
            try:
                plan_of(write(top=top, **settings))
                break
            except ConfigError as refusal:
                cause = str(refusal)
            assert re.match(r"my\.yaml, line \d+: (figures\.f|experiments\.e)\S*: .{20}", cause)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of poor fits
            plan = compute("my.yaml")
    for name in plan.figures:
        picture = check_figure(plan, name)
        assert_readable(picture)
        assert not picture.warnings or not picture.panels
