"""What holds the repository together."""

import ast
import re
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from studies import ROOT, command

import kinetic_ising as ki
from kinetic_ising.algorithms import UPDATES
from kinetic_ising.algorithms.exact import chain_of
from kinetic_ising.algorithms.methods.flows import flow_of
from kinetic_ising.algorithms.montecarlo.samplers import sampler_of

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_imports_keep_to_the_contracts_in_pyproject():
    linter = [str(Path(sys.executable).with_name("lint-imports"))]
    assert " 0 broken" in command("--no-cache", launcher=linter, cwd=ROOT).stdout


def test_planning_waits_for_no_heavy_library(tmp_path):
    code = (
        "import sys; from kinetic_ising.study.snakefile import Workflow; Workflow({}, None); "
        "print(*sys.modules)"
    )
    loaded = command("-c", code, launcher=[sys.executable], cwd=tmp_path).stdout.split()
    assert "kinetic_ising.study.figures.kinds" in loaded
    assert not {"matplotlib", "numba", "pandas", "pyarrow"} & set(loaded)


def test_the_reference_has_every_export():
    page = (ROOT / "docs/library.md").read_text("utf-8")
    assert set(ki.__all__) <= set(re.findall(r"^### (\w+)", page, re.M))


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


SOURCES = {path: ast.parse(path.read_bytes()) for path in sorted(ROOT.glob("src/**/*.py"))}


def test_a_folder_can_be_taken_in_at_a_glance_and_its_docstring_names_all_that_it_holds():
    for path, tree in SOURCES.items():
        if path.name == "__init__.py" and path.parent.parent.name != "src":
            parts = [x for x in path.parent.iterdir() if x in SOURCES or x / path.name in SOURCES]
            names = {x.stem for x in parts} - {"__init__"}
            assert len(names) <= 15, path
            assert names <= set(re.findall(r"\w+", ast.get_docstring(tree))), path


def test_a_class_or_a_type_has_a_name_of_its_own():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in tree.body:
            match node:
                case ast.Assign(value=ast.Call(func=ast.Name(id="TypeVar"))):
                    pass
                case ast.ClassDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
                    if re.fullmatch(r"_?[A-Z][a-z]\w*", name):
                        homes[name.lstrip("_")].append(path)
    assert "Model" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_every_module_and_public_function_and_class_has_a_docstring():
    for path, tree in SOURCES.items():
        definitions = [x for x in tree.body if isinstance(x, ast.FunctionDef | ast.ClassDef)]
        for node in (tree, *(x for x in definitions if not x.name.startswith("_"))):
            assert ast.get_docstring(node), (path, node)


@pytest.mark.parametrize("make", [sampler_of, chain_of, lambda model: flow_of(model, "naive")])
def test_no_update_rule_is_a_kind_of_another(make):
    network = ki.random_network(3, 1, 0, seed=1)
    first, second = (type(make(ki.Model(network, 1, updates=name))) for name in UPDATES)
    assert not issubclass(first, second)
    assert not issubclass(second, first)
    assert first.__base__ in second.__mro__
