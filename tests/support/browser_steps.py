"""These steps through the dashboard are shared by several browser tests."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from engine.analysis.results import base_case
from engine.case.files import load_case
from tests.browser.grids import saved
from tests.support.submission import ARMS, NEW, OLD, WORKBOOK


def icer(settings=None, scenario="eag"):
    variant = load_case("endometrial").variant(scenario).changed(settings or {})
    return f"£{base_case(variant).against().icer:,.0f}"


def dispute(tab, label):
    return tab.page.locator("[class*=st-key-dispute-]", has_text=label)


def choose(tab, label, holder):
    dispute(tab, label).get_by_role("button", name=holder).click()
    tab.settle()


NAME = "<b>x</b> **y** :red[z]"


def simulated_trial(path, size=120, arms=("Zeltamab", "Placebo")):
    rng = np.random.default_rng(0)
    arm = np.repeat(arms, size)
    pfs = rng.weibull(1.2, 2 * size) * np.repeat([14, 8], size)
    os, left = pfs + rng.exponential(10, 2 * size), rng.uniform(15, 40, 2 * size)
    columns = {
        "Treatment": arm,
        "PFS (months)": np.minimum(pfs, left),
        "PFS event": pfs < left,
        "OS (months)": np.minimum(os, left),
        "OS event": os < left,
    }
    pd.DataFrame(columns).round(2).to_excel(path, index=False, startrow=2)
    return path


def create_case(tab):
    tab.visit("New, open and save")
    for label, text in (
        ("Name of the case", NAME),
        ("Intervention", "Zeltamab"),
        ("Comparators", "Standard care"),
    ):
        tab.type(label, text, key="Tab")
    tab.click("Create the case")
    expect(tab.page.locator("h1")).to_have_text("Data")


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
