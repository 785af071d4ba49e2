"""The exceptions and the warning that armfast raises. Each may carry a `Message`."""

from __future__ import annotations

from armfast._basics.messages import Message, Place, given, words


class ArmfastError(Exception):
    """The base of every error that armfast raises."""

    __module__ = "armfast"


class InputError(ArmfastError, ValueError):
    """The data or an option is not valid. The message names the cause and the place."""

    __module__ = "armfast"


class BudgetError(ArmfastError):
    """The work outgrew ``budget`` or ``time_limit``. The message names the option to change."""

    __module__ = "armfast"


class MissingExtraError(ArmfastError, ImportError):
    """A feature needs a library that is not installed. The message says what to install."""

    __module__ = "armfast"


class ArmfastWarning(UserWarning):
    """The call succeeded, but left something out or found nothing."""

    __module__ = "armfast"


def bad_input(problem: str, kind: str = "", **place: int) -> InputError:
    """An error at a line, or at a row and column. The core raises its own through this."""
    if not place:
        return InputError(words("{}", problem, kind=kind))
    return InputError(words("{} {}", Place(None, **place), problem, kind=kind))


def over_limit(stage: str, limit: str, value: float) -> Message:
    """What the core says when a stage reaches the option ``limit``, or a limit of its own."""
    if limit == "time_limit":
        seconds = given(limit, int(value) if value.is_integer() else value)
        return words("{} did not finish within {} seconds", stage, seconds, kind=limit)
    if limit == "budget":
        return words("{} outgrew {}", stage, given(limit, int(value)), kind=limit)
    return words("{} went too deep", stage, kind=limit)
