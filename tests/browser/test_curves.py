"""Building curves in the browser."""

import numpy as np
from playwright.sync_api import expect

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.wording.money import money_of
from tests.browser.driving import Tab
from tests.support.builders import KAPLAN_MEIER, PEMBRO, fit, splice


def test_a_splice_and_a_ratio_in_steps_with_posterior_draws(browser, url):
    variant = load_case("endometrial").variant("eag")
    ours = f"arms/{PEMBRO}/curves/OS"

    def shows(curve):
        changed = variant.changed({ours: curve})
        expect(tab.icer).to_have_text(money_of(changed).icer(base_case(changed).against()))

    def choose(label, option, position):
        tab.page.get_by_role("combobox", name=label).nth(position).click()
        tab.page.get_by_role("option", name=option, exact=True).click()
        tab.settle()

    tab = Tab(browser, url, (1280, 1300))
    tab.visit("Extrapolation and waning")
    tab.click("Build a curve", "tab")
    tab.choose("Kind of curve", "One curve, then another")
    tab.type("Joined at", 20)
    choose("Model", "Exponential", 0)
    expect(tab.page.get_by_text("Kaplan-Meier to month 20, then exponential.")).to_be_visible()
    shows(splice(KAPLAN_MEIER, fit("exponential"), 20))
    tab.type("Joined at", 200)
    expect(tab.page.get_by_text("is past the data")).to_be_visible()

    tab.choose("Kind of curve", "Hazard ratio on a curve")
    [other] = variant.model.comparators
    tab.choose("Acts on", f"OS, {other}")
    tab.choose("Over time", "In steps")
    tab.type("95% interval", "0.8 to 1.25")
    tab.page.get_by_text("Posterior draws").click()
    draws = np.exp(np.log(0.6) + np.linspace(-0.3, 0.3, 50))
    cells = "\n".join(["iteration\tlate", *(f"{i}\t{d:.9f}" for i, d in enumerate(draws))])
    tab.type("Or paste the cells", cells, "Control+Enter")
    tab.choose("After month 6", "late")
    tab.click("Use these draws")
    shows({"kind": "hazard_ratio", "arm": other, "ratio": 1, "steps": {6: 0.6}})
    expect(tab.page.get_by_text("The PSA reads its 50 posterior draws")).to_be_visible()


def test_a_refusal_far_down_the_page_is_in_view(browser, url):
    tab = Tab(browser, url, (1280, 600))
    tab.visit("Data")
    tab.click("Build a curve", "tab")
    tab.page.get_by_role("combobox", name="Kind of curve").evaluate(
        "control => control.scrollIntoView({block: 'center'})"
    )
    tab.settle()
    tab.choose("Kind of curve", "Kaplan-Meier")
    expect(tab.page.locator("h1")).not_to_be_in_viewport()
    expect(tab.page.get_by_text("Nothing was changed")).to_be_in_viewport(ratio=1)
