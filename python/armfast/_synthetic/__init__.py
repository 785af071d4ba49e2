"""Made-up days on a Linux server, as audit logs, for the demo, the tests and the benchmarks.

Others may use ``day`` and the list in ``intrusions``. Addresses are from documentation ranges.
"""
