import pytest

from kinetic_ising.algorithms.methods.registry import PLUGINS


def pytest_addoption(parser):
    parser.addoption("--cluster", action="store_true", help="run only the tests on a real Slurm")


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
