"""From a company's printed tables to a result, with every action counted."""

import pytest
from playwright.sync_api import expect

from engine.analysis.results import base_case
from tests.browser.driving import Tab
from tests.browser.grids import saved
from tests.browser.test_own_appraisal import simulated_trial
from tests.submission import ARMS, NEW, OLD, WORKBOOK, edited


class Counting(Tab):
    """A click, a choice, an upload or a filled field is one action. A menu's page takes two."""

    actions = 0

    def __getattribute__(self, name):
        if name in ("visit", "click", "type", "choose", "upload", "toggle"):
            self.actions += 1 + (name == "visit")
        return super().__getattribute__(name)


def enter_the_submission(tab, folder):
    tab.visit("New, open and save")
    for label, text in (
        ("Name of the case", "Tavolimab"),
        ("Intervention", NEW),
        ("Comparators", OLD),
    ):
        tab.type(label, text, key="Tab")
    tab.click("Create the case")
    tab.upload(simulated_trial(folder / "trial.xlsx", arms=ARMS))
    tab.click("Use these rows")
    tab.click("3. Costs and utilities", "link")
    tab.upload(WORKBOOK)
    expect(main(tab)).to_contain_text("£1,543.76")
    assert not saved().current.model.costs
    tab.click("Use these tables")


def main(tab):
    return tab.page.get_by_test_id("stMain")


@pytest.fixture
def tab(browser, url):
    return Counting(browser, url, (1280, 720))


def test_from_a_new_case_to_an_icer_and_a_psa_in_forty_actions(tab, tmp_path, capsys):
    enter_the_submission(tab, tmp_path)
    expect(tab.icer).to_have_text(f"£{base_case(saved().current).against().icer:,.0f}")
    tab.click("Uncertainty", "tab")
    tab.click("Assume it")
    tab.visit("CE plane and CEAC")
    expect(tab.page.locator(".eag-answer").first).to_contain_text("cost-effective")
    assert saved().current.model.costs["CT scan"].amount.cv == 0.1
    with capsys.disabled():
        print(f"\nFrom New case to an ICER and a PSA: {tab.actions} actions")
    assert tab.actions <= 40

    tab.visit("Inputs")
    tab.click("Costs and utilities", "tab")
    for title, figure in (
        ("Resource use", "£864.83"),
        ("Adverse events", "£795.82"),
        ("Later treatments", "£17,217.50"),
        ("Utilities", "Discounted QALYs"),
        ("Drugs", "£1,543.76"),
    ):
        tab.click(title, "radio")
        expect(main(tab)).to_contain_text(figure)
        grid = tab.page.locator(".dvn-scroller").first
        assert grid.evaluate("grid => grid.scrollWidth <= grid.clientWidth"), title

    grid.click(position={"x": grid.bounding_box()["width"] - 25, "y": 65}, delay=60)
    tab.type("Vial sharing", "50%", key="Tab")
    tab.page.get_by_role("button", name="Apply", exact=True).click()  # not a warning's fix
    expect(main(tab)).to_contain_text("£1,455.88")

    def dearer(book):
        book["Resource use"]["B5"] = 250

    tab.click("Paste or upload", "radio")
    file = tab.download("Inputs workbook", tmp_path / "inputs.xlsx")
    file.write_bytes(edited(file.read_bytes(), dearer))
    tab.upload(file)
    expect(tab.page.locator(".eag-table tbody tr")).to_have_text(
        ["Resource useOncologist visit: Unit cost (£)205250"]
    )
    tab.click("Use these tables")
    assert saved().current.model.costs["Oncologist visit"].amount.value == 250


def test_a_paste_waits_for_its_answers_and_outlasts_a_change_of_tab(browser, url):
    tab, text = Tab(browser, url + "inputs"), f"Adverse event\t{OLD}\tCost\nRash\t0.5\tTBC"
    before = tab.icer.inner_text()
    tab.click("Paste or upload", "radio")
    tab.type("Or paste tables", text, key="Tab")
    tab.page.get_by_text("Percentages: 0.5 is 0.5%").click()
    tab.click("General", "tab")
    tab.click("Costs and utilities", "tab")
    expect(tab.page.get_by_label("Or paste tables")).to_have_value(text)
    expect(tab.page.get_by_role("button", name="Use these tables")).to_have_count(0)
    expect(tab.icer).to_have_text(before)
    tab.type("(Rash), column 'Cost'", "£410")
    tab.click("Use these tables")
    rash = saved().current.model.adverse_events["Rash"]
    assert (rash.cost.value, rash.arms[OLD].value) == (410, 0.005)
