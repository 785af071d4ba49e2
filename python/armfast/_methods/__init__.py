"""The detection methods: each learns from a context, and then scores and explains rows.

Others may use ``choice`` (the list of methods), ``scorer`` (what a method is) and ``reasons``. Only
a review, which weighs the evidence anew, looks inside a method.
"""
