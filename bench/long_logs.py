"""Logs of any size, made of copies of real ones in which every process is a new one."""

import re
import zipfile
from pathlib import Path

_AUDIT_NUMBER = re.compile(rb"(?<=audit\()(\d+)(\.\d+:)(\d+)|(?<=pid=)(\d+)")
_GUID_START = re.compile(rb'(?<=Guid":"\{)[0-9a-f]{8}|(?<=GUID":"\{)[0-9a-f]{8}')


def write_auditd(shared: Path, path: Path, size: int) -> int:
    """An enriched log of one host, an hour later in each copy. Returns the number of copies."""
    log = (shared / "data/logs/auditd/privilege_escalation.log").read_bytes().replace(b"%", b"%%")
    steps: list[tuple[int, int]] = []

    def slot(found: re.Match[bytes]) -> bytes:
        if found[4]:
            steps.append((int(found[4]), 100 * (int(found[4]) > 10_000)))
            return b"%d"
        steps.extend([(int(found[1]), 3600), (int(found[3]), 1000)])
        return b"%d" + found[2] + b"%d"

    template, copies = _AUDIT_NUMBER.sub(slot, log), -(-size // len(log))
    with open(path, "wb") as file:
        for copy in range(copies):
            file.write(template % tuple(first + copy * step for first, step in steps))
    return copies


def write_sysmon(shared: Path, path: Path, size: int) -> int:
    """A campaign's events, on other hosts in each copy. Returns the number of copies."""
    with zipfile.ZipFile(shared / "data/logs/sysmon/campaign_1.zip") as archive:
        log = archive.read(archive.namelist()[0])
    copies = -(-size // len(log))
    with open(path, "wb") as file:
        for copy in range(copies):
            own = _GUID_START.sub(lambda found, n=copy: b"%08x" % (int(found[0], 16) ^ n), log)
            file.write(own.replace(b".pandalab.com", b".lab%d.example" % copy))
    return copies
