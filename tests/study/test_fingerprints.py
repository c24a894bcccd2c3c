from kinetic_ising.study import fingerprints
from kinetic_ising.study.files import SCRIPTS


def test_code_is_its_script_and_every_source_that_no_pattern_leaves_out(here, monkeypatch):
    monkeypatch.setattr(fingerprints, "PACKAGE", here)
    for name in ("a.py", "b.html", "notes.txt", "left.py", "out.py", "__main__.py"):
        (here / name).touch()
    found = fingerprints.sources(fingerprints.Code("score.py", ("left*", "out.py")))
    assert found == [here / "a.py", here / "b.html", SCRIPTS / "score.py"]
