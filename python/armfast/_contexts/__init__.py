"""The context: a boolean matrix of rows by features, with their names.

Others may use ``context``, ``matrix`` (arrays into contexts), ``join`` and ``vocabulary``.
"""
