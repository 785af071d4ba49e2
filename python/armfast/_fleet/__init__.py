"""Reading and scoring on a Dask cluster, with the results that one machine would give.

Others may use the readers ``arrays``, ``frames`` and ``logs``, and ``context``, ``result`` and
``excerpt``. Importing any of them loads Dask.
"""
