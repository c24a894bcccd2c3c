"""The manual as a site: ./run docs. It needs no network, to build or to read."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = html_title = "kinetic-ising"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
highlight_language = "none"

myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3


def _mathml(latex: str, display: str) -> str:
    """Browsers draw MathML by themselves, where the usual MathJax would have to be fetched."""
    spaced = re.sub(r"\\tanh(?!\^)", r"\\,\\tanh\\,", latex)  # which the converter leaves out
    return convert(spaced, display=display)


def _in_a_sentence(writer: HTML5Translator, node: nodes.Element) -> None:
    writer.body.append(_mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _on_its_own(writer: HTML5Translator, node: nodes.Element) -> None:
    for equation in node.astext().split("\n\n"):
        writer.body.append(f'<div class="equation">{_mathml(equation, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_in_a_sentence, None), (_on_its_own, None))
