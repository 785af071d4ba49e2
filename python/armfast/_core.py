"""Stands in for the compiled core, which Python prefers to this file wherever it was built."""

raise ImportError("armfast's core is not built: run `pip install .` in its source folder")
