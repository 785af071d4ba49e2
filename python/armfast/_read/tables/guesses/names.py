"""What the names of columns and rows suggest."""

import re
from collections.abc import Hashable, Sequence

_ID = re.compile(r"(object|process|row|record)?[ _-]?(id|uuid|guid)|__index_level_0__", re.I)
_INDEX = re.compile(r"|index|unnamed: 0", re.I)
_MAYBE_ID = re.compile(
    r".*[a-z]I[dD]|(?i:(.*[ _.-])?([ptug]{0,2}id)|proc|process|name|row|key|transaction)"
)
_FEATURE = re.compile(r"(feature|item|attribute)s?([ _-]?(name|id))?", re.I)

# These are matched against the words of a name, in lower case and with spaces between them.
_CODE = re.compile(
    r"(.* )?([pstug]{0,2}ids?|\w*code|key|[sd]?port|zip|fips|status|type|class|category|sku|phone"
    r"|isbn|ticket|invoice|account|serial|rownames?)|.* (no|nr|num|number)"
)
_AMOUNT = re.compile(
    r"\b(amount|amt|price|cost|fee|revenue|sales|salary|wage|income|balance|profit|total|size"
    r"|length|width|height|weight|volume|distance|\w*bytes|[kmg]b|duration|elapsed|latency"
    r"|\w*seconds|secs|ms|minutes|hours|days|age|speed|temperature|quantity|qty|count)s?\b"
)
_DURATION = re.compile(
    r"\b(duration|elapsed|latency|length|(run|up|down|wait|lap|cpu|talk|hold|response) ?time"
    r"|time (taken|spent))\b"
)
_TIME = re.compile(r"\b(\w*time|\w*stamp|ts|date|day|epoch|created|updated|modified|when|at)\b")
_PERIOD = re.compile(r"\b(year|yr|quarter|month|week|season|period|round)s?\b")
_BASKET = re.compile(
    r"(sales ?)?(transaction|trans|txn|tx|invoice|order|basket|receipt|cart|bill|ticket|purchase)"
    r"( ?(id|no|nr|num|number|code|key))?|tid"
)
_THING = r"(item|product|article|feature|attribute|sku|stock|good)s?"
# The most readable first.
_ITEMS = [
    re.compile(rf"{_THING}( ?(name|title|description|desc))?"),
    re.compile(r"description"),
    re.compile(rf"{_THING} ?(id|no|nr|num|number|code|key)"),
]
_LIST = re.compile(rf"{_THING}|basket|transaction|tags|labels|keywords")
_TOTAL = re.compile(
    r"(.* )?((sub ?)?totals?|sum|summe|gesamt\w*|somme|totale|totaal|suma|итого)( .*)?"
    r"|合計|合计|总计|all|overall|margin"
)
_AVERAGE = re.compile(r"(.* )?(mean|average|avg)")
_PLACE = re.compile(
    r"(.*?) ?\b(\d*|[a-z]|first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth)\b"
)
_WORD = re.compile(r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")


def _words(name: Hashable) -> str:
    return " ".join(_WORD.findall(str(name)[-80:])).lower()


def names_an_id(name: Hashable, *, first: bool) -> bool:
    """Whether the name alone marks the id column."""
    return bool(_ID.fullmatch(str(name)) or (first and _INDEX.fullmatch(str(name))))


def may_name_an_id(name: Hashable) -> bool:
    """Whether the name suits an id, though it may suit a category too, as ``event_id`` does."""
    return names_an_id(name, first=True) or bool(_MAYBE_ID.fullmatch(str(name)[-80:]))


def names_a_code(name: Hashable) -> bool:
    """Whether whole numbers under this name stand for things, as ports do, and have no size."""
    return bool(_CODE.fullmatch(_words(name))) or names_a_basket(name)


def names_an_amount(name: Hashable) -> bool:
    return bool(_AMOUNT.search(_words(name))) and not names_a_code(name)


def names_a_duration(name: Hashable) -> bool:
    """Whether 00:58:00 under this name is a length of time, and no time of day."""
    return bool(_DURATION.search(_words(name)))


def names_a_quantity(name: Hashable) -> bool:
    return _words(name) in ("quantity", "qty", "count", "units")


def names_a_time(name: Hashable) -> bool:
    return bool(_TIME.search(_words(name)))


def names_a_period(name: Hashable) -> bool:
    return names_a_time(name) or bool(_PERIOD.search(_words(name)))


def names_a_feature(name: Hashable) -> bool:
    """Whether, beside one other column, the name alone marks a table of pairs."""
    return bool(_FEATURE.fullmatch(str(name)))


def names_a_basket(name: Hashable) -> bool:
    return bool(_BASKET.fullmatch(_words(name)))


def item_rank(name: Hashable) -> int | None:
    """None unless it names the item of an order line. The lower, the more readable its values."""
    return next((i for i, form in enumerate(_ITEMS) if form.fullmatch(_words(name))), None)


def names_a_list(name: Hashable) -> bool:
    return bool(_LIST.fullmatch(_words(name)))


def names_a_total(name: Hashable) -> bool:
    return bool(_TOTAL.fullmatch(_words(name)))


def names_a_summary(name: Hashable) -> bool:
    return names_a_total(name) or bool(_AVERAGE.fullmatch(_words(name)))


def numbered_tail(names: Sequence[Hashable]) -> tuple[int, str]:
    """How many of the last names only number their columns, as ``item1, item2`` do; and the stem.

    Columns with no name count too, with the one before them, as under a header ``items,,``.
    """
    stems: list[str | None] = []
    for name in names:
        text = re.sub(r"^unnamed \d+$", "", _words(name))
        match = _PLACE.fullmatch(re.sub(r"^(first|second|third|\w+th) (.*)", r"\2 \1", text))
        stems.append(match[1] if match else None if text else "")
    if not stems or stems[-1] is None:
        return 0, ""
    stem = stems[-1]
    count = next((i for i, other in enumerate(reversed(stems)) if other != stem), len(stems))
    if count < len(names) and names_a_list(first := names[-count - 1]) and not stem:
        return count + 1, _words(first)
    return count, stem
