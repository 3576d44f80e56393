"""The report in headless Chromium."""

import shutil
from pathlib import Path

import pytest

import hybrid_ce
from tests.fixes.models import FINISHES, GAP

TWICE = 'P<=0.01 [ F "charged_twice" ]'


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        installed = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, installed), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("install Chromium to drive the report")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a model's report. Afterwards, the page must have asked for nothing else and complained of nothing."""
    page, file = browser.new_page(), tmp_path / "report.html"
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, complaints.append)

    def visit(model, prop, command=hybrid_ce.explain):
        command(model, prop, report=file)
        page.goto(file.as_uri())
        return page

    yield visit
    page.close()
    assert (requests, complaints) == ([file.as_uri()], [])


def highlighted(page):
    return [text.split()[0] for text in page.locator(".line.active > code").all_text_contents()]


def colour(locator):
    return locator.evaluate("element => getComputedStyle(element).backgroundColor")


def test_a_step_highlights_its_commands_on_click_and_by_keyboard(visit, examples):
    page = visit(examples / "payment.nm", TWICE)
    line = page.locator(".line", has_text="[timeout]")
    marked = colour(line)

    page.locator(".step", has_text="[timeout]").click()
    assert highlighted(page) == ["[timeout]"]
    assert colour(line) != marked

    page.keyboard.press("ArrowDown")
    assert highlighted(page) == ["[request]", "[request]"]
    assert colour(line) == marked

    for key in ("Shift+Tab", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    assert page.locator("[data-branch].active").all_text_contents() == ["0.05 : (teller'=IDLE)"]

    page.keyboard.press("Escape")
    assert highlighted(page) == []


def test_the_page_fits_a_phone_and_is_dark_only_on_a_dark_screen(visit, examples):
    page = visit(examples / "payment.nm", TWICE)
    page.set_viewport_size({"width": 400, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    card = page.locator(".listing")
    light = colour(card)
    page.emulate_media(color_scheme="dark")
    assert colour(card) != light
    page.emulate_media(media="print")
    assert colour(card) == light


def test_a_models_text_stays_text(visit, model_file):
    markup = "</script></style><img src=x onerror=alert(1)>{{ 6*7 }}"
    text = f"""dtmc module m x : [0..1]; // {markup}\u202e
    [] x=0 -> // {markup}
      (x'=1); endmodule
    label "{markup}" = x=1;"""
    page = visit(model_file(text, "<img src=y onerror=alert(2)>.pm"), f'P<=0.5 [ F "{markup}" ]')
    shown = page.locator("body").inner_text()
    assert page.locator("img").count() == 0
    assert page.locator(".listing").inner_text().count(markup) == 3
    assert "<img src=y onerror=alert(2)>.pm" in shown
    assert "\u202e" not in shown


def test_a_fix_leads_to_its_line_in_the_source(visit, model_file):
    page = visit(model_file(GAP + "// <script>alert(1)</script>\n" * 80), FINISHES, hybrid_ce.repair)
    page.set_viewport_size({"width": 400, "height": 300})
    page.locator("#fix-1").get_by_text("in the source").click()
    line, proposal = page.locator("#line-6"), page.locator("#line-6 + .added")
    assert 0 <= line.bounding_box()["y"] < 300
    assert proposal.locator("b").all_text_contents() == [">="]
    assert colour(proposal) != colour(line)
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
