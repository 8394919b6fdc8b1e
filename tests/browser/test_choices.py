"""Choices that a case leaves open are asked beside the ICER, and on the Inputs page."""

from playwright.sync_api import expect

from engine.case.files import case_to_bytes
from tests.browser.driving import Tab, server
from tests.support.builders import ROOT, usual_case, weibull

CASES = ROOT / "tests" / "fixtures" / "cases"


def test_a_warning_gives_both_results_and_its_button_gives_the_one_that_it_named(browser):
    with server(CASES / "administration-twice.yaml") as (url, _):
        tab = Tab(browser, url, (1280, 720))
        warning = tab.page.locator(".eag-warning")
        expect(warning).to_contain_text("£26,167")
        expect(tab.icer).to_have_text("£40,729")
        tab.click("Apply: Administration once a day")
        expect(tab.icer).to_have_text("£26,167")
        expect(warning).to_have_count(0)
        tab.click("Undo")
        tab.visit("Inputs")
        tab.click("Costs", "tab")
        tab.page.get_by_text("Once a day", exact=True).scroll_into_view_if_needed()
        tab.page.get_by_text("Once a day", exact=True).click()
        expect(tab.icer).to_have_text("£26,167")


def test_a_slow_double_click_answers_one_warning_only(browser, tmp_path):
    own = {"arms/New/durations/Own": weibull(1, 8), "arms/New/stop": {"time": 6}}
    own |= {"costs/Drug/state": "Own", "costs/Drug/administration": 300}
    partner = {"kind": "dosing", "amount": 50, "every": 3, "unit": "weeks", "arms": {"New": 1}}
    file = tmp_path / "two warnings.eagcase"
    file.write_bytes(
        case_to_bytes(usual_case(own | {"costs/Partner": partner | {"administration": 90}}))
    )
    with server(file) as (url, _):
        tab = Tab(browser, url, (1280, 720))
        button = tab.page.get_by_role("button", name="Apply: Administration for each drug")
        box = button.bounding_box()
        for _ in range(2):
            tab.page.mouse.click(box["x"] + box["width"] - 30, box["y"] + box["height"] / 2)
            tab.page.wait_for_timeout(400)
        tab.settle()
        expect(tab.page.locator(".eag-warning")).to_contain_text("outlasts the stopping rule")


def test_a_later_states_clock_is_asked_for_with_neither_answer_ticked(browser):
    with server(CASES / "pps-default-clock.yaml") as (url, _):
        tab = Tab(browser, url + "inputs", (1280, 720))
        tab.click("Survival", "tab")
        question = tab.page.get_by_role("radiogroup", name="The curves out of Progressed")
        question.scroll_into_view_if_needed()
        expect(question.get_by_role("radio", checked=True)).to_have_count(0)
        question.get_by_text("Model time").click()
        expect(tab.page.locator(".eag-warning")).to_have_count(0)
        expect(tab.icer).to_have_text("£31,392")
