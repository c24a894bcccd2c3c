"""Write the library's reference from its docstrings: python docs/reference.py > docs/library.md"""

import inspect
import re
import textwrap
from collections.abc import Callable

import kinetic_ising as ki
from kinetic_ising.algorithms.evolution import Trajectory
from kinetic_ising.algorithms.exact import ExactSolution
from kinetic_ising.algorithms.inference.fit import Fit
from kinetic_ising.algorithms.methods.stationary import Prediction
from kinetic_ising.algorithms.montecarlo.simulation import Simulation
from kinetic_ising.algorithms.scoring import Score

INTRODUCTION = """\
<!-- Written by docs/reference.py. Edit the docstrings, and run that again. -->
# The library

Look up a function here, after `import kinetic_ising as ki`. The [tutorial](tutorial.md) and the
[notebook](example.ipynb) show them at work, and [Methods](methods.md) has the equations.

- Arguments after a `*` must be given by name.
- A bad argument raises a `ValueError` that names it. So does a job that cannot fit in memory.
- Without a `seed`, each call draws a fresh one.
- A value for each spin may be one number, an array in the order of `network.labels`, or a dict or
  pandas Series, which is [matched by label](networks.md#which-value-goes-to-which-spin).
- Every result has `to_frame()`, which gives a pandas DataFrame."""

SECTIONS: dict[str, tuple[Callable[..., object], ...]] = {
    "Networks and models": (ki.random_network, ki.Network, ki.Model),
    "Predict and simulate": (ki.predict, Prediction, ki.simulate, Simulation),
    "Solve and compare": (ki.solve_exact, ExactSolution, ki.score, Score, ki.critical_beta),
    "Follow in time": (ki.evolve, Trajectory, ki.sample),
    "Infer a network": (ki.infer, Fit, ki.log_likelihood),
    "Read files": (ki.read_network, ki.read_fields, ki.read_spins, ki.bin_spikes),
    "Add a method": (ki.register_method, ki.Past),
}
MEMBERS = {
    "Network": "from_matrix from_networkx n labels to_matrix targets reverses",
    "Model": "n field couplings mean_field field_variance input_sum",
    "Simulation": "equilibrated",
}


def call(name: str, function: Callable[..., object]) -> str:
    signature, nothing = inspect.signature(function), inspect.Parameter.empty
    given = [x.replace(annotation=nothing) for x in signature.parameters.values()]
    given = [parameter for parameter in given if parameter.name != "self"]
    return f"{name}{signature.replace(parameters=given, return_annotation=nothing)}"


def prose(thing: object) -> str:
    """Its docstring, with the arguments or attributes as a list."""
    text = re.sub(r"^(Args|Attributes):\n", "", inspect.getdoc(thing) or "", flags=re.M)
    return re.sub(r"^    (\w+):", r"- `\1`:", text, flags=re.M).replace("\n        ", "\n  ")


def entry(thing: Callable[..., object]) -> str:
    name = thing.__name__
    parts = [f"### {name}"]
    if thing is ki.Model or not inspect.isclass(thing):
        parts.append(textwrap.fill(call(f"    ki.{name}", thing), 100, subsequent_indent=" " * 8))
    members = []
    for member in MEMBERS.get(name, "").split():
        found = getattr(thing, member)
        title = call(member, found) if callable(found) else member
        members.append(textwrap.fill(f"- `.{title}`: {prose(found)}", 100, subsequent_indent="  "))
    return "\n\n".join(filter(None, [*parts, prose(thing), "\n".join(members)]))


if __name__ == "__main__":
    print(INTRODUCTION)
    for title, things in SECTIONS.items():
        print(f"\n## {title}", *map(entry, things), sep="\n\n")
