import os

import pytest

from kinetic_ising.algorithms.methods.registry import PLUGINS


def pytest_addoption(parser):
    parser.addoption("--cluster", action="store_true", help="run only the tests on real schedulers")


def pytest_collection_modifyitems(config, items):
    wanted = config.getoption("--cluster")
    items[:] = [item for item in items if bool(item.get_closest_marker("cluster")) == wanted]


@pytest.fixture(autouse=True)
def _forget_plugins():
    yield
    PLUGINS.clear()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def install(here, monkeypatch):
    """A function that puts shell scripts on the PATH, by their names."""
    monkeypatch.setenv("PATH", f"{here}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HERE", str(here))

    def programs(**scripts):
        for name, text in scripts.items():
            (here / name).write_text(f"#!/bin/sh\n{text}\n")
            (here / name).chmod(0o755)

    return programs
