"""Reading tables: text files, frames, arrays on disk and lists of items.

Others may use ``options``, ``frames`` and ``itemsets``. The fleet, which reads a frame in parts,
also uses ``cells``, ``columns`` and ``table``.
"""
