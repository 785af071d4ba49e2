"""Known attacks, and measuring a ranking against them. The report and evaluations need both.

Others may use ``attacks`` and ``metrics``.
"""
