"""Each fault is caused, on the real command."""

import os
import resource
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from studies import (
    COMMAND,
    ROOT,
    SCORES,
    assert_same_tables,
    command,
    compute,
    wait_until,
    write,
)

# A method that holds its job, with a half-written file, for as long as the file `hold` exists.
PATIENT = """
import pathlib, time
import kinetic_ising as ki

@ki.register_method("patient")
def patient(model, past):
    while pathlib.Path("hold").exists():
        pathlib.Path("holding").touch()
        time.sleep(0.02)
    return model.field
"""


@contextmanager
def held_run():
    Path("patient.py").write_text(PATIENT)
    study = {"beta": 1, "methods": ["patient"]}
    compute(write(top={"plugins": ["patient.py"], "results": "undisturbed"}, **study))
    Path("hold").touch()
    arguments = [*COMMAND, "run", write(top={"plugins": ["patient.py"]}, **study), SCORES]
    with subprocess.Popen(arguments, start_new_session=True, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(Path("holding").exists)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_a_stopped_run(here, how):
    with held_run() as process:
        os.killpg(process.pid, how)
        assert process.wait(120) != 0
    Path("hold").unlink()
    command("run", "my.yaml", SCORES)
    assert_same_tables("undisturbed", "results/my")
    assert not list(here.rglob("*.unfinished"))


def test_a_second_run_is_refused_and_the_first_is_unharmed(here):
    with held_run() as process:
        assert "another run is already using" in command("run", "my.yaml", succeeds=False).stderr
        Path("hold").unlink()
        assert process.wait(120) == 0
    assert_same_tables("undisturbed", "results/my")


def test_a_failing_job_is_explained_and_the_others_finish(here):
    Path("bad.py").write_text(
        "import kinetic_ising as ki\nki.register_method('bad')(lambda model, past: past.m / 0)"
    )
    config = write(top={"plugins": ["bad.py"]}, beta=1, methods=["naive", "bad"])
    *_, cause, log = command("run", config, succeeds=False).stderr.splitlines()
    assert all(word in cause for word in ("'bad'", "bad.py", "nan"))
    assert "Traceback" in Path(log.split()[-1]).read_text()
    for stage in ("simulations", "predictions", "scores"):
        assert len(list(here.glob(f"results/my/{stage}/*/*.npz"))) == 1


def test_a_damaged_file_is_named_and_rebuilt_once_deleted(here):
    compute(write(beta=1))
    Path("results/my/tables").rename("tables")
    (simulation,) = here.glob("results/my/simulations/*/*.npz")
    data = bytearray(simulation.read_bytes())
    data[len(data) // 2] ^= 1
    simulation.write_bytes(data)
    next(here.glob("results/my/scores/*/*.npz")).unlink()

    message = command("run", "my.yaml", SCORES, succeeds=False).stderr
    assert f"{simulation.name} is damaged" in message
    assert "Delete it" in message
    assert not Path(SCORES).exists()
    simulation.unlink()
    command("run", "my.yaml", SCORES)
    assert_same_tables(".", "results/my")


def test_a_write_that_fails_leaves_no_file(here):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    config = write(network={"n": 20_000, "c": 3, "epsilon": 0}, beta=1)
    done = command("run", config, succeeds=False, preexec_fn=limit)
    assert "Cause: cannot write results/my/networks/" in done.stderr
    assert not any(path.is_file() for path in here.glob("results/my/networks/**/*"))


@pytest.fixture
def python(here):
    """A stand-in that records its calls, and is killed while installing if told so."""
    for name in ("run", "requirements.txt", "pyproject.toml"):
        Path(name).write_bytes((ROOT / name).read_bytes())
    python = here / "python"
    python.write_text(
        f'#!/bin/sh\necho "$*" >> {here}/calls\ncase "$*" in\n'
        '"-m venv"*) mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; cp "$0" "$4/bin/uv";;\n'
        '*requirements.txt*) [ -z "${DIE-}" ] || kill -9 0;;\nesac\n'
    )
    python.chmod(0o755)
    return python


def test_two_first_runs_set_up_once(python):
    python.write_text(python.read_text() + "sleep 0.2\n")
    environment = os.environ | {"PYTHON": str(python)}
    runs = [subprocess.Popen(["sh", "run", "quick"], env=environment) for _ in range(2)]
    assert [run.wait(60) for run in runs] == [0, 0]
    calls = Path("calls").read_text()
    assert (calls.count("-m venv"), calls.count("kinetic_ising run quick")) == (1, 2)


def test_an_interrupted_set_up_is_done_again_and_a_finished_one_is_not(python):
    def installs(**environment):
        Path("calls").write_text("")
        environment = os.environ | {"PYTHON": str(python)} | environment
        done = subprocess.run(["sh", "run", "quick"], env=environment, start_new_session=True)
        calls = Path("calls").read_text()
        assert ("kinetic_ising run quick" in calls) == (done.returncode == 0)
        return "requirements.txt" in calls, done.returncode == 0

    assert [installs(DIE="1"), installs(), installs()] == [
        (True, False),
        (True, True),
        (False, True),
    ]
    Path("requirements.txt").write_text("numpy")
    assert installs() == (True, True)


@pytest.mark.parametrize("home", [None, "/proc/read-only"])
def test_a_run_needs_no_home_and_a_dry_run_writes_no_results(here, home):
    environment = {k: v for k, v in os.environ.items() if k not in ("HOME", "XDG_CACHE_HOME")}
    environment |= {"TMPDIR": str(here)} | ({"HOME": home} if home else {})
    config = write(beta=1, methods=["naive"], monte_carlo=None)
    assert "predict" in command("run", config, "-n", env=environment).stdout
    assert not Path("results").exists()
    command("run", config, SCORES, env=environment)
    before = {path: path.stat().st_mtime_ns for path in here.glob("results/**/*")}
    command("run", write(beta=2), "-n", env=environment)
    assert {path: path.stat().st_mtime_ns for path in here.glob("results/**/*")} == before
    assert not list(here.rglob("~"))
