"""What the commands on one network compute."""

import time
import warnings
from dataclasses import asdict, dataclass, replace

import numpy as np
import pyarrow as pa

import kinetic_ising as ki

from .. import algorithms
from ..algorithms import Model
from ..algorithms.support import arguments
from ..algorithms.support.limits import TOL
from ..formats.options import NetworkOptions
from ..study.plan.plugins import load_plugin
from .options import Iterating, ModelOptions, Sampling

_MOST_FOR_LOOP = 3000


def read_model(options: ModelOptions, reading: NetworkOptions) -> Model:
    """The model that a command's options describe."""
    network = ki.read_network(options.file, **vars(reading))
    if options.fields is None:
        return Model(network, options.beta, options.theta or 0.0, updates=options.updates)
    theta = ki.read_fields(
        options.fields,
        network,
        default=options.theta,
        sheet=options.fields_sheet,
        decimal=reading.decimal,
        encoding=reading.encoding,
    )
    return Model(network, options.beta, theta, updates=options.updates)


def prediction(
    model: Model, method: str | None, start: float, iterating: Iterating, tol: float
) -> pa.Table:
    """The table of `predict`, with a row for each spin."""
    _load_plugins(iterating)
    method = method or model.rule.stationary_method
    result = _predict(model, method, start, iterating, tol)
    _warn_unless_converged(method, result)
    return pa.table(
        {
            "spin": np.arange(model.n),
            "label": model.network.labels,
            "m": result.m,
            "converged": np.full(model.n, result.converged),
            "stable": np.full(model.n, result.stable),
        }
    )


def simulation(model: Model, start: float, sampling: Sampling) -> pa.Table:
    """The table of `simulate`, with a row for each spin."""
    result = algorithms.simulate(model, start=start, **vars(sampling))
    return pa.table(
        {
            "spin": np.arange(model.n),
            "label": model.network.labels,
            "m": result.m,
            "stderr": result.stderr,
            "rhat": result.rhat,
        }
    )


@dataclass(frozen=True)
class _Ranked:
    """A row of the table of `compare`."""

    method: str
    mse: float
    mse_stderr: float
    resolved: bool
    upper_bound: float
    converged: bool
    equilibrated: bool
    seconds: float
    stable: bool
    one_well: bool


def comparison(
    model: Model, methods: list[str] | None, start: float, iterating: Iterating, sampling: Sampling
) -> pa.Table:
    """A row for each method, by the upper bound of its error. An unresolved error is only noise."""
    _load_plugins(iterating)
    methods = list(dict.fromkeys(methods or _usual_methods(model)))
    for method in methods:  # one step of each keeps compilation out of the times
        _predict(model, method, start, replace(iterating, max_iter=1))
    reference = algorithms.simulate(model, start=start, **vars(sampling))

    rows = []
    for method in methods:
        began = time.perf_counter()
        result = _predict(model, method, start, iterating)
        seconds = time.perf_counter() - began
        _warn_unless_converged(method, result)
        error = algorithms.score(result, reference)
        rows.append(
            _Ranked(
                method=method,
                mse=error.mse,
                mse_stderr=error.mse_stderr,
                resolved=error.resolved,
                upper_bound=float(algorithms.upper_bound(error.mse, error.mse_stderr)),
                converged=result.converged,
                equilibrated=reference.equilibrated,
                seconds=round(seconds, 6),
                stable=result.stable,
                one_well=reference.one_well,
            )
        )
    rows.sort(key=lambda row: row.upper_bound)

    unresolved = [row.method for row in rows if not row.resolved]
    if unresolved and reference.equilibrated:
        warnings.warn(
            f"the error is within the Monte Carlo noise for {', '.join(unresolved)}, so it is only "
            "bounded and the rank is uncertain. More --sweeps may resolve it.",
            stacklevel=1,
        )
    return pa.Table.from_pylist([asdict(row) for row in rows])


def _load_plugins(iterating: Iterating) -> None:
    for path in iterating.plugins or ():
        load_plugin(path.resolve())


def _predict(
    model: Model, method: str, start: float, iterating: Iterating, tol: float = TOL
) -> "algorithms.Prediction":
    max_iter = arguments.whole("max_iter", iterating.max_iter, 1)
    return algorithms.predict(
        model, method, start=start, max_iter=max_iter, tol=tol, damping=iterating.damping
    )


def _warn_unless_converged(method: str, result: "algorithms.Prediction") -> None:
    if not result.converged:
        warnings.warn(
            f"{method} did not converge: delta is {result.delta:.2g} after {result.iterations} "
            "steps, and m is its last iterate. Try --damping 0.5, or a larger --max-iter.",
            stacklevel=1,
        )


def _usual_methods(model: Model) -> list[str]:
    names = algorithms.method_names(model.updates)
    for name in sorted(set(algorithms.PLUGINS) - set(names)):
        warnings.warn(f"{name} is left out, as it is not for {model.updates} updates", stacklevel=1)
    for name in list(filter(algorithms.keeps_pairs, names)):
        if model.n > _MOST_FOR_LOOP:
            warnings.warn(
                f"{name} is slow above {_MOST_FOR_LOOP:,} spins, so it needs --method {name}",
                stacklevel=1,
            )
            names.remove(name)
    return names
