"""Names and numbers in sentences, and keeping text from the data as text."""

import re
from collections.abc import Collection, Hashable, Sequence

# A sentence names this many features of a list, and counts the rest.
NAMED = 3
# Where a spreadsheet may start a cell: at the start, and after a semicolon, at which it splits
# lines in most of Europe. It does so within quotes too, as they then stand in mid-cell.
_FORMULA = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[-=+@])")


def printable(value: object) -> str:
    r"""Spell out control, invisible and direction-changing characters, as in ``\x1b``."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spreadsheet_cell(value: object) -> str:
    """Printable text that a spreadsheet will not take for a formula."""
    return _FORMULA.sub("'", printable(value))


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 rule``, ``1,024 rules``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def feature_words(name: Hashable) -> str:
    """A feature's name as it reads in a sentence."""
    return f"column {name}" if type(name) is int else printable(name) or "(unnamed)"


def listing(names: Sequence[Hashable], most: int = NAMED) -> str:
    """``a + b + c + 7 more``. Names hold commas and "and", so neither can separate them."""
    shown = len(names) if len(names) <= most + 1 else most
    rest = [f"{len(names) - shown:,} more"] if len(names) > shown else []
    return " + ".join([*map(feature_words, names[:shown]), *rest])


def shown(value: object) -> str:
    """A name or a cell for a message: quoted, escaped and short."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def some(values: Collection[object], most: int = 6) -> str:
    """The first few values, for a message."""
    first = ", ".join(shown(value) for value, _ in zip(values, range(most), strict=False))
    return first + (f" and {len(values) - most:,} more" if len(values) > most else "")


def percent(part: int, whole: int) -> str:
    """A share that reads 0% or 100% only when it is."""
    share = 100 * part / whole
    for digits in range(7):
        text = f"{share:.{digits}f}"
        if (0 < float(text) < 100) == (0 < part < whole):
            break
    return f"{text}%"


def out_of(count: int, n_rows: int) -> str:
    """``7 of 17,569 rows``."""
    return f"{count:,} of {n_rows:,} row{'s' * (n_rows != 1)}"
