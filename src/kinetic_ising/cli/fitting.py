"""`kinetic-ising infer`: fit a recording, check the fit, and write it for the other commands."""

import csv
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..algorithms import CheckedFit, Comparison, Control, Fit
from ..algorithms.support import arguments
from ..formats.options import ArrayOptions, SpinOptions
from ..formats.recordings.read import Reading, read_recording
from ..formats.recordings.stimulus import Stimulus, read_stimulus
from ..study.figures.drawing.style import RC
from ..study.files import as_text, writing
from . import verdict
from .output import refuse_to_overwrite, stop_printing

_ALWAYS = ("network.csv", "fields.csv", verdict.DOUBTFUL, "fit.png")
_BY_STEP, _BY_WINDOW, _RESPONSE = "fields_by_step.csv", "fields_by_window.csv", "response.csv"
_BLUE = "#1559b7"


def fit_recording(
    file: Path,
    reading: SpinOptions,
    method: str,
    locked: bool,
    stimulus_file: Path | None,
    drift: int | None,
    folder: Path,
    seed: int,
) -> None:
    """Fit the recording in a file, print what was found, and write the fit to a folder."""
    paths = [folder / name for name in (*_ALWAYS, _BY_STEP, _BY_WINDOW, _RESPONSE)]
    links, fields, doubtful, picture = paths[: len(_ALWAYS)]
    onsets_file = Path(reading.onsets) if isinstance(reading.onsets, str) else None
    refuse_to_overwrite(folder, [folder, *paths], [file, stimulus_file, onsets_file])
    arguments.whole("seed", seed)
    recording, stimulus = _read(file, reading, stimulus_file)

    signals = None if stimulus is None else stimulus.signals
    checked = CheckedFit(recording.spins, method, locked, signals, drift)
    folder.mkdir(parents=True, exist_ok=True)
    _write_links(checked.fit, links)
    _write_fields(checked.fit, fields)
    written = [links, fields, doubtful, *_write_drive(checked, recording, stimulus, folder)]
    _say(verdict.account_of_fit(checked))

    with warnings.catch_warnings(action="ignore"):  # the whole recording has given them
        gain, error = checked.held_out_gain()
        _say(verdict.account_of_gain(gain, error))
        control = checked.control(seed)
    _write_doubts(checked.fit, control, doubtful)
    _say(verdict.account_of_control(checked, control))
    _say(f"Verdict: {verdict.verdict(checked, control, gain, error, drift)}")

    with mpl.rc_context(RC), writing(picture) as temporary:
        _draw(*checked.compare(seed)).savefig(temporary, format="png")
    _say(f"Wrote {', '.join(map(str, written))} and {picture}. Use them with --beta 1.")
    stale = [str(path) for path in paths if path.exists() and path not in (*written, picture)]
    if stale:
        _say(f"Left over from an earlier fit: {', '.join(stale)}")


def _say(text: str) -> None:
    """Print at once. If nobody reads on, as after `| head`, the files are still written."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        stop_printing()


def _read(
    file: Path, options: SpinOptions, stimulus_file: Path | None
) -> tuple[Reading, Stimulus | None]:
    """Read the files and say what they held. Their warnings follow that, or precede an error."""
    said: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as said:
            recording, stimulus = read_recording(file, options), None
            _say(verdict.account_of_recording(str(file), recording))
            if stimulus_file:
                decimal = ArrayOptions(decimal=options.decimal)
                stimulus = read_stimulus(stimulus_file, recording, decimal)
                _say(verdict.account_of_stimulus(str(stimulus_file), stimulus))
    finally:
        for each in said:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    return recording, stimulus


def _write_drive(
    checked: CheckedFit, recording: Reading, stimulus: Stimulus | None, folder: Path
) -> list[Path]:
    """Write whichever of the further tables the fit has, and return their paths."""
    fit = checked.fit
    labels = [as_text(label) for label in fit.model.network.labels]
    written = []
    if fit.theta is not None:
        steps = [(t + 1, labels[i], fit.theta.item(t, i)) for t, i in np.ndindex(fit.theta.shape)]
        written.append(folder / _BY_STEP)
        _write_csv(written[-1], ("step", "label", "theta"), steps)
    if fit.drift is not None:
        theta, (trials, first_steps) = fit.model.theta + fit.drift, checked.windows()
        names = [as_text(recording.name_of(trial)) for trial in recording.trials]
        windows = (
            (k + 1, names[trials[k]], first_steps.item(k), labels[i], theta.item(k, i))
            for k, i in np.ndindex(theta.shape)
        )
        written.append(folder / _BY_WINDOW)
        _write_csv(written[-1], ("window", "trial", "first_step", "label", "theta"), windows)
    if stimulus and fit.response is not None and fit.response_stderr is not None:
        names = [as_text(name) for name in stimulus.names or [""] * len(fit.response)]
        rows = [
            (k + 1, labels[i], fit.response.item(k, i), fit.response_stderr.item(k, i), names[k])
            for k, i in np.ndindex(fit.response.shape)
        ]
        written.append(folder / _RESPONSE)
        _write_csv(written[-1], ("signal", "label", "response", "stderr", "name"), rows)
    return written


def _write_links(fit: Fit, path: Path) -> None:
    """Each spin's self-link comes first, even if it is 0, so that all are kept and in order."""
    network = fit.model.network
    labels = [as_text(label) for label in network.labels]
    J, stderr = network.to_matrix().toarray(), fit.stderr.toarray()
    ends = [(i, i) for i in range(network.n)] + [(j, i) for j, i in np.argwhere(J) if j != i]
    rows = [(labels[j], labels[i], J[j, i], stderr[j, i]) for j, i in ends]
    _write_csv(path, ("source", "target", "weight", "stderr"), rows)


def _write_doubts(fit: Fit, control: Control, path: Path) -> None:
    labels = [as_text(label) for label in fit.model.network.labels]
    doubts = {
        "shared": control.shared,
        "fades": control.fading,
        "earlier": control.earlier,
        "twin": control.twin,
    }
    rows = [
        (labels[j], labels[i], *(int(marked[j, i]) for marked in doubts.values()))
        for j, i in np.argwhere(control.doubtful)
    ]
    _write_csv(path, ("source", "target", *doubts), rows)


def _write_fields(fit: Fit, path: Path) -> None:
    labels = [as_text(label) for label in fit.model.network.labels]
    rows = list(zip(labels, fit.model.theta, fit.theta_stderr, strict=True))
    _write_csv(path, ("label", "theta", "stderr"), rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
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
