"""Every judgement about what a table means, each a short rule with its reason.

``names`` says what a column's name suggests. ``headers`` tells a header from a first row, and
``rows`` and ``totals`` find footers and sums. ``baskets`` and ``order_lines`` know the shapes that
lists of items come in, ``ids`` finds the column that names the rows, and ``columns`` says what each
other column holds. ``containers`` judges dictionaries and several files. ``shapes`` and then
``plan`` ask the rules in order, and ``telling`` words the outcome.

A rule that changes how the input is read leaves a note. Where it cannot be sure, the note is a
`doubt`, which also reaches the caller as a warning.
"""

from armfast._basics.messages import Message, words

DOUBT = "doubt"


def doubt(template: str, *values: object) -> Message:
    """A note that is also a warning. It names the cause, and the option that settles it."""
    return words(template, *values, kind=DOUBT)
