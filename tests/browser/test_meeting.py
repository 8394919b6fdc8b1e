"""The committee view, public mode and links."""

from playwright.sync_api import expect

from engine.case.files import case_to_bytes
from tests.browser.driving import Tab, server
from tests.support.browser_steps import choose, dispute, icer
from tests.support.builders import usual_case
from ui.navigation import TITLES

PAS = {"discounts/Pembrolizumab": 0.3719}


def test_the_committee_view_fits_a_projector_and_its_choices_can_be_saved(browser, url):
    tab = Tab(browser, url + "committee", (1920, 1080))
    choose(tab, "Waning over", "Company")
    expect(tab.page.locator(".eag-large .value")).to_have_text(
        [icer(scenario="company"), icer(), icer({"waning": None})]
    )
    tab.settle()
    assert tab.page.get_by_test_id("stMain").evaluate(
        "main => main.scrollHeight <= main.clientHeight"
    )
    tab.click("Save")
    tab.type("Name to save it under", "Chair")
    expect(tab.page.locator(".eag-large .label")).to_have_text(["Company", "EAG", "Chair"])
    expect(tab.page.locator(".eag-large .value").nth(2)).to_have_text(icer({"waning": None}))
    dispute(tab, "OS curves").get_by_role("button", name="Curves").click()
    expect(tab.page.get_by_test_id("stPlotlyChart").first).to_contain_text("Company")


def everything_sent(tab):
    """All that the server sends for every tab of every page, chart data included."""
    tab.frames.clear()
    for title in TITLES.values():
        tab.visit(title)
        for index in range(1, tab.page.get_by_role("tab").count()):
            tab.page.get_by_role("tab").nth(index).click()
            tab.settle()
        assert "37.19" not in tab.page.content()
    return b"".join(frame for frame in tab.frames if isinstance(frame, bytes))


def test_public_mode_sends_neither_the_discount_nor_anything_derived_from_it(browser, url):
    tab = Tab(browser, url)
    tab.type("Discount on Pembrolizumab", 37.19)
    cost = tab.page.locator(".eag-strip .value").nth(1).inner_text()
    secrets = [text.encode() for text in ("37.19%", icer(PAS), icer(PAS, "company"), cost)]
    assert all(
        secret in b"".join(f for f in tab.frames if isinstance(f, bytes)) for secret in secrets
    )
    charts = (
        "[...document.querySelectorAll('[data-testid=stPlotlyChart] *')].filter(e => "
        "e.data).map(e => JSON.stringify(e.data))"
    )
    private_charts = tab.page.evaluate(charts)

    tab.toggle("Public mode")
    expect(tab.icer).to_have_text(icer())
    assert private_charts != tab.page.evaluate(charts) == Tab(browser, url).page.evaluate(charts)
    sent = everything_sent(tab)
    assert icer().encode() in sent
    assert [secret for secret in secrets if secret in sent] == []

    tab.page.reload()
    tab.settle()
    tab.visit("Company vs EAG")
    expect(tab.icer).to_have_text(icer())
    tab.toggle("Public mode")
    expect(tab.icer).to_have_text(icer(PAS))


def test_a_link_reopens_the_levers_at_list_price(browser, url):
    tab = Tab(browser, url)
    tab.type("Discount on Pembrolizumab", 37.19)
    tab.type("Start age", 75)
    tab.click("Save")
    link = tab.page.get_by_test_id("stCode").inner_text()
    expect(Tab(browser, link).icer).to_have_text(icer({"population/age": 75}))


def test_a_chair_can_reach_the_committee_view_choose_and_save_by_keyboard(browser, url):
    tab = Tab(browser, url, (1280, 720))
    tab.press("Enter", on="Decision")
    tab.press("ArrowDown", "Enter")
    expect(tab.page.locator("h1")).to_have_text("Committee view")
    tab.press("Space", on=icer({"waning": None}))  # the company's position on waning
    tab.press("Enter", "Tab", "Tab", *"Chair", "Enter", on="Save", by="Shift+Tab")
    expect(tab.page.locator(".eag-large .label").nth(2)).to_have_text("Chair")
    expect(tab.page.locator(".eag-large .value").nth(2)).to_have_text(icer({"waning": None}))


def test_the_page_is_blank_from_the_click_until_the_public_one_is_drawn(browser, url):
    tab = Tab(browser, url)
    tab.type("Discount on Pembrolizumab", 37.19)
    watch = """secret => {
        window.legible = [];
        const look = () => {
            window.legible.push(document.body.innerText.includes(secret));
            requestAnimationFrame(look);
        };
        const start = () => requestAnimationFrame(look);
        document.addEventListener("click", start, {capture: true, once: true});
    }"""
    tab.page.evaluate(watch, icer(PAS))
    tab.toggle("Public mode")
    expect(tab.icer).to_be_visible()
    expect(tab.icer).to_have_text(icer())
    assert set(tab.page.evaluate("window.legible")) == {False}


def test_a_price_in_the_text_stops_a_public_address_until_it_is_withheld(browser, tmp_path):
    file = tmp_path / "case.eagcase"
    file.write_bytes(case_to_bytes(usual_case({"discounts/Drug": 0.37}, name="Deal at 37%")))
    with server(file) as (url, _):
        tab = Tab(browser, url + "export?public=yes")
        expect(tab.page.get_by_test_id("stMain")).to_contain_text("cannot be shown in public")
        assert not any(b"Deal" in frame for frame in tab.frames if isinstance(frame, bytes))
        tab.toggle("Public mode")
        tab.click("Withhold it")
        tab.page.get_by_text("List prices", exact=True).click()
        tab.settle()
        tab.click("Make the case file")
        with tab.page.expect_download() as started:
            tab.click("Download the case file")
        assert started.value.suggested_filename == "case-public.eagcase"
        tab.toggle("Public mode")
        expect(tab.icer).to_have_text("£42,275")


def test_one_off_scenarios_do_not_stack(browser, url):
    tab = Tab(browser, url)
    for name, lever, value in (("Older", "Start age", 75), ("Shorter", "Horizon", 10)):
        tab.type(lever, value)
        tab.click("Save")
        tab.type("Name to save it under", name)
        expect(tab.icer).to_have_text(icer())
    tab.click("Scenario analyses", "tab")
    tab.choose("Open one", "Shorter")
    expect(tab.icer).to_have_text(icer({"time/horizon": 10}))


def test_a_shared_server_says_when_work_has_gone(browser):
    with server("--shared") as (url, _):
        tab = Tab(browser, url)
        tab.type("Discount on Pembrolizumab", 37.19)
        tab.page.reload()
        expect(tab.page.get_by_test_id("stMain")).to_contain_text("has gone, discounts included")
