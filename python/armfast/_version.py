"""The version, which the report names too."""

__version__ = "0.1.0"
