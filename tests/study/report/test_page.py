import os
import re
import subprocess
from pathlib import Path

from studies import compute, require, write

MARKUP = "</pre><img src=x onerror=\"document.title='ran'\"><b id=injected>"


def test_the_report_opens_alone_in_a_browser_and_keeps_markup_as_text(here):
    require("chromium")
    Path("edges.tsv").write_text("<b id=injected>\tb\t1\nb\t<b id=injected>\t1\n")
    figures = {"f": {"kind": "error", "experiment": "e", "title": MARKUP, "caption": MARKUP}}
    top = {"title": "My <i>study", "caption": MARKUP, "figures": figures}
    plan = compute(
        write(top=top, network={"file": "edges.tsv"}, beta=[1, 20], theta=0.001),
        until="report",
    )
    mailed = (plan.study.results / "report.html").rename(here / "mailed.html")

    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    browser = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={here}/profile",
    ]
    page = subprocess.run(
        [*browser, mailed.as_uri()], capture_output=True, text=True, timeout=200
    ).stdout

    assert "<title>My &lt;i&gt;study</title>" in page
    assert "&lt;b id=injected&gt;" in page
    assert not re.search("<b id", page)
    assert [source[:15] for source in re.findall(r'<[^>]* src="([^"]*)', page)] == [
        "data:image/png;"
    ]
    for expected in (
        "1 of 2 simulations did not equilibrate",
        "did not converge",
        "mse_stderr",
        "numba",
    ):
        assert expected in page
