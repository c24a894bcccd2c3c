"""Read a figure as its reader does, and work out what it should show without `study/`.

`expected_marks` starts from the tables with a row for each spin, run or score, and never from
`values` or `summary`. `check_figure` holds the figure's axes, legend and CSV file against that.
"""

import re
import warnings
from dataclasses import dataclass
from itertools import combinations
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from studies import SMALL, compute, outputs, tables, write

from kinetic_ising.study.figures.drawing.page import save_figure
from kinetic_ising.study.figures.marks import figure_marks, save_marks
from kinetic_ising.study.tables.query import open_tables

AXES = "n c epsilon couplings scale beta theta graph updates theta_std network tied m0 damping"
POINT = [*AXES.split(), "tol", "max_iter", "sweeps", "instance"]
KEYS = [*POINT, "method"]
REFERENCES = ["mc", "exact"]
NAMES = {
    "naive": "naive mean field",
    "tap": "TAP",
    "bp": "dynamic BP",
    "diamond": "diamond closure",
    "loop": "loop closure",
    "pair": "pair approximation",
    "ml": "maximum likelihood",
    "mc": "Monte Carlo",
}
SYMBOLS = {"n": "$N$", "c": "$c$", "epsilon": "$ε$", "beta": "$β$", "theta": "$θ$", "m0": "$m_0$"}
SYMBOLS |= {"temperature": "$T$", "t": "$t$"}
SIZE_ONLY = "size only (sign is chance)"
OF_SIMULATION = {"not equilibrated", "one well"}
ON_TOP = [
    "unstable",
    "starts disagree",
    "not equilibrated",
    "one well",
    "doubtful instances",
    SIZE_ONLY,
]
BOUNDS = ["upper bound", "lower bound"]


@dataclass
class Picture:
    figure: Figure
    texts: list  # each text that was drawn, with its box
    strings: dict  # what each of them said, by its id
    warnings: list
    numbers: pd.DataFrame  # its CSV file

    @property
    def panels(self):
        return [axes for axes in self.figure.axes if axes.get_label() != "<colorbar>"]

    @property
    def legend(self):
        """The handle of each entry."""
        inside = [axes.get_legend() for axes in self.panels if axes.get_legend()]
        return {
            text.get_text(): handle
            for legend in (*self.figure.legends, *inside)
            for text, handle in zip(legend.texts, legend.legend_handles, strict=True)
        }

    def ticks(self, axis):
        labels = [id(tick.label1) for tick in (*axis.majorTicks, *axis.minorTicks)]
        return [self.strings[label] for label in labels if label in self.strings]


def picture_of(plan, name):
    """Draw one figure of a study whose tables are made. Only its CSV file is written."""
    figure, kept, texts, strings = plan.figures[name], [], [], {}
    files = [file for each in figure.sources for file in outputs(plan, "tables", each.name)]
    marks = figure_marks(figure, *open_tables(figure.sources, files))
    draw_text = Text.draw

    def note_text(text, renderer):
        if text.get_visible() and text.get_text():
            texts.append((text, text.get_window_extent(renderer)))
            strings[id(text)] = text.get_text()
        draw_text(text, renderer)

    def keep(drawing, path, **_):
        kept.append(drawing)
        path.touch()
        with mock.patch.object(Text, "draw", note_text):
            drawing.draw_without_rendering()

    scratch = plan.study.results / "unsaved.png"
    with mock.patch.object(Figure, "savefig", keep), warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        save_figure(figure, marks, [scratch], "")
    numbers = plan.study.results / f"figures/{name}.csv"
    save_marks(figure, marks, numbers)
    table = pd.read_csv(numbers, dtype={"doubt": str, "scale": str}).fillna({"doubt": ""})
    return Picture(kept[0], texts, strings, [str(each.message) for each in said], table)


# What a figure should show


def _doubts_by_point(made):
    """The doubts of each method at each point, and those of the simulation at each point."""
    runs = made["convergence"].query("start == 0")
    own = [_of_run(run) for run in runs.itertuples()]
    points = made["scores"].drop_duplicates(POINT)
    of_simulation = [
        {"not equilibrated"} if point.rhat > 1.05 else {"one well"} if point.one_well else set()
        for point in points.itertuples()
    ]
    return runs[KEYS].assign(own=own), points[POINT].assign(of_simulation=of_simulation)


def _of_run(run):
    return set() if run.stable else {"unstable" if run.converged else "not converged"}


def _with_reference(rows, made, reference, inner):
    """Each method's m, and once at each point that of the reference."""
    if reference and reference not in set(rows.method):
        true = rows.drop_duplicates([*POINT, *inner])
        rows = pd.concat([rows, true.assign(method=reference, m=true.m_mc)], ignore_index=True)
    # Only `values` has the error of the mean over spins. Another test holds it to the library's.
    errors = made["values"].query("quantity == 'm'")[[*KEYS, *inner, "stderr"]]
    return rows.assign(value=rows.m).merge(errors, on=[*KEYS, *inner])


def _instances(made, quantity, reference, has_starts):
    """A row for each instance, with its `value`, `stderr` and `doubts`."""
    if "thresholds" in made:
        rows = made["thresholds"]
        doubts = [{"lower bound"} if np.isinf(x) else set() for x in rows.beta_cr]
        return rows.assign(value=rows.beta_cr.clip(upper=rows.beta_max), doubts=doubts)
    if quantity == "last change":
        rows = made["convergence"]
        doubts = [_of_run(run) for run in rows.itertuples()]
        return rows.assign(value=np.maximum(rows.delta, rows.tol**2), doubts=doubts)
    if "convergence" not in made:
        if "recovery" in made:
            rows = made["recovery"].assign(value=made["recovery"].error)
        elif quantity == "m":
            rows = _with_reference(made["transient"], made, reference, ["t"])
        else:
            rows = made["transient"].rename(columns={"mse": "value", "mse_stderr": "stderr"})
        return rows.assign(doubts=[set() for _ in range(len(rows))])

    if quantity == "m":
        means = made["magnetizations"].groupby(KEYS, dropna=False, as_index=False)
        rows = _with_reference(means[["m", "m_mc"]].mean(), made, reference, [])
    elif quantity == "mse":
        rows = made["scores"].rename(columns={"mse": "value", "mse_stderr": "stderr"})
    elif quantity in ("converged", "iterations"):
        runs = made["convergence"].groupby(KEYS, dropna=False, as_index=False)
        rows = runs.agg(value=(quantity, "mean"))
    else:
        rows = made["autocovariance"]
        if quantity != "autocovariance":
            rows = made["observables"].query("observable == @quantity")
        rows = rows.assign(stderr=rows.stderr.where(rows.method.isin(REFERENCES)))

    own, of_simulation = _doubts_by_point(made)
    if quantity in ("converged", "iterations"):  # which are from all starts
        runs = made["convergence"].assign(
            own=[_of_run(x) for x in made["convergence"].itertuples()]
        )
        own = runs.groupby(KEYS, dropna=False, as_index=False).own.agg(lambda x: set().union(*x))
    else:  # only `values` has the states of later starts. Another test holds it to the library's
        told = made["values"].query("quantity == 'm'")
        disagree = own[KEYS].merge(told, on=KEYS).doubt.str.contains("starts disagree")
        own["own"] = [
            x | {"starts disagree"} if y else x for x, y in zip(own.own, disagree, strict=True)
        ]
    for doubts, on in ((own, KEYS), (of_simulation, POINT)):
        rows = rows.merge(doubts, on=on, how="left") if len(doubts) else rows
    if quantity != "mse" and "of_simulation" in rows:  # a method's own numbers owe nothing to it
        rows["of_simulation"] = rows.of_simulation.where(rows.method.isin(REFERENCES))
    found = rows.filter(["own", "of_simulation"]).to_numpy()
    rows["doubts"] = [set().union(*(x for x in row if isinstance(x, set))) for row in found]
    if quantity == "m":
        at_random = has_starts | (rows.m0.fillna(0) == 0)
        by_chance = (rows.theta == 0) & (rows.theta_std == 0) & at_random
        by_chance &= ~rows.method.isin(REFERENCES)
        rows["value"] = rows.value.mask(by_chance, rows.value.abs())
        rows["doubts"] = [
            x | {SIZE_ONLY} if y else x for x, y in zip(rows.doubts, by_chance, strict=True)
        ]
    return rows


def _mark(rows, quantity, is_averaged):
    """One mark from the rows behind it: y, the ends of its bar, and its doubts."""
    values = rows.groupby("instance").value.mean().to_numpy()
    y, doubts = values.mean(), set().union(*rows.doubts)
    own = rows.stderr.to_numpy(float) if "stderr" in rows else np.array([np.nan])
    stderr = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else own[0]
    low, high = y - stderr, y + stderr
    if not is_averaged and quantity in ("last change", "beta_cr", "error"):
        low, high = values.min(), values.max()
    elif "lower bound" in doubts:
        low = high = np.nan

    noise = np.sqrt(np.square(own).sum()) / len(values)
    if quantity == "mse" and y <= 3 * noise:
        y = max(y, 0) + 3 * max(noise, stderr)
        low, high = (0, y) if doubts & OF_SIMULATION else (np.nan, np.nan)
        doubts |= set() if doubts & OF_SIMULATION else {"upper bound"}
    spoilt = doubts & {"not converged", "unstable", "not equilibrated"}
    if is_averaged and spoilt:
        doubts = doubts - spoilt | {"doubtful instances"}
    return {"y": y, "low": low, "high": high, "doubts": doubts}


def _kept(rows, figure, where):
    """Cut rows as the config asks, and as an automatic figure says that it has."""
    if "beta" in rows and figure.by_temperature:
        rows = rows.assign(temperature=(1 / rows.beta).round(10))
    for column, values in (where | {key: figure.axes[key] for key in figure.pinned}).items():
        is_kept = rows[column].isin(values if isinstance(values, list | tuple) else [values])
        if column == "method" and not (figure.is_map and is_kept.any()):
            is_kept |= rows.method.isin(REFERENCES)
        rows = rows[is_kept]
    return rows


def expected_marks(plan, name):
    """A row for each mark, with its `layer`, `x`, `y`, `low`, `high` and `doubts`."""
    figure, experiment = plan.figures[name].as_shown(), plan.figures[name].experiment
    where = plan.study.document.data.get("figures", {}).get(name, {}).get("where", {})
    everything = tables(plan.study.results)
    made = {
        key.split("/")[1]: x
        for key, x in everything.items()
        if key.startswith(f"{experiment.name}/")
    }
    has_starts = bool(experiment.random_starts)

    if figure.kind_name == "scatter":
        doubts = _instances(made, "mse", experiment.reference, has_starts)[[*KEYS, "doubts"]]
        spins = _kept(made["magnetizations"].merge(doubts, on=KEYS), figure, where)
        bars = {"low": spins.m_mc - spins.m_mc_stderr, "high": spins.m_mc + spins.m_mc_stderr}
        return spins.assign(layer=0, x=spins.m_mc, y=spins.m, **bars)

    quantities = {
        "error": ["mse"],
        "magnetization": ["m"],
        "convergence": ["last change"],
        "autocovariance": ["autocovariance"],
        "threshold": ["beta_cr"],
        "recovery": ["error"],
        "transient": ["m", "mse"] if experiment.reference and experiment.has_methods else ["m"],
    }.get(figure.kind_name, [figure.quantity])
    own_x = {"transient": "t", "autocovariance": "lag", "recovery": "steps"}.get(figure.kind_name)
    x = own_x or figure.x
    columns = list(dict.fromkeys([*figure.curve_columns, x, figure.y or x, "method"]))
    marks = []
    for layer, quantity in enumerate(quantities):
        rows = _kept(_instances(made, quantity, experiment.reference, has_starts), figure, where)
        if layer == 1:
            rows = rows[rows.t > 0]
        for values, behind in rows.groupby(columns):
            mark = dict(zip(columns, values, strict=True)) | _mark(
                behind, quantity, figure.averaged
            )
            is_exact = quantity == "mse" and abs(behind.value.mean()) <= 1e-24
            marks.append(mark | {"layer": layer, "x": mark[x], "is_exact": is_exact})
    marks = pd.DataFrame(marks, columns=None if marks else [*columns, "y"])
    return marks[np.isfinite(marks.y.astype(float))]


# What it does show


def words(column, value, on_axis=False):
    if column in ("method", "couplings", "updates", "graph", "network"):
        return NAMES.get(value, value)
    text = str(value).lower() if isinstance(value, str | bool | np.bool_) else f"{value:g}"
    return text if on_axis else f"{SYMBOLS.get(column, column)} = {text}"


def _same(a, b):
    return np.isclose(a, b, rtol=1e-7, atol=1e-300, equal_nan=True)


def _shape(line):
    marker = line.get_marker()
    return marker if isinstance(marker, str) else marker.vertices.tobytes()


def _drawn_marks(axes):
    """A row for each marker in the data's own coordinates."""
    rows = []
    for line in axes.lines:
        if line.get_transform() == axes.transData and (
            line.get_marker() not in ("None", "none") or line.get_linewidth() > 2
        ):
            is_open = line.get_markerfacecolor() in ("white", "none")
            look = {"color": to_hex(line.get_color()), "shape": _shape(line), "is_open": is_open}
            rows += [{"x": x, "y": y} | look for x, y in line.get_xydata()]
    return pd.DataFrame(rows, columns=["x", "y", "color", "shape", "is_open"])


def _is_paler(color, than):
    """Whether a colour is the other one, mixed with white."""
    missing, other = 1 - np.array(to_rgb(color)), 1 - np.array(to_rgb(than))
    share = missing.sum() / other.sum()
    return share < 0.6 and np.allclose(missing, share * other, atol=0.01)


def _panels_of(picture, figure, expected):
    """Each panel's axes from the top down, with the marks that its title promises."""
    columns = list(figure.panels)
    if "method" not in (figure.x, figure.y, *figure.curve_columns):
        columns.append("method")
    depth = expected.layer.max() + 1
    found, covered = [], set()
    for first in range(0, len(picture.panels), depth):
        stack = picture.panels[first : first + depth]
        title = set(filter(None, re.split(r",\s+", stack[0].get_title().replace("\n", " "))))
        labels = [{words(c, row[c]) for c in columns} for _, row in expected.iterrows()]
        own = expected[[each == title for each in labels]]
        assert len(own), f"the panel {title} is empty"
        if "method" in columns and not figure.is_map:
            others = {words(c, own.iloc[0][c]) for c in columns if c != "method"}
            is_beside = expected.method.isin(REFERENCES) & np.array([others <= x for x in labels])
            own = expected.loc[own.index.union(expected.index[is_beside])]
        covered |= set(own.index)
        found.append((stack, own))
    assert covered == set(expected.index), "some marks have no panel"
    return found


def _place(axis, column, value):
    if isinstance(value, str | bool | np.bool_) and not re.fullmatch(r"[\d.]+", str(value)):
        shown = axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
        return shown.index(words(column, value, on_axis=True))
    return float(value)


def _check_curves(picture, figure, axes, marks, all_marks):
    legend, drawn = picture.legend, _drawn_marks(axes)
    is_scatter = figure.kind_name == "scatter"
    is_compared = figure.x != "method" and not all_marks.method.isin(REFERENCES).all()
    bars = [
        segment
        for each in axes.collections
        if isinstance(each, LineCollection)
        for segment in each.get_segments()
    ]
    bands = [
        x.get_paths()[0].vertices
        for x in axes.collections
        if isinstance(x, PolyCollection) and x.get_paths()
    ]
    ends = np.vstack([np.empty((0, 2)), *bars, *bands])
    if is_scatter:
        ends = np.vstack([x.get_xydata() for x in axes.lines if x.get_marker() == "None"])
    places = [_place(axes.xaxis, figure.x, x) for x in marks.x]
    slack = 0.12 * np.ptp(places) * (figure.kind_name == "threshold") + 1e-9  # for shifted curves

    count = 0
    for place, (_, mark) in zip(places, marks.iterrows(), strict=True):
        there = drawn[(abs(drawn.x - place) <= slack)]
        if mark.get("is_exact") is True:  # its bound may be raised, to spare the axis
            there = there[there.y >= mark.y * (1 - 1e-7)]
        else:
            there = there[_same(there.y, mark.y)]
        own = there
        is_beside = is_compared and mark.method in REFERENCES
        if figure.curves:
            color = to_hex(legend[words(figure.curves, mark[figure.curves])].get_color())
            if is_beside and figure.curves != "method":
                assert words("method", mark.method) in legend
                own = there[[_is_paler(each, color) for each in there.color]]
            else:
                own = there[there.color == color]
        assert len(own), f"no mark of the right colour stands for {dict(mark)}"

        for doubt in mark.doubts & {*BOUNDS, *ON_TOP}:
            if doubt == SIZE_ONLY and "|" in picture.panels[0].get_ylabel():
                continue
            assert _shape(legend[doubt]) in set(there["shape"]), (doubt, dict(mark))
            count += doubt in ON_TOP
        if "not converged" in mark.doubts:
            assert own.is_open.any()
            assert "not converged" in legend
        elif not (is_scatter and "not equilibrated" in mark.doubts):
            assert not own.is_open.all()
        if mark.high > mark.low and mark.get("is_exact") is not True:
            along, across = (1, 0) if is_scatter else (0, 1)
            at = abs(ends[:, along] - (mark.y if is_scatter else place)) <= slack
            for end in (mark.low, mark.high):
                assert np.isclose(ends[at, across], end, atol=1e-9 * abs(mark.y)).any(), dict(mark)
    if is_scatter:
        count -= sum("not equilibrated" in x and "not converged" not in x for x in marks.doubts)
    assert len(drawn) == len(marks) + count, "there are marks that no table has"


def _check_map(picture, figure, axes, marks):
    (mesh,) = (each for each in axes.collections if isinstance(each, QuadMesh))
    corners = mesh.get_coordinates()
    hatched = [
        path for x in axes.collections if isinstance(x, PatchCollection) for path in x.get_paths()
    ]
    says_size = "|" in picture.figure.axes[-1].get_ylabel()
    assert mesh.get_array().count() == len(marks)
    for _, mark in marks.iterrows():
        x = _place(axes.xaxis, figure.x, mark.x)
        y = _place(axes.yaxis, figure.y, mark[figure.y])
        cell = np.searchsorted(corners[:, 0, 1], y) - 1, np.searchsorted(corners[0, :, 0], x) - 1
        value = mesh.get_array()[cell]
        assert _same(value, mark.y) or (mark.is_exact and value > mark.y)
        assert -1e-9 <= mesh.norm(value) <= 1 + 1e-9
        doubts = mark.doubts - ({SIZE_ONLY} if says_size else set())
        assert any(path.contains_point((x, y)) for path in hatched) == bool(doubts)


def _check_numbers(numbers, figure, expected):
    numbers = numbers[numbers.get("series", pd.Series("", numbers.index)) != "threshold"]
    assert len(numbers) == len(expected)
    for _, mark in expected.iterrows():
        rows = numbers
        for column in {*figure.curve_columns, figure.x_column, figure.y, "method"} & {*numbers}:
            if rows[column].dtype.kind == "f":
                rows = rows[np.isclose(rows[column], float(mark[column]), rtol=1e-9, atol=0)]
            else:
                rows = rows[rows[column] == mark[column]]
        heading = numbers.columns[
            numbers.columns.get_loc("low") - 1 - expected.layer.max() + mark.layer
        ]
        rows = rows[rows[heading].notna()]
        if "label" in rows:
            rows = rows[rows.label.astype(str) == mark.label]
        ((_, row),) = rows.iterrows()
        assert set(filter(None, row.doubt.split("; "))) == mark.doubts
        if "series" in row:
            assert (row.series == "reference") == (mark.method in REFERENCES)
        wanted = pytest.approx([mark.y, mark.low, mark.high], abs=1e-7 * abs(mark.y), nan_ok=True)
        assert [row[heading], row.low, row.high] == wanted


def assert_readable(picture):
    """No two texts overlap, none is cut off, and each panel is large enough to read."""
    figure = picture.figure
    level = [(text, box.padded(-1.5)) for text, box in picture.texts if text.get_rotation() != 45]
    for (a, first), (b, second) in combinations(level, 2):
        assert not first.overlaps(second), (a, b)
    for text, box in picture.texts:
        assert figure.bbox.padded(2).count_contains(box.corners()) == 4, text
    for axes in picture.panels:
        assert min(axes.bbox.size) / figure.dpi > 0.5


def check_figure(plan, name):
    """Every mark follows from the tables and bears the right name. Returns the picture."""
    picture, figure = picture_of(plan, name), plan.figures[name].as_shown()
    expected = expected_marks(plan, name)
    if expected.empty:
        assert not picture.panels
        assert "no method gives" in picture.warnings[0]
        return picture
    _check_numbers(picture.numbers, figure, expected)
    for stack, marks in _panels_of(picture, figure, expected):
        for layer, axes in enumerate(stack):
            if figure.is_map:
                _check_map(picture, figure, axes, marks)
            else:
                _check_curves(picture, figure, axes, marks[marks.layer == layer], expected)
    if not figure.is_map:
        explained = set(picture.legend) & {*ON_TOP, *BOUNDS, "not converged"}
        assert explained - {SIZE_ONLY} == set().union(*expected.doubts) - {SIZE_ONLY}
    return picture


# Studies of one figure

ALONE = {"monte_carlo": None}
COLD = {"n": 9, "c": 8, "epsilon": 1, "graph": "regular", "couplings": "ferro", "scale": 0.55}
MAGNET = {"n": 8, "c": 8, "epsilon": 1, "couplings": "ferro", "scale": 0.2}
STUCK = {"network": MAGNET, "beta": 4, "monte_carlo": {"sweeps": 5e4, "start": -1}}  # in one well
THREE = SMALL["network"] | {"epsilon": [0, 0.5, 1]}  # for three panels
NARROW = {"style": {"figure.figsize": [3.375, 2.5]}}


def study(figure, top=None, until="tables", **changes):
    """A study with the one figure `f`."""
    top = {"figures": {"f": {"experiment": "e"} | figure}} | (top or {})
    return compute(write(top=top, **changes), until)


def checked(figure, top=None, **changes):
    """The picture of such a study, which must be true, readable and without a warning."""
    picture = check_figure(study(figure, top, **changes), "f")
    assert_readable(picture)
    assert not picture.warnings
    return picture


def quick_study(figure, top=None, until="tables", **changes):
    """By default, the mean m of two methods without a reference."""
    changes = ALONE | {"methods": ["naive", "tap"]} | changes
    return study({"kind": "magnetization"} | figure, top, until, **changes)


def drawn(figure, top=None, **changes):
    return picture_of(quick_study(figure, top, **changes), "f")
