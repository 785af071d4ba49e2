"""Comparing methods on known attacks.

Others may use ``evaluate``, ``evaluation``, ``runs`` and ``showing``.
"""
