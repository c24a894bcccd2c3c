import pytest
from studies import plan_of, write

import kinetic_ising as ki
from kinetic_ising.algorithms import OBSERVABLES
from kinetic_ising.study.plan.plugins import Plugin, load_plugin

PLUGIN = """
import kinetic_ising as ki
from helper import M
ki.register_method("{}")(lambda model, past: [M])
"""


def test_two_plugins_keep_their_own_helpers_of_the_same_name(here):
    model = ki.Model(ki.random_network(1, 0, 0), 1)
    for name, m in (("a", 0.25), ("b", 0.5)):
        (here / name).mkdir()
        (here / name / "helper.py").write_text(f"M = {m}")
        (here / name / "plugin.py").write_text(PLUGIN.format(name))
        assert load_plugin(here / name / "plugin.py") == Plugin(
            here / name / "plugin.py", [name], [], [here / name / "helper.py"], {}
        )
    assert [ki.predict(model, name).m[0] for name in "ab"] == [0.25, 0.5]


def test_a_late_import_and_what_it_imports_count_as_the_plugins_files(here):
    (here / "tools").mkdir()
    (here / "tools" / "late.py").write_text("import deeper")
    (here / "deeper.py").touch()
    (here / "mine.py").write_text(
        "import kinetic_ising as ki\n@ki.register_method('mine')\n"
        "def step(model, past):\n    from tools import late\n"
    )
    assert load_plugin(here / "mine.py").modules == [here / "deeper.py", here / "tools" / "late.py"]


def test_a_module_from_another_folder_and_an_installed_library_count_too(here, monkeypatch):
    (here / "far").mkdir()
    (here / "far" / "helper.py").write_text("import networkx\nM = 0")
    (here / "mine.py").write_text(PLUGIN.format("mine"))
    monkeypatch.syspath_prepend(here / "far")
    loaded = load_plugin(here / "mine.py")
    assert (loaded.modules, list(loaded.libraries)) == ([here / "far" / "helper.py"], ["networkx"])


@pytest.mark.parametrize(("text", "cause"), [("def (", "SyntaxError"), ("x = 1", "adds no method")])
def test_a_broken_plugin_is_named(here, text, cause):
    (here / "mine.py").write_text(text)
    with pytest.raises(ValueError, match=f"mine.py.*{cause}"):
        load_plugin(here / "mine.py")


@pytest.mark.parametrize("what", ["method", "observable"])
def test_two_plugins_may_not_add_one_name(here, monkeypatch, what):
    monkeypatch.setitem(OBSERVABLES, "mine", None)  # so that it is forgotten afterwards
    for file in ("a.py", "b.py"):
        (here / file).write_text(f"import kinetic_ising as ki\nki.register_{what}('mine')(print)")
    with pytest.raises(ValueError, match=f"plugins: two plugins add the {what} 'mine'"):
        plan_of(write(top={"plugins": ["a.py", "b.py"]}))
