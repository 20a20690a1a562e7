"""The pages, in Chromium."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.archive.test_archive import NAMES, renamed
from tests.conftest import QUICK, eld_process, write_case
from tests.fleets import cheap_and_slow, random_case
from tests.networks import network, write_network


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def report(browser):
    """Runs a command and opens its report offline. Any request or script error fails the test."""
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )

    def opened(*command):
        eld_process(*command, "--no-prefect", "--effort", "quick", "--run-id", "a")
        assert eld_process("runs", "report", "a").code == 0
        page.goto(Path("a.html").resolve().as_uri())
        page.wait_for_function(
            "() => [...document.querySelectorAll('.chart')].every(c => c.querySelector('.main-svg'))"
        )
        return page

    yield opened
    page.close()
    assert faults == []


def test_the_verdict_leads_and_names_stay_text(report):
    page = report("run", write_case(renamed(cheap_and_slow(100, 100, 100, 160), NAMES)), *QUICK)
    assert page.inner_text("#verdict").split()[:3] == ["Feasible", "Cost", "7,000.00"]
    assert page.locator("h2").all_inner_texts() == [
        "Outputs against load",
        "Each unit in its window",
        "Prices",
        "Convergence",
        "Spread of the trials",
    ]
    assert set(NAMES) <= set(page.locator(".legendtext").all_text_contents())
    assert page.locator("b").count() == 0


def test_an_infeasible_day_says_why(report):
    page = report("run", write_case(cheap_and_slow(100, 160)), *QUICK)
    assert page.inner_text("#verdict").startswith("Infeasible")
    assert "The cause is ramps" in page.inner_text("table")


def test_a_study_compares_its_methods(report):
    page = report("study", "sinha40", "--solvers", "pso,tlbo")
    assert "tlbo beats pso" in page.inner_text("body")
    assert page.locator("path.box").count() == 2


def test_140_units_stay_legible_and_each_can_be_chosen(report):
    page = report("run", write_case(random_case(1, 140, 4)), *QUICK)
    assert page.locator(".chart").first.locator(".legendtext").count() == 13
    picker = page.locator("section", has_text="Choose a unit").locator(".chart")
    before = picker.evaluate("chart => JSON.stringify(chart.data[2].y)")
    picker.locator(".updatemenu-header").click()
    picker.locator(".updatemenu-dropdown-button").nth(1).dispatch_event("click")
    assert picker.evaluate("chart => JSON.stringify(chart.data[2].y)") != before


def test_a_network_shows_its_overloaded_line_first_and_every_bus(report):
    page = report("run", write_network(network("case30")), *QUICK)
    assert "Infeasible" in page.inner_text("#verdict")
    lines, buses = (
        page.locator("section", has_text=title).locator(".xtick text") for title in ("Line loadings", "Bus voltages")
    )
    assert (lines.first.text_content(), buses.count()) == ("6-8", 30)
