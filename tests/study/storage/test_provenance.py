import subprocess
from importlib import metadata

import pytest
from studies import require

from kinetic_ising.study.storage import provenance


def test_a_checkout_gives_its_commit_and_says_if_it_is_edited(here, monkeypatch):
    def git(*words):
        who = ["-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *who, *words], text=True).strip()

    require("git")
    monkeypatch.setattr(provenance, "PIPELINE", here)
    git("init", "-q")
    assert provenance.commit() is None
    (here / "file").write_text("one")
    git("add", "file")
    git("commit", "-qm", "One")
    assert provenance.commit() == git("rev-parse", "HEAD")
    (here / "file").write_text("another")
    assert provenance.commit() == git("rev-parse", "HEAD") + "-dirty"


@pytest.mark.parametrize("commit", ["abc123", None])
def test_an_installed_package_gives_the_commit_that_pip_noted(here, monkeypatch, commit):
    if commit:
        (here / "direct_url.json").write_text(f'{{"vcs_info": {{"commit_id": "{commit}"}}}}')
    monkeypatch.setattr(provenance, "PIPELINE", here)
    monkeypatch.setattr(metadata, "distribution", lambda name: metadata.PathDistribution(here))
    assert provenance.commit() == commit
