import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driving import Tab, server
from tests.support.browser_steps import icer
from ui.navigation import TITLES


@pytest.mark.parametrize("names", [list(TITLES)[first::3] for first in range(3)], ids=" ".join)
def test_each_page_opens_by_its_address_even_as_a_fresh_servers_first_request(browser, url, names):
    for name in names:
        opens(browser, url, name)


def opens(browser, url, name):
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
    tab.page.close()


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


def test_a_moved_lever_redraws_each_chart_once_at_its_full_size_and_it_can_still_zoom(browser, url):
    tab = Tab(browser, url + "psa")
    plane = tab.page.locator(".js-plotly-plot").first
    dots = "chart => chart.layout.shapes.map(shape => shape.path ?? '').join('')"
    width = "chart => chart.querySelector('svg').getBoundingClientRect().width"
    before, room = plane.evaluate(dots), plane.evaluate(width)
    tab.page.evaluate(
        """() => { const react = Plotly.react; window.draws = 0;
        Plotly.react = (...given) => (window.draws++, react(...given)) }"""
    )
    tab.type("Start age", 60)
    assert tab.page.evaluate("window.draws") == 2
    assert plane.evaluate(dots) != before
    assert plane.evaluate(dots).count("M") == 2 * 1000
    assert plane.evaluate(width) == room

    span = "chart => chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0]"
    whole, box = plane.evaluate(span), plane.bounding_box()
    tab.page.mouse.move(box["x"] + 150, box["y"] + 100)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 250, box["y"] + 200, steps=4)
    tab.page.mouse.up()
    tab.settle()
    assert plane.evaluate(span) < whole / 2
    tab.page.set_viewport_size({"width": 1200, "height": 900})
    tab.settle()
    assert plane.evaluate(width) < room
