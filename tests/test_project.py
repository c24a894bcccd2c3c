"""What holds the repository together."""

import ast
import re
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from studies import ROOT, command

import kinetic_ising as ki

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("layer", "unknown"),
    [
        ("algorithms", "formats study cli snakemake matplotlib pyarrow pydantic typer"),
        ("formats", "study cli snakemake matplotlib typer"),
        ("study", "cli typer"),
    ],
)
def test_a_layer_imports_none_that_builds_on_it(layer, unknown):
    names = set()
    for file in ROOT.glob(f"src/kinetic_ising/{layer}/**/*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                paths = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                names.update(part for path in paths for part in path.split("."))
    assert "numpy" in names
    assert not names & set(unknown.split())


def test_the_reference_is_that_of_the_docstrings_and_has_every_export():
    page = (ROOT / "docs/library.md").read_text("utf-8")
    assert page == command(ROOT / "docs/reference.py", launcher=[sys.executable]).stdout
    assert set(ki.__all__) <= set(re.findall(r"^### (\w+)", page, re.M))


def test_the_conda_environment_and_the_pins_follow_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    pins = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M)
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions == list(wanted.specifier.filter(versions)) != [], wanted


def test_the_citation_has_the_packages_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ki.__version__
