"""The examples in the manual run, and its links lead somewhere."""

import os
import re
import runpy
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


@pytest.mark.parametrize("name", ["library", "gallery"])
def test_the_pages_that_follow_the_code_are_not_behind(name):
    refresh = runpy.run_path(str(ROOT / "docs/refresh.py"))[name]
    page = (ROOT / f"docs/{name}.md").read_text("utf-8")
    emptied = re.sub(r"(?s)(```(python|yaml)\n).*?```", r"\1```", page)
    assert refresh(emptied) == page != emptied


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_reads_in_the_repository_and_its_mathematics_is_typeset(page):
    text = page.read_text("utf-8")
    assert page.name == "index.md" or "```{" not in text  # a directive, which only the site shows
    prose = re.sub(r"(?ms)```.*?```|`.*?`|\$.*?\$|^    .*?$|\]\(.*?\)|<img.*?>", "", text)
    assert re.findall(r"\b\w_\w+", prose) == []


def test_the_notebook_shows_what_its_cells_give(here):
    namespace = {}
    for cell in nbformat.read(ROOT / "docs/example.ipynb", 4).cells:
        if cell.cell_type == "code":
            (output,) = cell.outputs
            if "image/png" in output.data:
                break
            *first, last = cell.source.splitlines()
            exec("\n".join(first), namespace)
            words, numbers = words_and_numbers(repr(eval(last, namespace)))
            assert (words, pytest.approx(numbers, rel=1e-3)) == words_and_numbers(
                output.data["text/plain"]
            )
    assert "predictions" in namespace


def words_and_numbers(text):
    parts = re.split(r"(\d+\.\d+(?:e-\d+)?)", text)
    return "".join(parts[::2]).split(), list(map(float, parts[1::2]))


def test_the_notebook_runs_to_a_plot(here):
    nbformat.validate(notebook := nbformat.read(ROOT / "docs/example.ipynb", 4))
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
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
