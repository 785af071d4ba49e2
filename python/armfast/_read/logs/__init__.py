"""Reading logs, which ``cpp/logs`` does the work of.

Others may use ``options``, ``finding`` and then ``whole`` for finished files, and ``signs`` and
``parser`` for a log that grows.
"""
