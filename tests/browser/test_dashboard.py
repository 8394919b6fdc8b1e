import sys

import pytest
from playwright.sync_api import expect

from engine.analysis.results import base_case
from engine.case.files import load_case
from tests.browser.driving import Tab, server
from ui.navigation import TITLES


def icer(settings=None, scenario="eag"):
    variant = load_case("endometrial").variant(scenario).changed(settings or {})
    return f"£{base_case(variant).against().icer:,.0f}"


@pytest.mark.parametrize("name", TITLES)
def test_each_page_opens_as_a_fresh_servers_first_request(browser, url, name):
    tab = Tab(browser, url + name.removeprefix("compare"))
    expect(tab.page.locator("h1")).to_have_text(TITLES[name])
    expect(tab.page.get_by_test_id("stMain")).to_contain_text(
        "months" if name == "recurrence" else icer()
    )
    expect(tab.page.get_by_test_id("stHeader")).to_contain_text("Uncertainty")
    expect(tab.page.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert [
        request for request in tab.requests if not request.startswith((url, "blob:", "data:"))
    ] == []


def test_streamlit_run_works_too(browser):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
    with server(command=command, port_flag="--server.port") as (url, _):
        expect(Tab(browser, url + "price").icer).to_have_text(icer())


def test_levers_change_the_icer_and_survive_page_changes(browser, url):
    tab = Tab(browser, url)
    tab.page.get_by_role("slider").first.press("ArrowLeft")
    expect(tab.icer).to_have_text(icer({"waning/start": 4.5}))
    tab.type("Discount on Pembrolizumab", 37.5)
    moved = icer({"waning/start": 4.5, "discounts/Pembrolizumab": 0.375})
    for title in ("PSM traces", "PAS solver", "Company vs EAG"):
        tab.visit(title)
        expect(tab.icer).to_have_text(moved)
    expect(tab.page.get_by_label("Discount on Pembrolizumab")).to_have_value("37.5")
    tab.click("Reset")
    tab.toggle("Waning over years")
    expect(tab.icer).to_have_text(icer({"waning": None}))


def test_picking_a_row_uses_that_curve(browser, url):
    tab = Tab(browser, url + "fits", (1440, 1400))
    tab.page.get_by_test_id("stDataFrame").click(position={"x": 120, "y": 50})
    best = {"arms/Pembrolizumab + chemotherapy/curves/OS": {"kind": "fit", "model": "weibull"}}
    expect(tab.icer).to_have_text(icer(best))


def test_a_click_before_the_levers_have_loaded_moves_none_of_them(browser, url):
    tab, held = Tab(browser, url), []
    tab.page.route("**/Selectbox*.js", lambda route: held.append(route))
    tab.page.reload()
    tab.page.get_by_role("tab", name="Key issues").click()
    tab.settle(drawn=False)
    (script,) = held
    script.continue_()
    expect(tab.page.get_by_role("combobox", name="Scenario")).to_have_value("EAG")
