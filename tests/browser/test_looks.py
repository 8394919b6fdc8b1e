"""On a small projector nothing collides, is cut short or scrolls sideways."""

from pathlib import Path

from tests.browser.driving import Tab

BLEMISHES = Path(__file__).with_name("blemishes.js").read_text(encoding="utf-8")
PROJECTOR = (1280, 720)


def test_the_pages_that_a_committee_sees_are_clean_on_a_projector(browser, url):
    tab = Tab(browser, url, PROJECTOR)
    assert tab.page.evaluate(BLEMISHES) == []
    tab.visit("Extrapolation and waning")
    for width, height in (PROJECTOR, (1920, 1080), PROJECTOR):  # its legend changes in height
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.settle()
        assert tab.page.evaluate(BLEMISHES) == [], width
    for title in ("CE plane and CEAC", "Sensitivity", "Survival fits"):
        tab.visit(title)
        assert tab.page.evaluate(BLEMISHES) == [], title
    candidates = tab.page.get_by_test_id("stDataFrame").bounding_box()
    assert candidates["y"] < PROJECTOR[1] - 8 * 28  # its headings and seven rows are in view

    tab.page.add_style_tag(
        content=".xtick text { font-size: 70px !important } .eag-table { min-width: 2000px }"
    )
    spoilt = " ".join(tab.page.evaluate(BLEMISHES))
    assert "collides with" in spoilt
    assert "scrolls sideways" in spoilt
