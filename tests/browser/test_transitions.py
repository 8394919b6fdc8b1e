from playwright.sync_api import expect

from tests.browser.grids import paste_at, saved, tab_with_clipboard


def test_a_transition_is_typed_and_the_traces_follow(browser, url):
    tab = tab_with_clipboard(browser, url + "inputs")
    tab.choose("Case", "Adjuvant melanoma")
    tab.click("Survival", "tab")
    before = tab.icer.inner_text()
    paste_at(tab, 0, 5, 3, "Mean 200 weeks")
    curve = saved().current.model.arms["Surveillance"].transitions["Distant"]["dead"]
    assert (curve.mean.value, curve.unit) == (200, "weeks")
    expect(tab.icer).not_to_have_text(before)
    paste_at(tab, 0, 5, 3, "quickly")
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("'quickly' should be one of")
    tab.visit("State-transition traces")
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("Locoregional")


def test_the_recurrence_pages_result_becomes_a_change(browser, url):
    tab = tab_with_clipboard(browser, url)
    tab.choose("Case", "Adjuvant melanoma")
    before = tab.icer.inner_text()
    tab.visit("Recurrence")
    tab.click("Use in this case")
    tab.visit("Company vs EAG")
    expect(tab.icer).not_to_have_text(before)
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("4 changes separate them")
