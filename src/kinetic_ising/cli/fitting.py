"""`kinetic-ising infer`: fit a recording, check the fit, and write it for the other commands."""

import csv
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import kinetic_ising as ki

from ..algorithms import Comparison, Fit, compare_statistics, held_out_gain
from ..formats.options import SpinOptions
from ..study.figures.drawing.style import RC
from ..study.files import as_text, writing
from .output import refuse_to_overwrite


def fit_recording(file: Path, reading: SpinOptions, method: str, folder: Path, seed: int) -> None:
    links, fields, picture = folder / "network.csv", folder / "fields.csv", folder / "fit.png"
    refuse_to_overwrite(folder, [folder, links, fields, picture], [file])
    spins = ki.read_spins(file, **vars(reading))
    with warnings.catch_warnings(action="ignore"):  # the whole recording will give them
        gain, error = held_out_gain(spins, method)
    folder.mkdir(parents=True, exist_ok=True)
    fit = ki.infer(spins, method)
    _write_links(fit, links)
    _write_fields(fit, fields)
    with mpl.rc_context(RC), writing(picture) as temporary:
        _draw(compare_statistics(fit.model, spins, seed)).savefig(temporary, format="png")

    found = f"{fit.model.n:,} spins, {len(spins):,} steps and {fit.stderr.nnz:,} links"
    print(f"{found}, assuming parallel updates.")
    print(f"Held-out gain over independent spins: {gain:.3g} ± {error:.2g} nats a spin and step.")
    if gain <= 3 * error:
        print("That is no clear gain, so these links may mean nothing.")
    print(f"Wrote {links}, {fields} and {picture}. Use them with --beta 1.")


def _write_links(fit: Fit, path: Path) -> None:
    """Each spin's self-link comes first, even if it is 0, so that all are kept and in order."""
    network = fit.model.network
    labels = [as_text(label) for label in network.labels]
    J, stderr = network.to_matrix().toarray(), fit.stderr.toarray()
    ends = [(i, i) for i in range(network.n)] + [(j, i) for j, i in np.argwhere(J) if j != i]
    rows = [(labels[j], labels[i], J[j, i], stderr[j, i]) for j, i in ends]
    _write_csv(path, ("source", "target", "weight", "stderr"), rows)


def _write_fields(fit: Fit, path: Path) -> None:
    labels = [as_text(label) for label in fit.model.network.labels]
    rows = list(zip(labels, fit.model.theta, fit.theta_stderr, strict=True))
    _write_csv(path, ("label", "theta", "stderr"), rows)


def _write_csv(path: Path, header: Sequence[str], rows: Sequence[Sequence[str | float]]) -> None:
    with writing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def _draw(comparisons: list[Comparison]) -> Figure:
    figure = Figure(figsize=(7, 3.7), layout="constrained")
    for axes, each in zip(figure.subplots(1, len(comparisons)), comparisons, strict=True):
        centre = float(each.recorded.mean())
        axes.axline((centre, centre), slope=1, color="black", lw=0.5)
        axes.errorbar(
            each.recorded,
            each.modelled,
            xerr=each.recorded_stderr,
            yerr=each.modelled_stderr,
            fmt="o",
            ms=2,
            color="#1559b7",
            ecolor="0.7",
            elinewidth=0.4,
        )
        axes.set(title=each.title, xlabel="recording", ylabel="fitted model")
        axes.locator_params(nbins=5)
    figure.supxlabel("Bars are one standard error. The line is perfect agreement.", fontsize=8)
    return figure
