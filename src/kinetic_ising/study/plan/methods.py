"""The methods that an experiment names, and the plugins behind those that are the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...algorithms.arguments import suggestion
from ..experiments.experiment import Experiment
from ..experiments.kinds import experiment_kinds
from ..fingerprints import PREDICTING_WITH_ANYTHING, content, digest, of_code
from ..plugins import load_plugin


@dataclass(frozen=True, eq=False)
class Plugin:
    files: Mapping[str, Path]  # by their digests, with its own first
    fingerprint: str


def load_plugins(paths: Sequence[Path]) -> dict[str, Plugin]:
    """The plugin behind each method that one adds."""
    methods: dict[str, Plugin] = {}
    for path in sorted(set(paths)):
        loaded = load_plugin(path)
        digests = [content(file) for file in (path, *loaded.modules)]
        files: dict[str, Path] = {}
        for known, file in zip(digests, (path, *loaded.modules), strict=True):
            files.setdefault(known, file)
        plugin = Plugin(files, digest(digests, loaded.libraries, of_code(PREDICTING_WITH_ANYTHING)))
        for method in sorted(loaded.methods):
            if method in methods:
                raise ValueError(f"two plugins add the method {method!r}")
            methods[method] = plugin
    return methods


def ordered_methods(experiment: Experiment, plugins: Sequence[str]) -> tuple[str, ...]:
    """The experiment's methods, checked, in the order of its tables' rows."""
    known = experiment.known_methods(plugins)
    for method in experiment.methods:
        if method in ("mc", "exact"):
            raise ValueError(f"{method!r} is a reference: use the key monte_carlo, or exact: true")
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
