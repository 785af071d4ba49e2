"""Remake the pictures of the report: `make pictures`. It needs Chromium on the PATH."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import armfast
from armfast._synthetic.day import demo_day

IMAGES = Path(__file__).parent / "images"
# Each picture, and the view of the report that it shows.
VIEWS = {"report.png": "", "report-processes.png": "#ranking"}


def save(screenshot: bytes, path: Path) -> None:
    """A palette makes the file much smaller."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    palette.save(path, optimize=True)


def main() -> None:
    found = armfast.detect(io.StringIO(demo_day().log))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        found.to_html(report, title="A planted intrusion on a synthetic web server")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, view in VIEWS.items():
            page = browser.new_page(
                viewport={"width": 1200, "height": 980}, device_scale_factor=1.5
            )
            page.goto(report.as_uri() + view)
            save(page.screenshot(), IMAGES / name)


if __name__ == "__main__":
    main()
