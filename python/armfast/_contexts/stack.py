"""Putting the rows of one context after those of another."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from armfast._basics.ragged import offsets
from armfast._contexts.context import Context, Origin, from_rows, merged, origin_of, schema_of


def stack(contexts: Sequence[Context]) -> Context:
    """The rows of each in turn, with the features matched by name. All have ids, or none does."""
    first, sizes = contexts[0], [context.shape[0] for context in contexts]
    number: dict[Hashable, int] = {}
    lengths, indices, parents = [], [], []
    for context, start in zip(contexts, offsets(np.array(sizes)), strict=False):
        renamed = [number.setdefault(name, len(number)) for name in context.features]
        indptr, own = merged(context).expanded()
        lengths.append(np.diff(indptr))
        indices.append(np.array(renamed, np.uint32)[own])
        links = np.full(context.shape[0], -1) if context.parents is None else context.parents
        parents.append(np.where(links < 0, -1, links + start))
    view = {f: v for c in contexts for f, v in zip(c.features, c.views or (), strict=False)}
    values = [origin_of(context).values for context in contexts]
    return from_rows(
        offsets(np.concatenate(lengths)),
        np.concatenate(indices),
        features=first.features if len(number) == len(first.features) else list(number),
        ids=None if isinstance(first.ids, range) else [id_ for c in contexts for id_ in c.ids],
        views=[view[name] for name in number] if len(view) == len(number) > 0 else None,
        details={
            name: [cell for c in contexts for cell in c.details.get(name, [None] * c.shape[0])]
            for name in dict.fromkeys(name for context in contexts for name in context.details)
        },
        parents=np.concatenate(parents) if any(c.parents is not None for c in contexts) else None,
        notes=list(dict.fromkeys(note for context in contexts for note in context.notes)),
        schema=schema_of(first),
        origin=Origin(
            {
                name: np.concatenate([own[name] for own in values])
                for name in values[0]
                if all(name in own for own in values)
            }
        ),
    )
