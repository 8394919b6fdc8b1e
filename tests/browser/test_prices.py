"""The three tiers of prices, as a mode and on Export."""

from playwright.sync_api import expect

from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes
from tests.browser.driving import Tab, server
from tests.support.builders import usual_case

RIVAL = {"kind": "one_off", "amount": 9000, "product": "Rival", "arms": {"Old": 1}}


def case_at(**discounts):
    return usual_case({"costs/Rival": RIVAL, "discounts": discounts})


def icer(**discounts):
    return f"£{base_case(case_at(**discounts).variant()).against().icer:,.0f}"


def test_the_company_sees_and_moves_its_own_discount_and_no_other(browser, tmp_path):
    file = tmp_path / "case.eagcase"
    file.write_bytes(case_to_bytes(case_at(Drug=0.2, Rival=0.3719)))
    with server(file) as (url, _):
        tab = Tab(browser, url + "export", (1280, 800))
        expect(tab.icer).to_have_text(secret := icer(Drug=0.2, Rival=0.3719))
        tab.page.get_by_text("Company's discount only", exact=True).click()
        tab.settle()
        tab.click("Make the case file")
        saved = tab.download("Download the case file", tmp_path / "own.eagcase")
        model = case_from_bytes(saved.name, saved.read_bytes()).variant().model
        assert model.discount_values == {"Drug": 0.2}

        tab.toggle("Company mode")
        expect(tab.icer).to_have_text(icer(Drug=0.2))
        tab.frames.clear()
        tab.type("Discount on Drug", 30)
        tab.page.reload()
        tab.settle()
        assert "prices=own" in tab.page.url
        for title in ("Inputs", "PAS solver", "Committee view", "Company vs EAG"):
            tab.visit(title)
        sent = b"".join(frame for frame in tab.frames if isinstance(frame, bytes))
        assert icer(Drug=0.3).encode() in sent
        hidden = ("37.19", secret, icer(Drug=0.3, Rival=0.3719))
        assert [text for text in hidden if text.encode() in sent] == []

        for mode, expected in (
            ("Public mode", icer()),
            ("Public mode", icer(Drug=0.3)),
            ("Company mode", icer(Drug=0.3, Rival=0.3719)),
        ):
            tab.toggle(mode)
            expect(tab.icer).to_have_text(expected)
