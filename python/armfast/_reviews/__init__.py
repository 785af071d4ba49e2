"""Ranking again after an analyst's verdicts. Others may use ``review`` and ``verdicts``."""
