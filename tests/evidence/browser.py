"""Uses the HTML report of a failed run as an assessor would: browser.py REPORT STEP OUTPUT REQUIREMENT TEXT.

STEP is the step that failed, OUTPUT the output that was wrong, and TEXT hostile text that must show as it is.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def filter_to_the_failure(page: Page, requirement: str) -> None:
    tests = page.locator("#tests")
    rows = tests.locator("tbody tr:visible")
    assert rows.count() > 1
    tests.get_by_role("searchbox").fill("nothing has this word")
    expect(rows).to_have_count(0)
    tests.get_by_role("searchbox").fill(requirement.lower())
    tests.get_by_label("verdict").select_option("failed")
    expect(rows).to_have_count(1)
    rows.get_by_role("link").press("Enter")
    expect(page.locator("#replay")).to_be_visible()


def step_through_by_keyboard(page: Page, failing: int, output: str) -> None:
    marks, diagram = page.locator("#marks"), page.locator("#diagram")
    page.keyboard.press("Home")
    expect(page.locator("#caption")).to_contain_text("After the reset")
    pictures = [diagram.inner_html()]
    for step in range(1, failing + 1):
        expect(marks).to_be_empty()
        page.keyboard.press("ArrowRight")
        expect(page.locator("#caption")).to_contain_text(f"Step {step} of")
        pictures.append(diagram.inner_html())
    assert len(set(pictures)) == len(pictures), "a step left the schematic as it was"
    expect(marks.get_by_text(output)).to_be_in_viewport()
    expect(page.locator("#sequence .wrong").get_by_text(output)).to_be_visible()
    page.keyboard.press("ArrowLeft")
    assert diagram.inner_html() == pictures[-2], "a step back does not undo a step"


def trace_both_ways(page: Page, requirement: str, failing: int) -> None:
    page.get_by_role("link", name="Requirements").click()
    page.locator("#requirements").get_by_role("link", name=requirement).click()
    page.locator("#trace").get_by_label("verdict").select_option(label="failed")
    page.locator("#trace").get_by_role("link", name=f"step {failing}").click()
    expect(page.locator("#settled").get_by_role("link", name=requirement)).to_be_visible()


def main(report: str, step: str, output: str, requirement: str, text: str) -> None:
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on PATH"
    address = Path(report).resolve().as_uri()
    trouble: list[str] = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("dialog", lambda dialog: trouble.append(f"a dialog: {dialog.message}"))
        page.on("request", lambda request: None if request.url == address else trouble.append(request.url))
        page.goto(address)
        expect(page.locator(".conclusion strong")).to_have_text("Failed")
        expect(page.locator("#result")).to_contain_text(text)
        filter_to_the_failure(page, requirement)
        step_through_by_keyboard(page, int(step), output)
        trace_both_ways(page, requirement, int(step))
    assert not trouble, trouble


if __name__ == "__main__":
    main(*sys.argv[1:])
