"""Reading logs, which ``cpp/logs`` does the work of.

Others may use ``whole`` for finished files, and ``parser`` for a log that grows.
"""
