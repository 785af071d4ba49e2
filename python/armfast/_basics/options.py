"""The options of mining and detection, checked once."""

from __future__ import annotations

import contextlib
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from armfast import _core
from armfast._basics.errors import BudgetError, InputError
from armfast._basics.messages import Option, given, joined, message_of, words
from armfast._basics.threads import thread_count

# At most about 1 GB, and a few seconds to fill.
DEFAULT_BUDGET = 10_000_000
MOST_BUDGET = 2**31
DEFAULT_TIME_LIMIT = 30.0

Progress = Callable[[str, int, int], object]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of ``detect``. None stands for the method's default."""

    method: str | None = None
    max_supp: float | None = None
    max_count: int | None = None
    min_supp: float | None = None
    min_count: int | None = None
    min_conf: float | None = None
    max_len: int | None = None
    aggregate: str | None = None
    weight: str | None = None
    budget: int | None = None
    time_limit: float | None = None
    n_jobs: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        for name in ("max_supp", "min_supp", "min_conf"):
            if (value := getattr(self, name)) is not None:
                exact_fraction(name, value)
        for name in ("max_count", "min_count", "max_len", "budget"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value))
        for support, count in (("max_supp", "max_count"), ("min_supp", "min_count")):
            if getattr(self, support) is not None and getattr(self, count) is not None:
                raise InputError(
                    words("{} and {} set the same cut; give only one", given(support), given(count))
                )
        _require_choice("aggregate", self.aggregate, ("sum", "mean", "max"))
        _require_choice("weight", self.weight, ("interest", "lift"))
        if self.budget is not None and self.budget > MOST_BUDGET:
            raise InputError(
                words("{} is above the limit of {}", given("budget", self.budget), MOST_BUDGET)
            )
        limit = self.time_limit
        if limit is not None and not (_is_number(limit) and float(limit) > 0):
            raise InputError(
                words("{} is not a positive number of seconds", given("time_limit", limit))
            )
        if self.progress is not None and not callable(self.progress):
            raise InputError(
                words("{} must be a function of (stage, done, total)", given("progress"))
            )
        if self.n_jobs is not None:
            thread_count(self.n_jobs)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Options:
        """From the keyword arguments of a function that takes the options of ``detect``."""
        names = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in names:
                raise TypeError(f"there is no option {name!r}; there are {', '.join(names)}")
        return cls(**keywords)

    def given(self) -> dict[str, Any]:
        """The options that were set and that can change a result."""
        running = ("budget", "time_limit", "n_jobs", "progress")
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: v for k, v in values.items() if v is not None and k not in running}

    def settings(self) -> _core.Settings:
        """For mining and matching, which can explode."""
        return _core.Settings(
            thread_count(self.n_jobs),
            self.budget or DEFAULT_BUDGET,
            float(self.time_limit or DEFAULT_TIME_LIMIT),
            self.progress,
        )

    def unlimited(self) -> _core.Settings:
        """For work that grows only with the input."""
        return _core.Settings(thread_count(self.n_jobs), progress=self.progress)

    def longest(self) -> int:
        """``max_len`` as the core takes it."""
        return min(self.max_len or 2**31, 2**31)

    def rare_cut(self, n_rows: int, default: float) -> int:
        """The smallest frequent count, by ``max_supp`` or ``max_count``."""
        return _cut("max_supp", self.max_supp or default, self.max_count, n_rows)

    def frequent_cut(self, n_rows: int, default: float) -> int:
        """The smallest frequent count, by ``min_supp`` or ``min_count``."""
        return _cut("min_supp", self.min_supp or default, self.min_count, n_rows)

    def confidence(self, default: float) -> tuple[int, int]:
        """``min_conf`` as the numerator and denominator that the core takes."""
        fraction = exact_fraction("min_conf", self.min_conf or default).limit_denominator(2**62)
        return fraction.numerator, fraction.denominator


def exact_fraction(name: str, value: object) -> Fraction:
    """The number as it was typed: 0.28 is 7/25, not the nearest binary fraction."""
    fraction = None
    if _is_number(value):
        with contextlib.suppress(ValueError):
            fraction = Fraction(str(value))
    if fraction is not None and 0 < fraction <= 1:
        return fraction
    hint = ""
    if fraction is not None and 1 < fraction <= 100:
        hint = f"; for {float(fraction):g}% write {float(fraction / 100):g}"
    raise InputError(words("{} is not a fraction in (0, 1]{}", given(name, value), hint))


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """The value as an int, or an error that names the option."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(
            words("{} is not a whole number of at least {}", given(name, value), least)
        )
    return operator.index(value)


@contextlib.contextmanager
def advising(advice: str | Callable[[BudgetError], Iterable[str]] = "") -> Iterator[None]:
    """Add to a BudgetError the ways to shrink the work, and last the limit to raise.

    A function gives the ways only when they are needed, the most promising first.
    """
    try:
        yield
    except BudgetError as error:
        ways = [*(advice(error) if callable(advice) else [advice]), raising_the_limit(error)]
        ways = [way for way in ways if way]
        text = words("{}; {}", error, joined(", or ", ways)) if ways else message_of(error)
        raise BudgetError(text) from None


def raising_the_limit(reached: object) -> str:
    """The advice to raise the limit that a message names. It is empty where nobody can."""
    for limit in message_of(reached).options:
        if (limit.name, limit.value) != ("budget", MOST_BUDGET):
            return words("raise {}", Option(limit.name))
    return ""


def _is_number(value: object) -> bool:
    return isinstance(value, (Real, Decimal)) and not isinstance(value, bool)


def _cut(name: str, support: object, count: int | None, n_rows: int) -> int:
    if count is not None:
        return min(count, 2**62)
    return max(1, math.ceil(exact_fraction(name, support) * n_rows))


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise InputError(
            words("{} is not one of {}", given(name, value), ", ".join(map(repr, choices)))
        )
