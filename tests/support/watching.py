"""Made-up live logs, and watchers to run on them."""

import json
import queue
import subprocess
import sys
import threading

from armfast._contexts.trail import VIEWS
from armfast._read.logs.options import LogOptions
from armfast._stream.alerts import Level
from armfast._stream.watcher import Plan, Watcher
from log_samples import event, guid, json_lines

# Only a failing test waits this long.
PATIENCE = 180


def started(number, program, parent=0, **fields):
    return event(
        1,
        number,
        **{
            "Image": rf"c:\apps\{program}.exe",
            "CommandLine": program,
            "ParentImage": r"c:\apps\shell.exe",
            **({"ParentProcessGuid": guid(parent)} if parent else {}),
            **fields,
        },
    )


def usual(first, count, **fields):
    """Processes of three common kinds."""
    numbers = range(first, first + count)
    return json_lines(started(n, ("mail", "editor", "browser")[n % 3], **fields) for n in numbers)


def odd(number, program="implant", **fields):
    """A process that does what no usual one does."""
    image = {"Image": rf"c:\apps\{program}.exe"}
    return json_lines(
        [
            started(number, program, **fields),
            event(22, number, QueryName=f"{program}.example", **image),
        ],
        ensure_ascii=False,
    )


class Heard:
    def __init__(self):
        self.alerts, self.notes, self.warnings = [], [], []
        self.alert, self.note = self.alerts.append, self.notes.append
        self.warn = self.warnings.append

    @property
    def ids(self):
        return [alert.process.id for alert in self.alerts]


def watcher(format=None, **plan):
    """A watcher that alerts from the surprise of a feature seen once, and its listener."""
    heard = Heard()
    usual_plan = {
        "reading": LogOptions(format, VIEWS),
        "size": 1000,
        "span": None,
        "warm_up": 50,
        "level": Level(level=1),
        "method": {},
    }
    return Watcher(Plan(**{**usual_plan, **plan}), heard), heard


class Running:
    """`armfast watch --json` as a process, whose lines can be waited for."""

    def __init__(self, *arguments):
        command = [sys.executable, "-m", "armfast", "watch", "--json", *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen(command, **pipes)
        self.alerts, self.messages = [], []
        self._lines = queue.Queue()
        self._readers = [
            threading.Thread(target=self._read, args=(stream,), daemon=True)
            for stream in (self.process.stdout, self.process.stderr)
        ]
        for reader in self._readers:
            reader.start()

    def _read(self, stream):
        for line in stream:
            if stream is self.process.stdout:
                self.alerts.append(json.loads(line))
            else:
                self.messages.append(line.decode())
            self._lines.put(True)
        self._lines.put(False)

    def until(self, happened):
        ended = 0
        while not happened():
            assert ended < 2, self.messages
            ended += not self._lines.get(timeout=PATIENCE)

    def says(self, words):
        self.until(lambda: any(words in message for message in self.messages))

    def alerts_on(self, name):
        self.until(lambda: name in self.ids)

    @property
    def ids(self):
        return [alert["id"] for alert in self.alerts]

    def end(self, signal=None):
        if signal is not None:
            self.process.send_signal(signal)
        status = self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.end()
        self.process.__exit__(None, None, None)


def append(path, text):
    with open(path, "ab") as file:
        file.write(text.encode() if isinstance(text, str) else text)
