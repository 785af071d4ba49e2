"""The context: a boolean matrix of rows by features, with their names.

Others may use ``context``, ``schema``, ``matrix`` (arrays into contexts), ``join``, ``stack`` and
``vocabulary``.
"""
