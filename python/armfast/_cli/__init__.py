"""The ``armfast`` command: one file a subcommand. Others may use ``main``."""

from armfast._cli.main import main

__all__ = ["main"]
