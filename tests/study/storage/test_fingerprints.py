"""Which statements a script leads to, in a made-up package."""

import pytest

from kinetic_ising.study.storage import fingerprints

HELPERS = """\
from typing import TYPE_CHECKING
from .other import far as near
if TYPE_CHECKING:
    from .other import Hint
FIRST, SECOND = 1, 2
def used(x: "Hint", y: Hint): return FIRST + near()
def unused(): return 3
TABLE = {}
TABLE["key"] = 4
unnamed, TABLE["other"] = 5, 6
"""


@pytest.fixture
def counted(here, monkeypatch):
    """A function from a script and some files to the lines that count in each."""
    monkeypatch.setattr(fingerprints, "PACKAGE", here / "package")
    monkeypatch.setattr(fingerprints, "SCRIPTS", here)

    def lines(script, files, without=None):
        (here / "job.py").write_text(script)
        for name, text in files.items():
            (here / "package" / name).parent.mkdir(parents=True, exist_ok=True)
            (here / "package" / name).write_text(text)
        code = fingerprints.reached("job", [], without)
        del code[here / "job.py"]
        return {file.stem: [each.lines[0] for each in code[file]] for file in code}

    return lines


@pytest.mark.parametrize(
    "script",
    [
        "from kinetic_ising.study.helpers import used\nused()",
        "from kinetic_ising.study import helpers as h\nh.used.attribute",
        "import kinetic_ising.study.helpers as h\nh.used()",
        "import kinetic_ising.study.helpers\nkinetic_ising.study.helpers.used()",
        "def main():\n    from kinetic_ising.study.helpers import used\n    used()",
    ],
)
def test_of_a_study_only_what_is_named_counts_and_what_an_import_does(counted, script):
    files = {"study/helpers.py": HELPERS, "study/other.py": "class Hint: ...\ndef far(): ..."}
    assert counted(script, files) == {"helpers": [5, 6, 8, 9, 10], "other": [2]}


@pytest.mark.parametrize(
    "around",
    [
        "if x: pass\nelse: {}",
        "try: pass\nexcept OSError: {}",
        "try: pass\nfinally: {}",
        "match x:\n    case 1: {}",
        "class A:\n    def f(self):\n        with x: {}",
    ],
)
def test_an_import_is_followed_from_inside_any_block(counted, around):
    script = around.format("from kinetic_ising.study.other import far; far()")
    files = {"study/other.py": "def near(): ...\ndef far(): ..."}
    assert counted(script, files) == {"other": [2]}


def test_a_module_that_is_passed_around_counts_whole(counted):
    script = "from kinetic_ising.study import helpers\ngetattr(helpers, 'unused')"
    assert counted(script, {"study/helpers.py": HELPERS}) == {"helpers": [5, 6, 7, 8, 9, 10]}


def test_of_the_library_whole_modules_count_but_only_those_that_are_used(counted):
    files = {
        "algorithms/__init__.py": "",
        "algorithms/__init__.pyi": "from .a import f as f\nfrom .b import g as g",
        "algorithms/a.py": "from . import c, cc\ndef f(): ...\nx = 1",
        "algorithms/b.py": "def g(): ...",
        "algorithms/c.py": "y = 1",
        "algorithms/cc.py": "z = 1",
    }
    script = "from kinetic_ising import algorithms\nalgorithms.f()"
    assert counted(script, files) == {"a": [1, 2, 3], "c": [1], "cc": [1]}
    assert set(counted(script, files, without="kinetic_ising.algorithms.c")) == {"a", "cc"}
    assert set(counted("from kinetic_ising import algorithms\nvars(algorithms)", files)) >= {"b"}


def test_every_module_that_discovery_would_import_counts(counted):
    files = {
        "discovery.py": "def modules_in(package): ...",
        "study/kinds/find.py": "from ...discovery import modules_in\nALL = modules_in(__package__)",
        "study/kinds/new.py": "KIND = 1",
        "study/kindred.py": "KIND = 2",
    }
    script = "from kinetic_ising.study.kinds.find import ALL\nALL"
    assert set(counted(script, files)) == {"discovery", "find", "new"}


def test_the_same_code_on_a_name_from_elsewhere_is_other_code(counted, here):
    digests = []
    for origin in ("math", "cmath"):
        text = f"from {origin} import sqrt\ndef root(x): return sqrt(x)"
        counted("from kinetic_ising.study.a import root\nroot(2)", {"study/a.py": text})
        digests.append(fingerprints.of_presenting.__wrapped__("job"))
    assert digests[0] != digests[1]
