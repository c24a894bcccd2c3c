"""`kinetic-ising infer`: fit a recording, check the fit, and write it for the other commands."""

import csv
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import kinetic_ising as ki

from ..algorithms import Checks, Comparison, Fit
from ..formats.options import ArrayOptions, SpinOptions
from ..formats.recordings.signals import read_stimulus
from ..study.figures.drawing.style import RC
from ..study.files import as_text, writing
from .output import refuse_to_overwrite

_FILES = ("network.csv", "fields.csv", "fit.png", "fields_by_step.csv", "response.csv")
_BLUE = "#1559b7"


def fit_recording(
    file: Path,
    reading: SpinOptions,
    method: str,
    locked: bool,
    stimulus_file: Path | None,
    folder: Path,
    seed: int,
) -> None:
    links, fields, picture, by_step, response = paths = [folder / name for name in _FILES]
    onsets_file = Path(reading.onsets) if isinstance(reading.onsets, str) else None
    refuse_to_overwrite(folder, [folder, *paths], [file, stimulus_file, onsets_file])
    spins = ki.read_spins(file, **vars(reading))
    stimulus = None
    if stimulus_file:
        stimulus = read_stimulus(stimulus_file, ArrayOptions(decimal=reading.decimal))
    checks = Checks(spins, method, locked, stimulus)

    folder.mkdir(parents=True, exist_ok=True)
    fit = ki.infer(spins, method, locked=locked, stimulus=stimulus)
    _write_links(fit, links)
    _write_fields(fit, fields)
    written = [links, fields, *_write_drive(fit, by_step, response)]
    found = f"{fit.model.n:,} spins, {len(spins):,} steps and {fit.stderr.nnz:,} links"
    print(f"{found}, assuming parallel updates.")

    with warnings.catch_warnings(action="ignore"):  # the whole recording has given them
        gain, error = checks.held_out_gain()
        by_chance = checks.links_after_shuffling(seed)
    print(f"Held-out gain over independent spins: {gain:.3g} ± {error:.2g} nats a spin and step.")
    if gain <= 3 * error:
        print("That is no clear gain, so these links may mean nothing.")
    if by_chance is not None:
        _report_shuffle(fit, by_chance, method)
    with mpl.rc_context(RC), writing(picture) as temporary:
        _draw(*checks.compare(fit, seed)).savefig(temporary, format="png")
    print(f"Wrote {', '.join(map(str, written))} and {picture}. Use them with --beta 1.")
    stale = [str(path) for path in (by_step, response) if path.exists() and path not in written]
    if stale:
        print(f"Left over from an earlier fit: {', '.join(stale)}")


def _report_shuffle(fit: Fit, by_chance: int, method: str) -> None:
    network = fit.model.network
    between = int((network.sources != network.targets).sum())
    print(
        f"Links between different spins: {between:,}. With each spin's trials shuffled, so that "
        f"none can be real: {by_chance:,}."
    )
    if method != "sparse":
        print(f"The method {method} keeps every link. Only sparse can fail this test or pass it.")
    elif 5 * by_chance > between > 0 and fit.theta is None:
        print("So many of these links are false. Try --locked.")


def _write_drive(fit: Fit, by_step: Path, response: Path) -> list[Path]:
    """Write whichever of the two the fit has, and return those."""
    labels = [as_text(label) for label in fit.model.network.labels]
    written = []
    if fit.theta is not None:
        steps = [
            (t, label, theta)
            for t, row in enumerate(fit.theta, 1)
            for label, theta in zip(labels, row, strict=True)
        ]
        _write_csv(by_step, ("step", "label", "theta"), steps)
        written.append(by_step)
    if fit.response is not None and fit.response_stderr is not None:
        rows = [
            (k + 1, labels[i], fit.response.item(k, i), fit.response_stderr.item(k, i))
            for k, i in np.ndindex(fit.response.shape)
        ]
        _write_csv(response, ("signal", "label", "response", "stderr"), rows)
        written.append(response)
    return written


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


def _draw(comparisons: list[Comparison], course: Comparison | None) -> Figure:
    figure = Figure(figsize=(7, 5.8 if course else 3.7), layout="constrained")
    cells = figure.add_gridspec(2 if course else 1, 2, height_ratios=[3, 2] if course else None)
    for column, each in enumerate(comparisons):
        axes = figure.add_subplot(cells[0, column])
        centre = float(each.recorded.mean())
        axes.axline((centre, centre), slope=1, color="black", lw=0.5)
        axes.errorbar(
            each.recorded,
            each.modelled,
            xerr=each.recorded_stderr,
            yerr=each.modelled_stderr,
            fmt="o",
            ms=2,
            color=_BLUE,
            ecolor="0.7",
            elinewidth=0.4,
        )
        axes.set(title=each.title, xlabel="recording", ylabel="fitted model")
        axes.locator_params(nbins=5)
    if course:
        _draw_course(figure.add_subplot(cells[1, :]), course)
    figure.supxlabel(
        "Bars and bands are one standard error. The line is perfect agreement.", fontsize=8
    )
    return figure


def _draw_course(axes: Axes, course: Comparison) -> None:
    steps = np.arange(1, len(course.recorded) + 1)
    for label, colour, mean, stderr in (
        ("recording", "0.3", course.recorded, course.recorded_stderr),
        ("fitted model", _BLUE, course.modelled, course.modelled_stderr),
    ):
        axes.fill_between(steps, mean - stderr, mean + stderr, color=colour, alpha=0.25, lw=0)
        axes.plot(steps, mean, color=colour, lw=0.6, label=label)
    axes.set(title=course.title, xlabel="step", ylabel="share up")
    axes.set_ymargin(0.2)
    axes.legend(loc="upper right", ncols=2)
