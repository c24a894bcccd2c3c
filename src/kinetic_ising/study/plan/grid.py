"""Expand one experiment into its networks and its points, and each point into tasks.

Users' files are read here, so that a fault in one shows before any job starts.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import cast

from ...algorithms import BUILT_IN_OBSERVABLES, Cost, Network, Size, is_predicted
from ...algorithms.support.arguments import choice, suggestion
from ..axes import AXES, Point, Role, axes_with, network_seed, point_seed, spell_span
from ..config.load import Study
from ..config.schema import settings_of
from ..experiments.experiment import Experiment, experiment_kinds
from ..experiments.outline import Outline, PointKeys
from ..experiments.sections import FieldFile, NetworkFile
from ..files import DamagedFileError, cache_file
from ..storage.fingerprints import METHODS, MONTE_CARLO, content, digest, of_library, of_task
from ..storage.records import Archives, Call
from ..values import Scalar, brief, numeric
from .batches import name_of
from .jobs import Stage, Task
from .models import MadeNetwork, ModelRecipe, draw_network, read_network, with_fields
from .plugins import Plugin

_SETTINGS = [axis.name for axis in axes_with(Role.SETTING)]
_SIZES: dict[str, Size] = {}  # by the key of the network's task

# The task that makes a network, a point with that network's axes alone, and its size.
_PlannedNetwork = tuple[Task, Point, Size]


def count_points(experiment: Experiment) -> int:
    """The points of an experiment's grid."""
    return math.prod(len(experiment.values_of(axis)) or 1 for axis in AXES)


def expand(
    study: Study, name: str, plugins: Sequence[Plugin]
) -> tuple[Outline, list[PointKeys], dict[str, Task]]:
    """The outline of an experiment, the keys at each of its points, and the task of each key."""
    experiment = study.config.experiments[name]
    with study.blaming("experiments", name, "methods"):
        methods = _ordered_methods(experiment, sorted(x for each in plugins for x in each.methods))
        by_rule = _methods_by_rule(experiment, methods)
    with study.blaming("experiments", name, "observables"):
        observing = _observing_plugins(experiment, plugins)
    with study.blaming("experiments", name, "network"):
        networks = list(_networks(study, experiment, fields=None))
    if isinstance(experiment.theta, FieldFile):  # again, so that its faults get their own line
        with study.blaming("experiments", name, "theta"):
            networks = list(_networks(study, experiment, experiment.theta))
    with study.blaming("experiments", name, experiment.key):
        experiment.check_networks(_made_now(study, task) for task, _, _ in networks)

    settings = _combinations(experiment, Role.SETTING)
    points = []
    tasks: dict[str, Task] = {}
    with study.blaming("experiments", name, "exact" if experiment.exact else "monte_carlo"):
        for (network, on_network, size), axes in product(
            networks, _combinations(experiment, Role.MODEL)
        ):
            on_model = on_network.with_values(axes)
            make_task = _task_maker(study.config.seed, network, on_model)
            for point in map(on_model.with_values, settings):
                predictions = _predictions(
                    experiment, point, size, by_rule[point.updates], plugins, make_task
                )
                parts = _reference(experiment, point, size, observing, make_task)
                for task in (*parts, *predictions):
                    tasks.setdefault(task.key, task)
                by_method = {str(task.place["method"]): task.key for task in predictions}
                points.append(PointKeys(point, network.key, tuple(x.key for x in parts), by_method))
    return _outline(study, name, methods, [each.point for each in points]), points, tasks


def _predictions(
    experiment: Experiment,
    point: Point,
    size: Size,
    methods: list[str],
    plugins: Sequence[Plugin],
    make_task: Callable[..., Task],
) -> list[Task]:
    """The task of each method at one point."""
    unused = None if experiment.predicts_by_sampling else MONTE_CARLO
    tasks = []
    for method in methods:
        call, cost = experiment.prediction(method, point, size)
        code_digest = of_task(Stage.PREDICT, call.func, without=unused)
        own = [plugin for plugin in plugins if method in plugin.methods]
        tasks.append(make_task(call, cost, code_digest, own, method=method))
    return tasks


def _reference(
    experiment: Experiment,
    point: Point,
    size: Size,
    plugins: Sequence[Plugin],
    make_task: Callable[..., Task],
) -> list[Task]:
    """The tasks that together give one point's reference, which need these plugins."""
    calls = experiment.references(point, size)
    tasks = []
    for number, (call, cost) in enumerate(calls, 1):
        code_digest = of_task(Stage.SIMULATE, call.func, without=METHODS)
        part = f"{number}of{len(calls)}" if len(calls) > 1 else None
        tasks.append(make_task(call, cost, code_digest, plugins, part=part))
    return tasks


def _combinations(experiment: Experiment, *roles: Role) -> list[dict[str, Scalar]]:
    """Every combination of the values of the axes with these roles, in the order of the grid."""
    names = [axis.name for axis in axes_with(*roles)]
    combinations = product(*(experiment.values_of(name) or [None] for name in names))
    return [dict(zip(names, combination, strict=True)) for combination in combinations]


def _task_maker(study_seed: int, network: Task, point: Point) -> Callable[..., Task]:
    """The function that makes each task on one model. `point` has no settings yet."""
    arguments = {axis.name: getattr(point, axis.name) for axis in axes_with(Role.MODEL)}
    arguments["beta"] = point.beta or 0  # the search for a threshold sets its own
    theta, theta_std = arguments.pop("theta"), arguments.pop("theta_std")
    model = ModelRecipe(network.key, theta, theta_std, network_seed(study_seed, point), arguments)
    seed = point_seed(study_seed, point)
    of_model = digest(point, model, seed)
    place = point.by_name() | network.place
    if "file" in place:
        del place["n"]  # the file's name says more
    label = _label(point.by_name())

    def make_task(
        call: Call,
        cost: Cost,
        code_digest: str,
        plugins: Sequence[Plugin],
        method: str | None = None,
        part: str | None = None,
    ) -> Task:
        theirs = [(plugin.fingerprint, of_library()) for plugin in plugins]
        own = {name: call.keywords.get(name) for name in _SETTINGS} | {"method": method}
        return Task(
            key=digest(of_model, call.keywords, code_digest, theirs),
            call=call,
            label=f"{label} {_label(own)}".strip(),
            model=model,
            seed=seed,
            plugins=tuple(next(iter(plugin.files)) for plugin in plugins),
            cost=cost,
            place=place | {"method": method, "part": part},
            network=network,
            files=dict(file for plugin in plugins for file in plugin.files.items()),
        )

    return make_task


def _label(values: Mapping[str, object]) -> str:
    """Such as "n=30 beta=1", without the axes that are at their defaults."""
    return " ".join(filter(None, map(_named, values, values.values())))


@lru_cache(maxsize=None, typed=True)
def _named(name: str, value: Scalar) -> str:
    return f"{name}={brief(value)}" if spell_span(name, [value]) else ""


def _outline(study: Study, name: str, methods: tuple[str, ...], points: list[Point]) -> Outline:
    experiment = study.config.experiments[name]
    axes: dict[str, tuple[Scalar, ...]] = {}
    for axis in AXES:
        axes[axis] = tuple(dict.fromkeys(getattr(point, axis) for point in points))
    axes["method"] = methods or (experiment.reference,)
    axes["start"] = tuple(range(experiment.random_starts() or 1))
    return Outline(
        name=name,
        kind=experiment.kind,
        tables=experiment.table_names(),
        axes=axes,
        sizes={point.network: point.n for point in points if point.network},
        by_temperature=bool(experiment.temperature),
        reference=experiment.reference,
        quantities={each.name: each for each in experiment.quantities() if each.methods},
        random_starts=experiment.random_starts(),
        conditions=tuple(experiment.conditions()),
        seed=study.config.seed,
        settings=settings_of(experiment, methods),
    )


# Methods and observables


def _observing_plugins(experiment: Experiment, plugins: Sequence[Plugin]) -> list[Plugin]:
    """The plugins behind an experiment's observables, whose names are checked."""
    theirs = [name for plugin in plugins for name in sorted(plugin.observables)]
    names = [each.name for each in experiment.quantities() if each.is_observable]
    for name in names:
        choice("observable", name, [*BUILT_IN_OBSERVABLES, *theirs])
        if not is_predicted(name) and not experiment.reference:
            raise ValueError(f"no method gives {name}. Add monte_carlo, or exact: true.")
    return [plugin for plugin in plugins if set(names) & set(plugin.observables)]


def _ordered_methods(experiment: Experiment, plugins: Sequence[str]) -> tuple[str, ...]:
    """The experiment's methods, checked, in the order of its tables' rows."""
    known = experiment.known_methods(plugins)
    for method in experiment.methods:
        if method in ("mc", "exact"):
            raise ValueError(
                f"{method!r} is a reference: use the key monte_carlo, or exact: true. "
                "To run that alone, leave out methods."
            )
        if method not in known:
            hint = suggestion(method, known)
            raise ValueError(f"the method {method!r} {_why_not(method, plugins)}. {hint}")
    return tuple(method for method in known if method in experiment.methods)


def _why_not(method: str, plugins: Sequence[str]) -> str:
    kinds = [kind for kind in experiment_kinds().values() if method in kind.known_methods(plugins)]
    if not kinds:
        return "is unknown"
    if len(kinds) == 1:
        return f"works only beside {kinds[0].key}"
    return "does not apply here"


def _methods_by_rule(experiment: Experiment, methods: Sequence[str]) -> dict[str, list[str]]:
    """The methods that run under each update rule. Each must suit a rule, and each rule one."""
    rules = [str(rule) for rule in experiment.values_of("updates")]
    fitting = {}
    for rule in rules:
        fitting[rule] = [method for method in methods if not experiment.obstacle(method, rule)]
        for method in methods:
            suits_no_rule = all(experiment.obstacle(method, other) for other in rules)
            if suits_no_rule or not fitting[rule]:
                raise ValueError(experiment.obstacle(method, rule))
    return fitting


# Networks


def _networks(
    study: Study, experiment: Experiment, fields: FieldFile | None
) -> Iterator[_PlannedNetwork]:
    """Each of an experiment's networks, with the fields from this file if there is one."""
    network_task = partial(_network_task, fields, content(fields.file) if fields else "")
    section = experiment.network
    if isinstance(section, NetworkFile):
        for file in section.file:
            its_digest, size = content(file.path), None
            for scale in section.scale:
                options = replace(section.options(), scale=float(scale))
                read = partial(read_network, file=its_digest, options=options)
                place: dict[str, Scalar] = {"file": file.path.name, "scale": scale}
                task = network_task(read, place, {its_digest: file.path})
                size = size or _size(study, task)
                point = Point(n=size.n, scale=scale, network=file.spelled)
                yield replace(task, cost=_network_cost(size, 3e-6, 400)), point, size
        return

    of_each_size = {}
    for place in _combinations(experiment, Role.LINKS, Role.WEIGHTS):
        point = Point(n=0).with_values(place)
        arguments = {name: numeric(place[name]) for name in place if name != "instance"}
        draw = partial(draw_network, **arguments, seed=network_seed(study.config.seed, point))
        size = Size(point.n, point.n * (point.c or 0))
        of_each_size[size.n] = task = network_task(draw, place, {})
        yield replace(task, cost=_network_cost(size, 4e-7, 100)), point, size
    if fields:  # the file must suit a network of each size
        for task in of_each_size.values():
            _size(study, task)


def _network_task(
    fields: FieldFile | None,
    digest_of_fields: str,
    make: partial[MadeNetwork],
    place: dict[str, Scalar],
    files: dict[str, Path],
) -> Task:
    key = digest(make.keywords, of_task(Stage.NETWORK, make.func))
    if fields is None:
        return Task(key, make, place=place, files=files)
    options = fields.options()
    key = digest(key, digest_of_fields, options, of_task(Stage.NETWORK, with_fields))
    call = partial(with_fields, make=make, file=digest_of_fields, options=options)
    return Task(key, call, place=place, files={digest_of_fields: fields.file} | files)


def _network_cost(size: Size, seconds_a_link: float, bytes_a_link: float) -> Cost:
    return Cost(
        seconds=1e-3 + seconds_a_link * size.links,
        memory=bytes_a_link * size.links + 100 * size.n,
        stored=1000 + 12 * size.links + 4 * size.n,
    )


def _size(study: Study, task: Task) -> Size:
    """A network's size. It is found by making the network, which also finds faults in its files."""
    if task.key not in _SIZES:
        network = _made_now(study, task)
        _SIZES[task.key] = Size(network.n, len(network.sources))
    return _SIZES[task.key]


def _made_now(study: Study, task: Task) -> Network:
    """The network itself. An earlier run's is used if possible, since a large file is slow."""
    stored = study.results / cache_file(Stage.NETWORK, name_of([task], digest(task.key)))
    try:
        return Archives([stored]).load(task.key, MadeNetwork).network
    except (OSError, DamagedFileError):
        return cast(MadeNetwork, task.call(task.files)).network
