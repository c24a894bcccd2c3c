"""The methods and observables that an experiment names, and the plugins behind the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...algorithms.arguments import choice, suggestion
from ...algorithms.limits import BUILT_IN_OBSERVABLES
from ..experiments.experiment import Experiment
from ..experiments.kinds import experiment_kinds
from ..fingerprints import PREDICTING_WITH_ANYTHING, content, digest, of_code
from ..plugins import load_plugin


@dataclass(frozen=True, eq=False)
class Plugin:
    files: Mapping[str, Path]  # by their digests, with its own first
    fingerprint: str


@dataclass(frozen=True)
class Plugins:
    """The plugin behind each name that one adds."""

    methods: dict[str, Plugin]
    observables: dict[str, Plugin]


def load_plugins(paths: Sequence[Path]) -> Plugins:
    plugins = Plugins({}, {})
    for path in sorted(set(paths)):
        loaded = load_plugin(path)
        digests = [content(file) for file in (path, *loaded.modules)]
        files: dict[str, Path] = {}
        for known, file in zip(digests, (path, *loaded.modules), strict=True):
            files.setdefault(known, file)
        plugin = Plugin(files, digest(digests, loaded.libraries, of_code(PREDICTING_WITH_ANYTHING)))
        _add(plugins.methods, "method", loaded.methods, plugin)
        _add(plugins.observables, "observable", loaded.observables, plugin)
    return plugins


def _add(by_name: dict[str, Plugin], what: str, names: list[str], plugin: Plugin) -> None:
    for name in sorted(names):
        if name in by_name:
            raise ValueError(f"two plugins add the {what} {name!r}")
        by_name[name] = plugin


def observing_plugins(experiment: Experiment, plugins: Plugins) -> list[Plugin]:
    """Those behind the experiment's observables, which are checked."""
    names = experiment.details().observables
    for name in names:
        choice("observable", name, [*BUILT_IN_OBSERVABLES, *plugins.observables])
        if name in plugins.observables and not experiment.reference:
            raise ValueError(f"no method gives {name}. Add monte_carlo, or exact: true.")
    return list(dict.fromkeys(plugins.observables[x] for x in names if x in plugins.observables))


def ordered_methods(experiment: Experiment, plugins: Sequence[str]) -> tuple[str, ...]:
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


def methods_by_rule(experiment: Experiment, methods: Sequence[str]) -> dict[str, list[str]]:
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
