"""The order in which to read log files, and the host of those that name none."""

from __future__ import annotations

import re

from armfast._read.logs.parser import Stamp

# audit.log.2.gz, audit.log-20240229 and audit-2024-02-29.log are all audit.log. web-2.log is not.
_PACKED = r"(?:\.(?:gz|bz2|xz|zst|zip))?$"
_ROTATED = re.compile(
    r"(?:\.log|\.json|\.txt)?(?:\.\d{1,4}|[._-]\d[\d._T-]{7,20})?(?:\.log)?" + _PACKED
)
# The numbers of an address are no date, and count no rotation.
_ADDRESS = re.compile(r"(?<![\d.])(?:\d{1,3}\.){3}\d{1,3}(?!\d)(?=[^/\\]*$)")
# Records of one event, and of its neighbours, can fall on either side of a rotation.
_SERIAL_STEP = 4


def reading_order(name: str, first: Stamp | None) -> tuple[Stamp, str]:
    """Audit logs go oldest first, as a pid means something only in its time."""
    return first or Stamp(0, 0), name


class Namer:
    """Names the host of each file in turn, for its records that name none.

    A file is from the host of an earlier one if it has the same path apart from a rotation's
    suffix, or if its serial numbers go on from there.
    """

    def __init__(self) -> None:
        self._ends: dict[str, Stamp | None] = {}

    def host_of(self, name: str, first: Stamp | None) -> str:
        kept = address.end() if (address := _ADDRESS.search(name)) else 0
        host = name[:kept] + _ROTATED.sub("", name[kept:], count=1) or name
        if host not in self._ends and first is not None:
            continued = (
                known
                for known, end in self._ends.items()
                if end and first.time >= end.time and 0 <= first.serial - end.serial <= _SERIAL_STEP
            )
            host = next(continued, host)
        self._ends.setdefault(host, None)
        return host

    def ended(self, host: str, last: Stamp | None) -> None:
        """Note the last stamp of the file that was just read, if it had one."""
        self._ends[host] = last or self._ends[host]
