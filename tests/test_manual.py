"""The examples in the manual run, and its links lead somewhere."""

import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from studies import ROOT, command

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_a_pages_examples_run_in_order(here, page):
    """A block with a title is saved under it. Indented blocks, such as `./run`, are left to CI."""
    blocks = BLOCK.findall((ROOT / page).read_text("utf-8"))
    assert blocks
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, title, text in blocks:
        if title:
            Path(title).write_text(text, "utf-8")
        else:
            launcher = {"sh": ["sh", "-e"], "python": [sys.executable, "-W", "error"]}[language]
            assert command("-c", text, launcher=launcher, env=os.environ | {"PATH": path}).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_has_its_file_and_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_the_notebook_is_stored_without_outputs_and_runs_to_a_plot(here):
    nbformat.validate(notebook := nbformat.read(ROOT / "docs/example.ipynb", 4))
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    check = """
figure.canvas.draw()
for bars, (method, prediction) in zip(axes.containers, predictions.items(), strict=True):
    assert bars.get_label() == method
    assert list(bars[0].get_xdata()) == list(simulation.m)
    assert list(bars[0].get_ydata()) == list(prediction.m - simulation.m)
print(len(axes.containers))
"""
    code = "\n".join([*(cell.source for cell in cells), check])
    printed = command("-W", "error", "-c", code, launcher=[sys.executable]).stdout
    assert int(printed.splitlines()[-1]) > 1
