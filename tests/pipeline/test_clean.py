import fcntl
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from studies import COMMAND, ROOT, SCORES, SNAKEMAKE, command, compute, write
from typer.testing import CliRunner

from kinetic_ising.cli import folders
from kinetic_ising.cli.main import app


def test_clean_deletes_only_our_unused_files_and_leaves_nothing_to_redo(here):
    command("run", write(beta=1))
    results = Path("results/my")
    old = {*results.glob("simulations/**/*.npz"), *results.glob("logs/simulate/**/*.log")}
    cached = next(results.glob("simulations/**/*.npz"))
    Path("outside").mkdir()
    theirs = [
        Path(shutil.copy(cached, results / "simulations" / "mine.npz")),
        Path(shutil.copy(cached, "outside")),
        Path(shutil.copy("my.yaml", results / "logs" / "figure" / "notes.log")),
    ]
    (results / "simulations" / "n=1").symlink_to(here / "outside")
    config = write(beta=2)
    command("run", config)
    theirs += [*results.glob("tables/*/*"), *results.glob("figures/*")]

    listed = command("clean", config).stdout
    assert all(str(file) in listed and file.exists() for file in old)
    with (results / ".lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another run" in command("clean", config, "--yes", succeeds=False).stderr

    command("clean", config, "--yes")
    assert not any(file.exists() for file in old)
    assert all(file.exists() for file in theirs)
    assert "nothing to clean" in command("clean", config).stdout
    assert "Nothing to be done" in command("run", config).stderr


def clean(line):
    done = CliRunner().invoke(app, ["clean", *line.split()])
    return done.output if done.exit_code == 0 else str(done.exception)


@pytest.fixture(autouse=True)
def _no_lasting_lock(monkeypatch):
    """A lock is held until its process ends, and that of the tests goes on."""
    monkeypatch.setattr(folders, "lock", lambda results: True)


def files(folder="results/my"):
    return {file for file in Path(folder).rglob("*") if file.is_file()}


def copy_as_users_do(results):
    """Copies of each cached file and log, under a date, another tag, and in other folders."""
    before = files(results)
    for file in before:
        for tag in ("20260131", "31012026", "old"):
            stem, _, _ = file.stem.rpartition("-")
            shutil.copy2(file, file.with_stem(f"{stem or file.stem}-{tag}"))
        for folder in (f"{file.parent}.backup", file.parent / "kept", results / "scores/logs"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, folder)
    return files(results) - before


def test_a_name_proves_nothing(here):
    command("run", write(beta=2))
    results = Path("results/my").rename("moved")
    cached = sorted([*results.glob("**/*.npz"), *results.glob("logs/**/*-*.log")])
    copy_as_users_do(results)
    prediction, score = (next(f for f in cached if x in f.parts) for x in ("predictions", "scores"))
    np.savez(prediction, mine=[1])
    with zipfile.ZipFile(score, "a") as archive:
        archive.writestr("notes.txt", "mine")
    log = next(file for file in cached if "simulate" in file.parts)
    log.write_text(f"This one is in the paper.\n{log.read_text()}")
    deep = results / "logs/score/logs/network"
    shutil.copytree(results / "logs/network", deep)

    before = files(results)
    said = clean(f"{write(beta=1, top={'seed': 2})} --config results=moved --all --yes")
    gone = {file for file in before - files(results) if file.suffix != ".json"}
    assert gone == set(cached) - {prediction, score, log}
    assert "that may be yours" in said


def test_the_configs_own_input_stays(here):
    Path("networks").mkdir()
    np.savez("networks/n=3-20260131.npz", J=np.eye(3)[[1, 2, 0]])
    config = write(top={"results": "."}, network={"file": "networks/n=3-20260131.npz"})
    assert "nothing to clean" in clean(f"{config} --yes")


@pytest.mark.parametrize(
    ("cache", "count"), [("v1/results/study", 4), ("7193ad6/cache", 4), ("400903c/cache", 4)]
)
def test_the_cache_of_each_release_is_freed_and_no_copy_of_it(here, cache, count):
    results = Path(shutil.copytree(ROOT / "tests/released" / cache, "results/my"))
    ours = set(results.glob("**/*.npz"))
    copy_as_users_do(results)
    for file in results.glob("**/simulat*/**/*-old.*"):
        shutil.copy(file, file.with_stem(file.stem.replace("-old", "-3fa9c1d2")))
    before = files()
    clean(f"{write()} --yes")
    assert (before - files(), len(ours)) == (ours, count)


def test_what_other_configs_and_overrides_last_ran_is_kept_unless_all_is_given(here):
    def simulations():
        return files("results/my/simulations")

    def made_by(*words, launcher=COMMAND):
        before = simulations()
        command(*words, launcher=launcher)
        return simulations() - before

    a, b = write("a", beta=1), write("b", beta=2)
    stale = made_by("run", a, SCORES)
    seeded = made_by("run", a, SCORES, "--config", "seed=2")
    bare = [*SNAKEMAKE, "--snakefile", ROOT / "Snakefile", "--cores", "1", SCORES]
    other = made_by("--configfile", b, launcher=bare)
    edited = made_by("run", write("a", beta=3), SCORES)

    assert all(len(each) == 1 for each in (stale, seeded, other, edited))

    for harmless in (f"{a}", f"{a} --all", f"{a} --all --yes -n"):
        assert "add --yes" in clean(harmless)
    said = clean(f"{a} --yes")
    assert simulations() == seeded | other | edited
    assert f"for {here / a} --config seed=2. To free them, add --all." in said
    clean(f"{a} --yes --config seed=2")  # it has not run since the edit
    assert simulations() == other | edited

    next(Path("results/my/.studies").iterdir()).write_text("{")
    assert "is damaged" in clean(f"{write('c')} --yes")
    clean(f"--all --configfile {b} --yes")
    assert simulations() == other
    assert len(files("results/my/.studies")) == 1


def test_clean_names_its_study_as_run_does(here):
    compute(write(top={"results": "there/results/my"}, beta=1))
    write(beta=2).rename("my.conf")
    assert "3 files" in clean("my.conf --directory there")
    (prediction,) = Path("there").glob("**/predictions/*/*.npz")
    prediction.symlink_to(prediction.rename(here / "on_scratch.npz"))
    assert "2 files" in clean(f"--directory there --configfile {write(beta=2)}")
    assert "not 'seed=2'" in clean("my.conf seed=2 --yes")


@pytest.mark.parametrize("mark", [".lock", ".studies/a.json"])
def test_the_results_of_a_study_inside_ours_stay_and_so_does_a_linked_cache(here, mark):
    compute(write(top={"results": "top/simulations"}), until="network")
    Path("top/simulations", mark).parent.mkdir(exist_ok=True)
    Path("top/simulations", mark).touch()
    compute(write(top={"results": "far"}))
    Path("top/scores").symlink_to(here / "far/scores")
    said = clean(f"{write(top={'results': 'top', 'seed': 2})} --yes --all")
    assert said.splitlines() == [
        "Leaving top/scores alone, since it is reached through a link.",
        "There is nothing to clean.",
    ]
