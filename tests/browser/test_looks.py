"""On a small projector nothing collides, is cut short or scrolls sideways."""

from contextlib import suppress
from pathlib import Path

import playwright.sync_api as playwright

from tests.browser.driving import Tab

BLEMISHES = Path(__file__).with_name("blemishes.js").read_text(encoding="utf-8")
PROJECTOR = (1280, 720)


def blemishes(tab):
    """Those that last. Charts follow a resize in their own time, with no word to the server."""
    with suppress(playwright.TimeoutError):
        tab.page.wait_for_function(f"!({BLEMISHES})().length", polling=300, timeout=20_000)
    return tab.page.evaluate(BLEMISHES)


def test_the_pages_that_a_committee_sees_are_clean_on_a_projector(browser, url):
    tab = Tab(browser, url, PROJECTOR)
    assert blemishes(tab) == []
    tab.visit("Extrapolation and waning")
    for width, height in (PROJECTOR, (1920, 1080), PROJECTOR):  # its legend changes in height
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.settle()
        assert blemishes(tab) == [], width
    for title in ("CE plane and CEAC", "Sensitivity", "Survival fits"):
        tab.visit(title)
        assert blemishes(tab) == [], title
    candidates = tab.page.get_by_test_id("stDataFrame").bounding_box()
    assert candidates["y"] < PROJECTOR[1] - 8 * 28  # its headings and seven rows are in view

    tab.page.add_style_tag(
        content=".xtick text { font-size: 70px !important } .eag-table { min-width: 2000px }"
    )
    spoilt = " ".join(tab.page.evaluate(BLEMISHES))
    assert "collides with" in spoilt
    assert "scrolls sideways" in spoilt
