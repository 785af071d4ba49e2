"""Running the examples of the README and the tutorials.

A `console` block holds shell commands and a `pycon` block Python statements, each followed by its
output. Blocks of other kinds are not run. `make docs-output` runs this file, which writes today's
output into the pages.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/tutorials/*.md"))]
# The width of the terminal, which is about what a page shows without scrolling.
COLUMNS = "88"

_BLOCK = r"(?<=^```{kind}\n).*?(?=^```$)"
_COMMAND = re.compile(r"^\$ (.*)\n", re.M)
_STATEMENT = re.compile(r"^>>> .*\n(?:\.\.\..*\n)*", re.M)


def make_clone(folder: Path) -> None:
    """Give ``folder`` the data of the tutorials and no other, as `make data` would."""
    sources = runpy.run_path(str(ROOT / "datasets/sources.py"))
    for source in sources["chosen"](["tutorials"]):
        copy = folder / "datasets/data" / source.file
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(sources["folder"]() / "data" / source.file, copy)


def with_todays_output(page: str, folder: Path) -> str:
    """The page with the output that its examples give in ``folder``."""
    before = os.getcwd()
    with mock.patch.dict(os.environ, COLUMNS=COLUMNS, PYTHONUNBUFFERED="1", PYTHONUTF8="1"):
        os.chdir(folder)
        try:
            return with_python_output(_with_shell_output(page, folder))
        finally:
            os.chdir(before)


def with_python_output(page: str) -> str:
    """The statements of a page share their names."""
    names: dict[str, Any] = {}

    def run(statement: str) -> str:
        code = compile(re.sub(r"(?m)^.{3} ?", "", statement), "<example>", "single")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        return statement + _tidy(output.getvalue())

    return _blocks("pycon").sub(lambda m: "".join(map(run, _STATEMENT.findall(m[0]))), page)


def _with_shell_output(page: str, folder: Path) -> str:
    """The commands of a page run in one shell, so that `cd` lasts."""
    blocks = _blocks("console")
    commands = [line for block in blocks.findall(page) for line in _COMMAND.findall(block)]
    script = f'set -e\narmfast() {{ {shlex.quote(sys.executable)} -m armfast "$@"; }}\n'
    script += "".join(f"{command}\nprintf '\\0'\n" for command in commands)
    done = subprocess.run(
        ["bash", "-c", f"exec 2>&1\n{script}"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )
    *outputs, rest = done.stdout.replace(str(folder.resolve()), "/home/you/armfast").split("\0")
    assert done.returncode == 0, f"`{commands[len(outputs)]}` failed:\n{rest}"
    shown = (f"$ {c}\n{_tidy(text)}" for c, text in zip(commands, outputs, strict=True))
    return blocks.sub(lambda m: "".join(next(shown) for _ in _COMMAND.findall(m[0])), page)


def _blocks(kind: str) -> re.Pattern[str]:
    return re.compile(_BLOCK.format(kind=kind), re.M | re.S)


def _tidy(output: str) -> str:
    return "".join(f"{line.rstrip()}\n" for line in output.splitlines())


def main() -> None:
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            make_clone(Path(folder))
            text = with_todays_output(page.read_text("utf-8"), Path(folder))
        if text != page.read_text("utf-8"):
            page.write_text(text, "utf-8")
            print(f"Rewrote {page.relative_to(ROOT)}. Check that its text still fits the output.")


if __name__ == "__main__":
    main()
