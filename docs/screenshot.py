"""Remake images/report.png from the synthetic demo. Needs Chromium, and the `test` extra."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import armfast
from armfast._cli.synthetic import synthetic_host

context, planted = synthetic_host()
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder, "report.html")
    armfast.detect(context).to_html(
        report,
        attacks={context.ids[row] for row in planted},
        title="A planted intrusion on a synthetic web server",
    )
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 880}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
# A palette makes the file much smaller.
palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
palette.save(Path(__file__).parent / "images/report.png", optimize=True)
