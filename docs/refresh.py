"""Rewrite the parts of the manual that follow the code: .venv/bin/python docs/refresh.py

library.md has each public name's docstring, and gallery.md each example's config. Both hold them as
plain Markdown, so that they read well in the repository too. A test finds a page that is behind.
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

import kinetic_ising as ki
from kinetic_ising import algorithms

DOCS = Path(__file__).parent
_MEMBERS = {
    "Network": "from_matrix from_networkx n labels to_matrix targets reverses",
    "Model": "n field couplings mean_field field_variance input_sum",
    "Simulation": "equilibrated",
}


def library(page: str) -> str:
    """The page with each entry, from its heading to the next, written anew."""
    return re.sub(r"(?ms)^### (\w+)\n.*?(?=^##|\Z)", lambda found: _entry(found[1]), page)[:-1]


def gallery(page: str) -> str:
    """The page with the config that each example links to, in the block below that link."""

    def with_config(found: re.Match[str]) -> str:
        return f"{found[1]}{(DOCS / found[2]).read_text('utf-8')}```"

    return re.sub(r"(?s)(\]\(([^)]+\.yaml)\)\.\n\n```yaml\n).*?```", with_config, page)


def _entry(name: str) -> str:
    thing = getattr(ki if name in dir(ki) else algorithms, name)
    parts = [f"### {name}"]
    if inspect.isfunction(thing) or thing is ki.Model:  # users build no other class by calling it
        parts.append(f"```python\n{_call(f'ki.{name}', thing, wrap=True)}\n```")
    parts.append(_markdown(inspect.getdoc(thing) or ""))
    members = []
    for each in _MEMBERS.get(name, "").split():
        member = getattr(thing, each)
        said = " ".join(_markdown(inspect.getdoc(member) or "").split())
        members.append(f"- `{_call(each, member) if callable(member) else each}`: {said}")
    return "\n\n".join(filter(None, [*parts, "\n".join(members)])) + "\n\n"


def _call(name: str, function: Callable[..., object], wrap: bool = False) -> str:
    """A function's name and parameters, without their types."""
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    text = f"{name}{inspect.Signature(bare)}"
    return textwrap.fill(text, 96, subsequent_indent="    ") if wrap else text


def _markdown(docstring: str) -> str:
    """A docstring with its arguments or attributes as a list, and with subscripts set as such."""
    text = re.sub(r"\n {8}", " ", docstring)
    text = re.sub(r"(?m)^(Args|Attributes):\n", "", text)
    text = re.sub(r"(?m)^ {4}(\w+):", r"- `\1`:", text)
    pieces = re.split(r"(`[^`]*`)", text)  # every second one is code
    pieces[::2] = [re.sub(r"(?<=\w)_([ijk]+)(?![a-z])", r"<sub>\1</sub>", x) for x in pieces[::2]]
    return "".join(pieces)


if __name__ == "__main__":
    for refresh in (library, gallery):
        path = DOCS / f"{refresh.__name__}.md"
        path.write_text(refresh(path.read_text("utf-8")), "utf-8")
