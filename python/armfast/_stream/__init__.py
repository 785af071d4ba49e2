"""Detection over data that keeps arriving: a sliding window, and following a live log.

Others may use ``window``. The rest serves ``armfast watch``, which starts at ``watcher``.
"""
