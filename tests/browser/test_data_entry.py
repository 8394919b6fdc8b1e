import pytest
from playwright.sync_api import expect

from engine.case.files import load_case
from engine.case.schema.model import Slot
from tests.browser.grids import paste, paste_at, saved, tab_with_clipboard
from tests.support.browser_steps import create_case, simulated_trial
from tests.support.builders import PEMBRO

DRUGS, RATES, ONE_OFFS = 0, 0, 1
DRUG, DOSE = "Pembrolizumab, 3-weekly", 2


@pytest.fixture
def tab(browser, url):
    return tab_with_clipboard(browser, url + "inputs")


def waiting(tab):
    return tab.page.get_by_test_id("stAlert").filter(has_text="not in the model yet")


def test_pasted_cells_are_taken_as_meant_or_refused_by_name(tab):
    tab.click("Other costs", "radio")
    paste_at(tab, ONE_OFFS, 0, 1, "£205.00\t12.5%\r\n£1,850\t0.5%\r\n")
    paste_at(tab, RATES, 0, 3, "years")
    costs = saved().current.model.costs
    assert [
        (costs[name].amount.value, costs[name].arms[PEMBRO].value)
        for name in ("Anaemia", "Hypertension")
    ] == [(205, 0.125), (1850, 0.005)]
    assert costs["Care during chemotherapy"].per == "years"
    paste_at(tab, ONE_OFFS, 0, 1, "$300")
    expect(waiting(tab)).to_contain_text("Row 1 (Anaemia), column 'Cost (£)': '$300' should be")
    tab.click("Discard")
    expect(waiting(tab)).to_have_count(0)
    assert saved().current.model.costs["Anaemia"].amount.value == 205


def test_waiting_edits_last_stay_where_they_were_made_and_go_in_once_valid(tab):
    paste_at(tab, DRUGS, 0, DOSE, "2 mg/kg")
    tab.click("Other costs", "radio")
    paste_at(tab, ONE_OFFS, 2, 0, "Other adverse events\t£10\nScan\t£95")
    tab.visit("Data")
    tab.visit("Inputs")
    expect(waiting(tab)).to_contain_text(["General tab", "Row 4 (Scan)"])
    tab.choose("Scenario", "Committee")
    tab.click("General", "tab")
    tab.type("Weight (kg)", 70)
    assert saved().current.model.costs[DRUG].basis == "flat"
    tab.choose("Scenario", "EAG")
    tab.type("Weight (kg)", 70)
    assert saved().current.model.costs[DRUG].basis == "weight"
    expect(waiting(tab)).to_contain_text(["Row 4 (Scan)"])
    tab.click("Costs and utilities", "tab")
    paste_at(tab, ONE_OFFS, 3, 2, "40%")
    scan = saved().current.model.costs["Scan"]
    assert (scan.amount.value, scan.arms[PEMBRO].value) == (95, 0.4)
    paste_at(tab, ONE_OFFS, 3, 2, "lots")
    expect(waiting(tab)).to_have_count(1)
    tab.choose("Case", "Breast cancer in India")
    expect(waiting(tab)).to_have_count(0)


def test_a_number_field_takes_its_own_unit_and_refuses_what_the_browser_would_garble(tab):
    def enter(label, text, by):
        field = tab.page.get_by_role("spinbutton", name=label).first
        field.click()
        field.press("Control+A")
        paste(tab, text) if by == "paste" else field.press_sequentially(text)
        field.press("Enter")
        tab.settle()
        return field.input_value(), tab.page.locator(".eag-refusal").count()

    assert enter("Threshold", "£31,850", "paste") == ("31850", 0)
    assert enter("Threshold", "30,000", "keys") == ("30000", 0)
    assert enter("Discount on", "12.5%", "paste") == ("12.5", 0)
    assert enter("Threshold", "12.5%", "paste") == ("30000", 1)
    assert enter("Threshold", "20000 (50)", "paste") == ("30000", 1)
    assert enter("Horizon", "20", "keys") == ("20", 0)
    assert enter("Horizon", "7,5", "keys") == ("20", 1)
    model = saved().current.model
    assert (model.threshold, model.time.horizon) == (30_000, 20)


def test_a_new_data_cut_waits_for_consent_and_the_old_case_can_be_downloaded(tab, tmp_path):
    def patients(variant):
        return len(variant.observed(Slot("Zeltamab", "OS")).sample)

    create_case(tab)
    tab.upload(simulated_trial(tmp_path / "first.xlsx", 60))
    tab.click("Use these rows")
    tab.upload(simulated_trial(tmp_path / "second.xlsx", 90))
    expect(tab.page.get_by_role("button", name="Use these rows")).to_be_disabled()
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("OS, Zeltamab: the data on 60")
    before = tab.download("Download the case", tmp_path / "before.eagcase")
    tab.toggle("Yes, replace it")
    tab.click("Use these rows")
    assert (patients(load_case(str(before)).variant()), patients(saved().current)) == (60, 90)
