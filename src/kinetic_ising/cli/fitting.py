"""`kinetic-ising infer`: fit a recording, check the fit, and write it for the other commands."""

import csv
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from ..algorithms.arrays import Matrix, Vector
from ..algorithms.inference.fit import Fit, infer, log_likelihood
from ..algorithms.inference.recording import as_recording, trials_in
from ..algorithms.inference.regression import regress
from ..algorithms.labels import aligned
from ..algorithms.model import Model
from ..algorithms.montecarlo.errors import mean_and_stderr
from ..algorithms.montecarlo.histories import sample
from ..algorithms.network import Network
from ..study.files import writing
from ..study.plots.style import RC
from .options import FIT_FILES
from .single import as_text

_STRETCH = 1000  # steps
_PARTS = 16  # whose spread gives each error bar
_MOST_PAIRS = 3000


def fit_recording(spins: Any, method: str, folder: Path, seed: int) -> None:
    if len(spins) < 4 * _PARTS:
        raise ValueError(f"checking a fit takes {4 * _PARTS} steps, and there are {len(spins)}")
    folder.mkdir(parents=True, exist_ok=True)
    fit, (links, fields, picture) = infer(spins, method), (folder / name for name in FIT_FILES)
    _write(fit, links, fields)
    with warnings.catch_warnings(action="ignore"):  # the whole recording has given them
        gain, error = held_out_gain(spins, method)
    with mpl.rc_context(RC), writing(picture) as temporary:
        _draw(fit.model, spins, seed).savefig(temporary, format="png")
    found = f"{fit.model.n:,} spins, {len(spins):,} steps and {fit.stderr.nnz:,} links"
    print(f"{found}, assuming parallel updates.")
    print(f"Held-out gain over independent spins: {gain:.3g} ± {error:.2g} nats a spin and step.")
    if gain <= 3 * error:
        print("That is no clear gain, so these links may mean nothing.")
    print(f"Wrote {links}, {fields} and {picture}. Use them with --beta 1.")


def held_out_gain(spins: Any, method: str) -> tuple[float, float]:
    """Fit on alternate stretches and test on the others. Returns the gain and its error."""
    ends = np.linspace(0, len(spins), max(len(spins) // _STRETCH, _PARTS) + 1).astype(int)
    stretches = [spins.iloc[a:b] for a, b in pairwise(ends)]
    trials = [trial for part in stretches[::2] for trial in trials_in(part)]
    model, after = infer(trials, method).model, as_recording(trials).after
    unlinked = Network.from_matrix(0 * model.network.to_matrix(), model.network.names)
    steps, ones = np.array([after.shape[1]]), np.ones((1, 1))
    fields = [regress(ones, steps, x, np.zeros(1)) for x in after.sum(axis=1, keepdims=True)]
    alone = Model(unlinked, 1, aligned(np.ravel([fit.coefficients for fit in fields])))
    gains = [log_likelihood(model, part) - log_likelihood(alone, part) for part in stretches[1::2]]
    mean, stderr = mean_and_stderr(np.array([gains]))
    return mean.item(), stderr.item()


def _write(fit: Fit, links: Path, fields: Path) -> None:
    """Each spin's self-link comes first, even if it is 0, so that all are kept and in order."""
    network, labels = fit.model.network, [as_text(label) for label in fit.model.network.labels]
    J, stderr = network.to_matrix().toarray(), fit.stderr.toarray()
    ends = [*((i, i) for i in range(network.n)), *((j, i) for j, i in np.argwhere(J) if j != i)]
    rows = [(labels[j], labels[i], J[j, i], stderr[j, i]) for j, i in ends]
    values = zip(labels, fit.model.theta, fit.theta_stderr, strict=True)
    tables: dict[Path, Any] = {
        links: [("source", "target", "weight", "stderr"), *rows],
        fields: [("label", "theta", "stderr"), *values],
    }
    for path, table in tables.items():
        with writing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(table)


def _draw(model: Model, spins: Any, seed: int) -> Figure:
    """The pairs are the links and some others, at random."""
    network, rng = model.network, np.random.default_rng(seed)
    links = rng.permutation(len(network.sources))[: _MOST_PAIRS // 2]
    others = rng.integers(model.n, size=(2, min(model.n**2, _MOST_PAIRS // 2)))
    pairs = np.hstack([np.array([network.sources, network.targets])[:, links], others])
    drawn = as_recording(sample(model, max(len(spins) // 4, 200), _PARTS, seed, burn_in=1000))
    data, fitted = (_statistics(x.before, x.after, pairs) for x in (as_recording(spins), drawn))
    figure = Figure(figsize=(7, 3.7), layout="constrained")
    titles = "Each spin's share of steps up", "Covariance of one spin with another, a step later"
    panels = zip(figure.subplots(1, 2), titles, data, fitted, strict=True)
    for axes, title, (x, dx), (y, dy) in panels:
        axes.axline((x.mean(), x.mean()), slope=1, color="black", lw=0.5)
        axes.errorbar(x, y, dy, dx, "o", ms=2, color="#1559b7", ecolor="0.7", elinewidth=0.4)
        axes.set(title=title, xlabel="recording", ylabel="fitted model")
        axes.locator_params(nbins=5)
    figure.supxlabel("Bars are one standard error. The line is perfect agreement.", fontsize=8)
    return figure


def _statistics(before: Any, after: Any, pairs: Any) -> list[tuple[Vector, Vector]]:
    def of(part: Any) -> tuple[Vector, Matrix]:
        x, y = before[:, part] - m_before[:, None], after[:, part] - m[:, None]
        return (1 + after[:, part].mean(axis=1)) / 2, (x @ y.T)[tuple(pairs)] / len(part)

    m_before, m = before.mean(axis=1), after.mean(axis=1)
    parts = map(of, np.array_split(np.arange(before.shape[1]), _PARTS))
    return [mean_and_stderr(np.transpose(values)) for values in zip(*parts, strict=True)]
