"""Building HTML in which anything that is not itself markup is escaped."""

from __future__ import annotations

import html


class Markup(str):
    """HTML that is safe to insert as it is."""


def joined(*children: object) -> Markup:
    """The children one after another."""
    return Markup("".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in children))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. ``class_`` is written ``class``, and ``aria_label`` is written ``aria-label``."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>{joined(*children)}</{name}>")
