"""What detection and mining return, and how it is shown.

``findings`` is the data behind a result, and ``result`` its public face. Others may also use
``top`` (terminal and notebook), ``files``, ``report.page``, ``rules`` and ``itemsets``.
"""
