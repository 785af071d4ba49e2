"""Warning the caller of a public function, from however deep within the package."""

import os
import sys
import warnings
from types import FrameType

from armfast._basics.errors import ArmfastWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str) -> None:
    """Give an `ArmfastWarning` that points at the nearest line outside armfast."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001 (Python documents it)
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ArmfastWarning, stacklevel=level)
