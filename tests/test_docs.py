"""The examples in the docs run and give what they show. `make docs` checks the links."""

import doctest
import importlib
import os
import pkgutil
import re
from pathlib import Path

import pytest

import armfast
import real_data
import transcripts
from armfast._models import model
from armfast._read import context_file
from armfast._reviews import verdicts
from armfast._stream import state
from transcripts import PAGES, ROOT

STALE = "if today's output is right, run `make docs-output`"


def test_docstring_examples():
    names = [m.name for m in pkgutil.walk_packages(armfast.__path__, "armfast.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    # The public classes give "armfast" as their module, and are found there.
    vars(armfast).update({name: getattr(armfast, name) for name in armfast.__all__})
    outcomes = [doctest.testmod(module) for module in (armfast, *modules)]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 20


def test_the_python_example_of_the_readme_needs_no_data() -> None:
    readme = (ROOT / "README.md").read_text("utf-8")
    assert "```pycon\n>>> " in readme
    assert transcripts.with_python_output(readme) == readme, STALE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_give_what_the_page_shows(page: Path, tmp_path: Path) -> None:
    if reason := real_data.why_missing("tutorials"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    text = page.read_text("utf-8")
    assert re.search(r"^```(console\n\$|pycon\n>>>) ", text, re.M)
    transcripts.make_clone(tmp_path)
    assert transcripts.with_todays_output(text, tmp_path) == text, STALE


def test_wrong_output_and_failing_commands_are_noticed(tmp_path: Path) -> None:
    page = "```console\n$ echo 2\n{0}\n```\n\n```pycon\n>>> 1 + (\n...     1)\n{0}\n```\n"
    assert transcripts.with_todays_output(page.format(3), tmp_path) == page.format(2)
    with pytest.raises(AssertionError, match=r"`armfast detect missing\.log` failed"):
        transcripts.with_todays_output("```console\n$ armfast detect missing.log\n```\n", tmp_path)


def test_the_api_reference_has_every_public_name() -> None:
    listed = re.findall(
        r"^\.\. auto\w+:: (\w+)(?:\(\))?$", (ROOT / "docs/api.rst").read_text(), re.M
    )
    assert sorted(listed) == sorted(armfast.__all__)


def test_the_versions_of_the_formats_are_the_documented_ones() -> None:
    page = (ROOT / "docs/formats.md").read_text("utf-8")
    formats = {"Context": context_file, "Model": model, "Watch state": state, "Verdicts": verdicts}
    for name, module in formats.items():
        assert re.search(rf"^\| \[{name}\].* \| {module.VERSION} \|$", page, re.M), name
