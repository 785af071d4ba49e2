"""The examples in the docstrings and the README run, and the pages fit together."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import armfast

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def test_docstring_examples():
    names = [m.name for m in pkgutil.walk_packages(armfast.__path__, "armfast.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    # The public classes give "armfast" as their module, and are found there.
    vars(armfast).update({name: getattr(armfast, name) for name in armfast.__all__})
    outcomes = [doctest.testmod(module) for module in (armfast, *modules)]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 20


def test_the_api_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]()
    assert page == (ROOT / "docs/api.md").read_text("utf-8"), "run `make api`"


def test_the_readme_example(capsys):
    readme = (ROOT / "README.md").read_text("utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", readme, re.S).groups()
    exec(code, {})
    assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
