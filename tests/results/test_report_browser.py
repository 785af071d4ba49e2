"""The report in headless Chromium. Every test also fails on a dialog, a request or an error."""

import math
import os
import re
import shutil
from contextlib import ExitStack
from functools import cache

import pytest

import armfast
import hunts
from armfast._contexts.context import distinct_rows
from contexts import baskets, letters
from report_samples import HOSTILE, NASTY, SPELLED, intrusion, log

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
LINES, DETAIL = ".shown tbody tr", ".shown .detail"


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        give_up(f"no browser: none of {', '.join(BROWSERS)} is on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up('playwright is missing: pip install ".[test]"')
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def tab(browser):
    """Opening a tab takes longer than a test, so tests share one, with or without scripts."""
    return cache(lambda script: browser.new_page(java_script_enabled=script, offline=True))


@pytest.fixture
def faults():
    seen = []
    yield seen
    assert seen == []


@pytest.fixture
def visit(tab, faults, tmp_path):
    path = tmp_path / "report.html"
    watchers = {
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "request": lambda sent: sent.url.startswith(path.as_uri()) or faults.append(sent.url),
    }

    def visit(found=None, *, at="", width=1280, script=True, **options):
        (found or intrusion()).to_html(path, **options)
        page = tab(script)
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media="screen")
        for event, watcher in watchers.items():
            page.on(event, watcher)
            cleanup.callback(page.remove_listener, event, watcher)
        page.goto(path.as_uri() + at)
        return page

    with ExitStack() as cleanup:
        yield visit


def names(page):
    return page.locator(f"{LINES} strong").all_inner_texts()


def heading(page):
    return page.locator(f"{DETAIL} h2").inner_text()


def links(page, title):
    return page.locator(f"{DETAIL} section", has=page.locator("h3", has_text=title)).locator("a")


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def test_text_from_the_data_stays_text(visit):
    page = visit(title=NASTY, inputs=[NASTY], attacks=[HOSTILE])
    assert page.title() == page.locator("h1").inner_text() == SPELLED
    assert page.locator(f"{DETAIL} pre").inner_text() == SPELLED
    assert HOSTILE in page.locator(f"{DETAIL} dd").all_inner_texts()
    assert names(page)[0] == r"\u202egpj.exe"
    for view in "2", "3":
        press(page, view)
        assert SPELLED in page.locator(".shown").inner_text()
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2


def test_a_process_with_a_hostile_name(visit):
    page = visit(armfast.detect(log([["a", "b"], *[["c"]] * 30], ids=[HOSTILE, *range(1, 31)])))
    assert names(page)[0] == heading(page) == HOSTILE and page.locator("img").count() == 0


def test_the_browser_enforces_the_policy(visit, faults):
    page = visit()
    outcome = page.evaluate(
        "() => { try { document.body.innerHTML = '<b>' } catch (error) { return error.name } }"
    )
    assert outcome == "TypeError"
    page.evaluate("document.body.setAttribute('style', 'display: none')")
    assert page.locator("h1").is_visible()
    assert any("Content Security Policy" in fault for fault in faults)
    faults.clear()


def test_grouping_sorting_and_filters(visit):
    page = visit(attacks=["backup2"])
    assert names(page) == [r"\u202egpj.exe", "sh", "cmd.exe", "tar", "worker"]
    assert page.locator(f"{LINES} .badge").all_inner_texts() == [
        "4 equal",
        "1 known attack",
        "93 equal",
    ]
    for expected in ["cmd.exe", "sh", "tar", "worker"], ["worker", "tar", "sh", "cmd.exe"]:
        page.get_by_role("button", name="Process").click()
        assert [name for name in names(page) if "gpj" not in name] == expected
    assert page.locator(".shown [aria-sort=descending]").inner_text() == "Process"
    page.locator(".shown select").select_option("Flagged")
    assert len(names(page)) == 4 and "worker" not in names(page)
    page.locator(".shown select").select_option("Known attacks")
    assert names(page) == ["tar"] and "backup2" in page.locator(f"{DETAIL} dd").all_inner_texts()


def test_search(visit):
    page = visit()
    for query, expected in {
        "CALLS home": [r"\u202egpj.exe", "sh", "cmd.exe"],
        "forks 4444": ["sh"],
        "c:\\windows": ["cmd.exe"],
        '"home calls"': [],
        ".*": [],
        '"--job 57" reads': ["worker"],
    }.items():
        page.locator(".shown input").fill(query)
        assert names(page) == expected
    assert page.locator(f"{DETAIL} pre").inner_text() == "/bin/worker --job 57"


def test_the_keyboard_reaches_everything(visit):
    page = visit()
    for keys, expected in [("j", "sh"), ("ArrowDown", "cmd.exe"), ("End k", "tar")]:
        press(page, keys)
        assert heading(page) == page.locator("tr:focus strong").inner_text() == expected
    press(page, "/ c m d Enter")
    assert names(page) == ["cmd.exe"]
    press(page, "Enter Tab Enter")
    assert heading(page).startswith("rare: ") and "#rule-" in page.url
    press(page, "Escape")
    assert page.locator("tr:focus").get_attribute("aria-selected") == "true"
    press(page, "1 / Escape")
    assert len(names(page)) == 5
    press(page, "Escape 3")
    assert page.locator("#left-out").is_visible()


def test_parents_children_and_history(visit):
    page = visit(at="#row-2")
    assert links(page, "Parents").all_inner_texts() == [r"\u202egpj.exe", "sh"]
    links(page, "Parents").last.click()
    assert heading(page) == "sh"
    assert links(page, "Children").all_inner_texts() == [r"\u202egpj.exe"]
    page.go_back()
    page.locator(f"{DETAIL} h2", has_text="cmd.exe").wait_for()


def test_parents_that_form_a_loop(visit):
    page = visit(armfast.detect(log([["a", "b"], *[["c"]] * 30], [1, 2, 1, *[-1] * 28])))
    assert links(page, "Parents").all_inner_texts() == ["p1", "p2"]


def test_a_rule_lists_the_processes_that_match_it(visit):
    page = visit(at="#rules")
    page.locator(LINES, has_text="rare: calls home").click()
    assert page.locator(f"{DETAIL} .chip").all_inner_texts() == ["calls home", "port 4444"]
    assert links(page, "this reason").all_inner_texts() == [r"\u202egpj.exe", "sh", "cmd.exe"]
    links(page, "this reason").last.click()
    assert page.locator(f"{DETAIL} .rarity").all_inner_texts() == ["1 in 33"] * 2


def test_a_broken_rule_is_as_rare_as_its_exceptions(visit):
    page = visit(armfast.detect(letters("a", *["ab"] * 19), min_supp=0.5))
    assert page.locator(f"{DETAIL} .rarity").all_inner_texts() == ["broken by 1 in 20"]


def test_having_and_lacking_a_feature_are_different_reasons(visit):
    found = armfast.detect(letters(*["ab"] * 40, *["b"] * 40, "a"), method="auto")
    page = visit(found, at="#rules")
    for row in 0, 40, 80:
        for reason in found.explain(row):
            page.locator(".shown input").fill(f'"{reason.text}"')
            expected = sum(reason.text in map(str, found.explain(other)) for other in range(81))
            assert page.locator(f"{LINES} td:last-child").all_inner_texts() == [str(expected)]


def test_long_lists_are_drawn_as_they_are_needed(visit):
    found = armfast.detect(baskets(3, 200, 150, 12), max_supp=0.05)
    page = visit(found)
    assert page.locator(LINES).count() < len(distinct_rows(found.context))
    press(page, "j End")
    assert page.locator(LINES).count() == len(distinct_rows(found.context))
    press(page, "Home")
    page.get_by_role("button", name=re.compile(r"Show \d+ more")).first.click()
    expected = [reason.text for reason in found.explain(found.ranking[0])]
    assert links(page, "Reasons").all_inner_texts() == expected


def test_the_band_diagram_marks_the_ranks(visit):
    page = visit(attacks=["shell", "worker42"])
    for band, expected in enumerate([[math.log10(2) / 2, math.log10(50) / 2], [1 / 99, 49 / 99]]):
        lines = page.locator("#bands svg").nth(band).locator(".attack").all()
        places = [float(line.get_attribute("x1").rstrip("%")) / 100 for line in lines]
        assert places == pytest.approx(expected, abs=0.001)
    hints = page.locator("svg .bar title").all_text_contents()
    assert sum(int(re.search(r": (\d+) process", hint)[1]) for hint in hints) == 100


def test_a_phone_shows_the_list_or_the_details_and_never_scrolls_sideways(visit):
    page = visit(width=360, attacks=[HOSTILE], inputs=["x" * 200])

    def fits():
        return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    assert fits() and not page.locator(DETAIL).is_visible()
    page.locator(LINES).first.click()
    assert fits() and page.locator(DETAIL).is_visible()
    assert not page.locator(LINES).first.is_visible()
    page.get_by_role("button", name="Back to the list").click()
    assert page.locator(LINES).first.is_visible()
    for view in "2", "3":
        press(page, view)
        assert fits()


@pytest.mark.parametrize("medium", ["paper", "no script"])
def test_the_top_of_the_ranking_needs_no_script(visit, medium):
    page = visit(script=medium == "paper")
    if medium == "paper":
        assert not page.locator(".plain").is_visible()
        page.emulate_media(media="print")
    assert page.locator(".plain").is_visible() and page.locator("#left-out").is_visible()
    assert page.locator(".plain strong").all_inner_texts()[:2] == [HOSTILE, "shell"]
    assert not page.locator("#ranking-view").is_visible()


@pytest.mark.parametrize("script", [True, False])
def test_a_log_opens_on_its_incidents(visit, script):
    forged = hunts.start(505, "c:\\temp\\lsass.exe", NASTY[:-1], 500, hunts.PAYLOAD, User=HOSTILE)
    found = armfast.detect(hunts.load(hunts.text_of([*hunts.office(), *hunts.intrusion(), forged])))
    page = visit(found, script=script)
    tree = page.locator(".incident tbody tr")
    assert page.locator(".incident h2").is_visible()
    programs = ["invoice.pdf.exe", "cmd.exe", "whoami.exe", "spoolsv.exe", "sync.exe", "lsass.exe"]
    assert tree.locator("strong").all_inner_texts() == programs
    assert HOSTILE in tree.last.inner_text() and r"\u202egpj.exe" in tree.last.inner_text()
    dots = [dot.bounding_box()["x"] for dot in tree.locator("circle").all()]
    assert dots[0] == min(dots) < dots[1] < dots[-1] == max(dots)
    if script:
        tree.nth(3).locator("a").click()
        assert heading(page) == "spoolsv.exe" and not tree.first.is_visible()


def test_a_quiet_or_narrowed_log_opens_on_its_ranking(visit):
    found = armfast.detect(hunts.load(hunts.text_of(hunts.office() + hunts.intrusion())))
    page = visit(found.narrow(until="2024-02-29T10:05"))
    assert "Nothing stands out" in page.inner_text("main")
    assert "mail.exe" in names(page) and "invoice.pdf.exe" not in names(page)
