"""What the tests of the table readers share."""

import io

from armfast import load


def read(text, **options):
    return load(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def itemsets(context):
    """Each row's id and features."""
    return {
        id_: {feature for feature, has in zip(context.features, row, strict=True) if has}
        for id_, row in zip(context.ids, context.to_numpy(), strict=True)
    }
