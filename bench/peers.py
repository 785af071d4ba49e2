"""pyfim's miners, each with its input built outside the timing."""

from functools import cache, partial

import fim

import real_data

transactions = cache(real_data.transactions)


def miners(shared, name, cut, **options):
    rows = transactions(shared, name)
    return {m.__name__: partial(m, rows, supp=-cut, **options) for m in (fim.eclat, fim.fpgrowth)}


def counting_generators(shared, name, cut):
    """The walk that BtB has to make, with nothing listed."""
    return miners(shared, name, cut, target="g", report="#")
