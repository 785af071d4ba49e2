"""Turning files and frames into contexts.

Others start at ``loading`` or ``context_file``. ``files`` opens things, and ``logs`` and ``tables``
read them. The first lines of each say what the fleet and ``watch`` may use directly.
"""
