"""A host that writes what its processes do as an enriched audit log."""

from __future__ import annotations

import posixpath
import random
import shlex
from dataclasses import dataclass, replace

USERS = {"root": 0, "www-data": 33, "postgres": 113, "monitor": 998, "ops": 1000, "dev": 1001}
_CALLS = {
    "execve": 59, "connect": 42, "openat": 257, "unlinkat": 263, "ptrace": 101, "finit_module": 313
}  # fmt: skip
_IN_SBIN = {"cron", "sshd", "logrotate", "useradd", "usermod", "ldconfig", "nginx", "auditctl"}
_OTHER_NAMES = {"sh": "dash", "awk": "gawk", "python3": "python3.11", "insmod": "kmod"}
NO_SESSION = 2**32 - 1
FIRST_DAY = 1_767_571_200  # 5 January 2026


@dataclass(frozen=True)
class Process:
    """What the kernel logs with each of a process's calls."""

    pid: int
    parent: int
    exe: str
    title: str
    user: str
    session: int


class Host:
    """With ``rich`` rules it logs connections and changes to files, and otherwise only starts."""

    def __init__(self, name: str, chance: random.Random, *, rich: bool) -> None:
        self.name, self.chance, self.rich = name, chance, rich
        self.now = float(FIRST_DAY)
        self.init = Process(1, 0, "/usr/lib/systemd/systemd", "systemd", "root", NO_SESSION)
        # While this is set, each new process is a part of the intrusion.
        self.attacking = False
        self.attack_pids: set[int] = set()
        self._events: list[tuple[float, list[tuple[str, str]]]] = []
        self._pid, self._session = chance.randrange(400, 900), 0

    def run(self, parent: Process, command: str, user: str = "", *, login: bool = False) -> Process:
        """Start a child, as the parent's user unless another is given."""
        arguments = shlex.split(command)
        program = arguments[0].removeprefix("-")
        folder = "/usr/sbin" if program in _IN_SBIN else "/usr/bin"
        exe = posixpath.join(folder, _OTHER_NAMES.get(program, program))
        self._pid += self.chance.randrange(1, 4)
        self._session += login
        session = self._session if login else parent.session
        title = "\0".join(arguments)
        child = Process(self._pid, parent.pid, exe, title, user or parent.user, session)
        if self.attacking:
            self.attack_pids.add(child.pid)
        listed = " ".join(f"a{i}={_text(argument)}" for i, argument in enumerate(arguments))
        files = _path(0, exe, "NORMAL"), _path(1, "/lib64/ld-linux-x86-64.so.2", "NORMAL")
        self.call(child, "execve", ("EXECVE", f"argc={len(arguments)} {listed}"), *files)
        return child

    def shell(self, parent: Process, script: str, user: str = "") -> Process:
        """``sh -c``, which starts each part of a pipeline. Returns the last of them."""
        last = shell = self.run(parent, f"sh -c {shlex.quote(script)}", user)
        for command in script.replace("&&", "|").split(" | "):
            last = self.run(shell, command.partition(" >")[0])
        return last

    def sudo(self, parent: Process, command: str) -> Process:
        """A command that is run as root."""
        return self.run(replace(self.run(parent, f"sudo {command}"), user="root"), command)

    def connect(self, process: Process, address: str, port: int) -> None:
        if self.rich:
            packed = f"0200{port:04X}{bytes(map(int, address.split('.'))).hex().upper()}"
            self.call(process, "connect", ("SOCKADDR", f"saddr={packed}{'0' * 16}"))

    def read(self, process: Process, path: str) -> None:
        if self.rich:
            self.call(process, "openat", _path(0, path, "NORMAL"))

    def write(self, process: Process, path: str) -> None:
        if self.rich:
            self.call(process, "openat", _path(0, path, "CREATE"), flags="241")

    def delete(self, process: Process, path: str) -> None:
        if self.rich:
            self.call(process, "unlinkat", _path(0, path, "DELETE"))

    def call(self, process: Process, name: str, *more: tuple[str, str], flags: str = "0") -> None:
        """Log a system call, a moment after the last."""
        self.now += self.chance.uniform(0.002, 0.05)
        uid, user = USERS[process.user], process.user
        euid = 0 if process.exe == "/usr/bin/sudo" else uid
        items = sum(kind == "PATH" for kind, _ in more)
        body = (
            f"arch=c000003e syscall={_CALLS[name]} success=yes exit=0 a0=ffffff9c a1=7ffd21c0 "
            f"a2={flags} a3=0 items={items} ppid={process.parent} pid={process.pid} auid={uid} "
            f"uid={uid} gid={uid} euid={euid} suid={euid} fsuid={euid} egid={uid} sgid={uid} "
            f"fsgid={uid} tty=(none) ses={process.session} "
            f"comm={_text(posixpath.basename(process.exe)[:15])} exe={_text(process.exe)} "
            f'key=(null)\x1dARCH=x86_64 SYSCALL={name} AUID="{user}" UID="{user}" GID="{user}"'
        )
        title = "PROCTITLE", f"proctitle={_text(process.title[:128])}"
        self._events.append((self.now, [("SYSCALL", body), *more, title]))

    def log(self) -> str:
        """Everything so far, in order of time."""
        return "".join(
            f"node={self.name} type={kind} msg=audit({time:.3f}:{serial}): {body}\n"
            for serial, (time, records) in enumerate(sorted(self._events), 100)
            for kind, body in records
        )


def _text(value: str) -> str:
    plain = value.isprintable() and not {" ", '"'} & set(value)
    return f'"{value}"' if plain else value.encode().hex().upper()


def _path(item: int, name: str, role: str) -> tuple[str, str]:
    facts = "dev=fd:01 mode=0100755 ouid=0 ogid=0 rdev=00:00"
    return "PATH", f'item={item} name={_text(name)} {facts} nametype={role}\x1dOUID="root"'
