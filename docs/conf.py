"""Sphinx's settings, for `make docs`.

The site is built from the root of the checkout, so that links between pages are the same as in the repository.
"""

from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from evalcore import __version__, tasks

NAVIGATION = {
    "Learn": [
        *(f"docs/tutorials/{name}" for name in ("retrieval", "ocr", "rag")),
        "docs/other-tools",
        "docs/glossary",
    ],
    "Tasks": [f"docs/tasks/{name}" for name in tasks.NAMES],
    "Reference": [
        "docs/commands",
        "config/README",
        *(f"docs/{name}" for name in ("python", "inputs", "outputs", "measures", "judging", "groups", "clusters")),
    ],
    "Background": [f"docs/{name}" for name in ("methods", "estimates", "performance", "architecture")],
    "Development": ["CONTRIBUTING"],
}

project = "evalcore"
release = __version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "config", "config/README.md", "docs", "docs/**"]
exclude_patterns = [".*", "benchmarks", "build", "results", "studies"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# In a docstring, as in Markdown, single backticks mark code.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
smartquotes = False

html_theme = "furo"
html_title = "evalcore"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar's directives are no Markdown, so they are kept out of the README's file."""
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""])


def unlink_measures(app: Sphinx, page: nodes.document) -> None:
    """In a docstring, reStructuredText takes nDCG@10 for an email address."""
    for link in list(page.findall(nodes.reference)):
        if link.get("refuri", "").startswith("mailto:"):
            link.replace_self(nodes.Text(link.astext()))


def inline_math(translator: HTML5Translator, node: nodes.math) -> None:
    """Browsers show MathML by themselves, where MathJax would have to be fetched."""
    translator.body.append(convert(node.astext()))
    raise nodes.SkipNode


def block_math(translator: HTML5Translator, node: nodes.math_block) -> None:
    translator.body.append(f'<div class="math">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, f"{root_doc}.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (inline_math, None), (block_math, None))
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", unlink_measures)
    app.connect("build-finished", write_index)
