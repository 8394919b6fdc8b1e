import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import Tab
from tests.support.builders import ROOT
from tests.support.pdfs import encrypted, pdf, words

FIXTURES = ROOT / "tests" / "intake" / "fixtures"
# On the second page, sideways: ticks, a curve, and a twin that shares its first step.
PAPER = pdf(
    words(20, 300, "Methods"),
    """0 1 -1 0 300 0 cm 45 255 m 45 45 l 370 45 l S 50 45 m 50 41 l S 350 45 m 350 41 l S
    45 50 m 41 50 l S 45 250 m 41 250 l S
    50 250 m 70 250 l 70 230 l 200 230 l 200 150 l 270 150 l 270 120 l 330 120 l S
    50 250 m 70 250 l 70 230 l 100 230 l 100 90 l 350 90 l S""",
    size=(300, 400),
)


@pytest.fixture
def tab(browser, url):
    tab = Tab(browser, url, (1280, 1100))
    tab.visit("Data")
    tab.click("Picture of a plot", "tab")
    return tab


def point(tab, view, *places):
    """One place is a click, and two are a drag. `view` is the left, top and width of what shows."""
    picture = tab.page.get_by_alt_text("The plot to trace")
    picture.scroll_into_view_if_needed()
    box, mouse = picture.bounding_box(), tab.page.mouse
    for index, (x, y) in enumerate(places):
        scale = box["width"] / view[2]
        mouse.move(box["x"] + (x - view[0]) * scale, box["y"] + (y - view[1]) * scale, steps=2)
        if not index:
            mouse.down()
    mouse.up()
    tab.settle()


def shows(tab, text):
    expect(tab.page.get_by_text(text)).to_be_visible()


def test_a_curve_is_read_exactly_from_a_sideways_page_of_a_pdf(tab, tmp_path):
    for name, data in (("locked.pdf", encrypted()), ("paper.pdf", PAPER)):
        (tmp_path / name).write_bytes(data)
    tab.upload(tmp_path / "locked.pdf")
    shows(tab, "locked.pdf is encrypted")
    tab.upload(tmp_path / "paper.pdf")
    tab.type("Page, of 2", 2)
    tab.click("Turn")
    tab.type("Time at the tick", 30)
    point(tab, (0, 0, 400), (30, 30), (380, 280))
    for place in ((51, 49), (349, 257), (43, 251), (240, 151)):
        point(tab, (30, 30, 350), place)
    shows(tab, "5 points taken from the PDF's own line, ending at 35.0% at time 28.0.")
    tab.click("Zoom out")
    tab.click("Another curve")
    point(tab, (0, 0, 400), (240, 210))
    shows(tab, "ending at 20.0% at time 30.0.")
    tab.click("Next: numbers at risk")
    pasted = tab.page.get_by_label("Or paste the cells").first.input_value()
    rows = [[float(cell) for cell in row.split(",")] for row in pasted.split()[1:]]
    assert rows == [[0, 1], [2, 0.9], [5, 0.2], [30, 0.2]]


def test_a_doubt_is_named_and_the_end_can_be_marked(tab):
    tab.upload(FIXTURES / "tail-hops.png")
    tab.type("Time at the tick", 36)
    whole = (-0.5, -0.5, 420)
    for place in ((48.6, 25.2), (404, 275), (40, 267.4), (237.7, 167.3)):
        point(tab, whole, place)
    ending = tab.page.get_by_text("traced from the picture")
    expect(ending).to_contain_text(re.compile(r"at 25\.\d% at time (28\.[89]|29\.[012])"))
    point(tab, whole, (390, 232))  # on the other arm
    shows(tab, "(shaded): the line is hidden or missing")
    tab.click("Undo last click")
    tab.click("Mark the end")
    shows(tab, "Click where the curve ends.")
    point(tab, whole, (295.5, 190))
    expect(ending).to_contain_text(re.compile(r"at time (24\.[89]|25\.[012])"))
    tab.click("Undo last click")
    expect(ending).to_contain_text(re.compile(r"at time (28\.[89]|29\.[012])"))
