import fcntl
import shutil
from pathlib import Path

from studies import command, write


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
