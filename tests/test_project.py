"""What holds the repository together."""

import re
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from studies import ROOT, command

import kinetic_ising as ki

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_imports_keep_to_the_contracts_in_pyproject():
    linter = [str(Path(sys.executable).with_name("lint-imports"))]
    assert " 0 broken" in command("--no-cache", launcher=linter, cwd=ROOT).stdout


def test_planning_waits_for_no_heavy_library(tmp_path):
    code = (
        "import sys; from kinetic_ising.study.stages import Workflow; Workflow({}, None); "
        "print(*sys.modules)"
    )
    loaded = command("-c", code, launcher=[sys.executable], cwd=tmp_path).stdout.split()
    assert "kinetic_ising.study.figures.kinds" in loaded
    assert not {"matplotlib", "numba", "pandas", "pyarrow"} & set(loaded)


def test_the_reference_has_every_export():
    page = (ROOT / "docs/library.md").read_text("utf-8")
    assert set(ki.__all__) <= set(re.findall(r"^\.\. auto\w+:: kinetic_ising\.(\w+)", page, re.M))


def test_the_conda_environment_and_the_pins_follow_pyproject():
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    assert sorted(conda + by_pip["pip"]) == sorted(wanted)
    pins = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M)
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions == list(wanted.specifier.filter(versions)) != [], wanted


def test_the_citation_has_the_packages_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ki.__version__
