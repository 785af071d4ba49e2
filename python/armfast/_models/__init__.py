"""The calls that take data through a method: ``detect``, ``fit`` and the miners.

Others may use ``detect``, ``model``, ``mining`` and ``inputs``.
"""
