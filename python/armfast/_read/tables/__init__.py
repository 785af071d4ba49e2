"""Reading tables: text files, workbooks, frames, arrays on disk and lists of items.

A reader gives a `Table` of cells. ``guesses`` settles how each column is read, ``features`` applies
that, and ``contexts`` puts the context together. ``conform`` cuts a context's measurements again.

Others may use ``options``, ``frames``, ``objects`` and ``conform``. The fleet, which reads a frame
in parts, and the reader of labels also use the steps in between.
"""
