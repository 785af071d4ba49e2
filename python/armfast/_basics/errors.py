"""The exceptions and the warning that armfast raises."""


class ArmfastError(Exception):
    """The base of every error that armfast raises."""


class InputError(ArmfastError, ValueError):
    """The data or an option is not valid. The message names the cause and the place."""


class BudgetError(ArmfastError):
    """The work outgrew ``budget`` or ``time_limit``. The message names the option to change."""


class MissingExtraError(ArmfastError, ImportError):
    """A feature needs a library that is not installed. The message says what to install."""


class ArmfastWarning(UserWarning):
    """The call succeeded, but left something out or found nothing."""
