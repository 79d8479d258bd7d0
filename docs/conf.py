"""``make docs``. The source folder is the repository's top, so that the pages link as they do when read there."""

import gfl

project, author, release = "gfl", "The gfl developers", gfl.__version__
copyright = "2026, the gfl developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst", "data/README.md"]
exclude_patterns = [".*", "site"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar, napoleon_use_rtype = True, False
html_theme, html_show_sourcelink = "furo", False


def _without_constructor(app, kind, name, found, options, signature, returns):
    """Users are handed most classes, and never build them."""
    if kind == "class" and "Parameters\n" not in found.__doc__:
        return "", None


def setup(app):
    app.connect("autodoc-process-signature", _without_constructor)
