"""The settings of `make docs`.

The site is built from the root of the repository, so that the same links work here and on GitHub.
"""

import argparse
import os
import shutil
import textwrap
from pathlib import Path

from sphinx.application import Sphinx

import armfast
from armfast._cli.main import _parser

NAVIGATION = {
    "Tutorials": ["tutorials/hunt", "tutorials/library"],
    "How-to": [
        *("hunting", "report", "review", "watch", "models"),
        *("window", "fleet", "evaluation", "ecosystem"),
    ],
    "Reference": ["logs", "inputs", "commands", "api", "formats"],
    "Method": ["auto", "method", "baselines", "reproduction", "performance"],
    "Development": ["architecture", "../CONTRIBUTING"],
}

project = html_title = "armfast"
release = armfast.__version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
# Sphinx would otherwise walk through all of these.
exclude_patterns = [".*", "build", "datasets"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
# It would turn the two hyphens of a flag into a dash.
smartquotes = False

default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
# A browser refuses to fetch the excerpts for a site that is opened from the disk.
html_show_search_summary = False
html_show_copyright = html_copy_source = False


def help_texts() -> str:
    """A section for each command, with its ``--help`` as a terminal shows it."""
    os.environ["COLUMNS"] = "84"
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return "".join(
        f"\n## armfast {name}\n\n```text\n{parser.format_help()}```\n"
        for name, parser in commands.choices.items()
    )


def navigation() -> str:
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n"
        + textwrap.indent("\n".join(pages), "docs/")
        + "\n```\n"
        for caption, pages in NAVIGATION.items()
    )


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what only the site can show."""
    if name == root_doc:
        source[0] += navigation()
    elif name == "docs/commands":
        source[0] += help_texts()


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
    app.connect("build-finished", write_index)
