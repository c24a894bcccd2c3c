"""How a job's log ends."""

import gc
import logging
import warnings

import pytest

from kinetic_ising.study import records
from kinetic_ising.study.jobs import runner
from kinetic_ising.study.jobs.orders import NetworkOrder


@pytest.mark.parametrize(
    ("error", "cause"),
    [(ValueError("bad"), "bad"), (OSError("full"), "full"), (KeyError("x"), "KeyError('x')")],
)
def test_a_failure_is_named_by_its_type_only_if_it_was_not_foreseen(
    here, monkeypatch, caplog, error, cause
):
    (here / "order").write_text(records.encode(NetworkOrder((), ()))[0])
    monkeypatch.setattr("sys.argv", ["script", "order"])
    # A job has its process to itself, and a test has not.
    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setattr(logging, "raiseExceptions", True)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    caplog.set_level(logging.INFO, runner.log.name)
    with pytest.raises(SystemExit) as stop, runner.running(NetworkOrder):
        raise error
    assert (stop.value.code, caplog.messages[-1]) == (f"Error: {cause}", f"Failed: {cause}")
