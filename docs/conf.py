"""The manual as a site: ./run docs. It needs no network, to build or to read."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = html_title = "kinetic-ising"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
highlight_language = "none"
default_role = "code"

myst_enable_extensions = ["html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3

add_module_names = False
autodoc_typehints = "none"
napoleon_use_ivar = True


def _as_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML by themselves, where the usual MathJax would have to be fetched."""
    for equation in node.astext().split("\n\n"):
        spaced = equation.replace(r"\tanh", r"\,\tanh\,")  # which the converter leaves out
        writer.body.append(f'<div class="equation">{convert(spaced, display="block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
