"""How a job's log ends."""

import gc
import logging
import warnings

import pytest

from kinetic_ising.study.plan import execution
from kinetic_ising.study.plan.jobs import Job
from kinetic_ising.study.storage import records


@pytest.mark.parametrize(
    ("error", "cause"),
    [(ValueError("bad"), "bad"), (OSError("full"), "full"), (KeyError("x"), "KeyError('x')")],
)
def test_a_failure_is_named_by_its_type_only_if_it_was_not_foreseen(
    here, monkeypatch, caplog, error, cause
):
    (here / "job").write_text(records.encode(Job())[0])
    monkeypatch.setattr("sys.argv", ["script", "job"])
    # A job has its process to itself, and a test has not.
    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setattr(logging, "raiseExceptions", True)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    caplog.set_level(logging.INFO, execution.log.name)
    with pytest.raises(SystemExit) as stop, execution.running():
        raise error
    assert (stop.value.code, caplog.messages[-1]) == (f"Error: {cause}", f"Failed: {cause}")
