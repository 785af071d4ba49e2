"""logs.py FOLDER: writes the start of each test case, and a story in each form, as seeds."""

import random
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(TESTS / "support"))

from linux_forms import FORMS  # noqa: E402

LONGEST = 4000


def target_for(text: bytes) -> str:
    if text.startswith((b"{", b"[", b"Record 4")):
        return "log_json"
    if b"<Event" in text[:100] and b"_raw" not in text[:100]:
        return "log_xml"
    return "log_audit" if b"audit" in text[:200].replace(b"auditing", b"") else "log_rows"


def write(target: str, name: str, text: bytes) -> None:
    folder = Path(sys.argv[1], f"{target}.seeds")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(text[:LONGEST])


for path in [*TESTS.glob("cases/windows/*/*"), *TESTS.glob("cases/linux/*")]:
    if path.suffix in (".log", ".txt", ".xml", ".csv", ".json", ".jsonl"):
        text = path.read_bytes()
        text = text.decode("utf-16").encode() if text.startswith(b"\xff\xfe") else text
        write(target_for(text.removeprefix(b"\xef\xbb\xbf")), path.name, text)
for name, form in FORMS.items():
    text = form.write(form.story(name, 4), random.Random(name)).text().encode()
    write("log_mapped" if form.fields else target_for(text), name, text)
