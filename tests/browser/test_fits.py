"""The Survival fits page: outside evidence, splices, held and supplied parameters."""

import pytest
from playwright.sync_api import expect

from engine.case.files import case_to_bytes
from tests.browser.driving import server
from tests.browser.grids import paste, saved, tab_with_clipboard
from tests.support.builders import KAPLAN_MEIER, splice
from tests.support.fitted_curves import OS, PFS, case, fit


def paste_new_row(tab, index, text):
    tab.page.get_by_test_id("stDataFrame").nth(index).click(position={"x": 90, "y": 50}, delay=60)
    tab.settle()
    if tab.page.locator(".gdg-input").count():
        tab.page.keyboard.press("Escape")
        tab.settle()
    paste(tab, text)


@pytest.fixture
def tab(browser, own_data_folder, tmp_path):
    file = tmp_path / "spliced.eagcase"
    spliced = splice(KAPLAN_MEIER, fit("exponential"), 20, "months")
    file.write_bytes(case_to_bytes(case(spliced).case))
    with server(file) as (url, _):
        tab = tab_with_clipboard(browser, url, (1280, 1600))
        tab.visit("Survival fits")
        yield tab


def test_an_opinion_and_a_splice_outlast_the_choice_of_a_family(tab):
    answer = tab.page.locator(".eag-answer")
    tab.choose("Curve", "OS, Old")
    tab.click("Outside evidence", "tab")
    paste_new_row(tab, 1, "10\t15%\t8%\t25%")
    expect(answer).to_contain_text("then exponential, with an opinion of 15% at year 10")
    tab.click("Curves", "tab")
    tab.page.get_by_test_id("stDataFrame").click(position={"x": 150, "y": 48})
    expect(answer).not_to_contain_text("then exponential")
    tab.settle()
    curve = saved().current.model.curves[OS]
    assert (curve.at, curve.then.unit, curve.then.opinions[0].survival) == (20, "years", 0.15)

    tab.choose("Curve", "PFS, Old")
    tab.click("Parameters", "tab")
    tab.type("scale", 11)
    assert saved().current.model.curves[PFS].parameters["scale"] == 11
