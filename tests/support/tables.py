"""What the tests of the table readers share."""

import io
import warnings
from pathlib import Path

from armfast import load

CASES = Path(__file__).parents[1] / "cases/tables"


def read(text, **options):
    return load(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def itemsets(context):
    """Each row's id and features."""
    return {
        id_: {feature for feature, has in zip(context.features, row, strict=True) if has}
        for id_, row in zip(context.ids, context.to_numpy(), strict=True)
    }


def rows(context):
    """Each row's features, whatever its id."""
    return list(itemsets(context).values())


def same(context, other):
    return list(context.features) == list(other.features) and itemsets(context) == itemsets(other)


def quietly(function, *args, **options):
    """What a call returns, and the messages of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*args, **options), [warning.message.args[0] for warning in caught]


def csv_text(header, *columns):
    lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *lines] if header else lines) + "\n"
