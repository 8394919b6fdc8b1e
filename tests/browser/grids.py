"""Pasting from the real clipboard, into tables and fields."""

from playwright.sync_api import expect

from engine.storage import saved_work
from tests.browser.driving import Tab


def tab_with_clipboard(browser, url, size=(1440, 900)):
    return Tab(browser, url, size, permissions=["clipboard-read", "clipboard-write"])


def paste(tab, text):
    tab.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    tab.page.keyboard.press("Control+V")


def paste_at(tab, index, row, column, text):
    """Tables are canvases, so a cell is reached from the first one by the arrow keys."""
    table = tab.page.get_by_test_id("stDataFrame").nth(index)
    table.evaluate("table => table.scrollIntoView({block: 'center'})")
    tab.settle()
    for _ in range(3):  # coming from another table, the first click may only move the focus
        table.click(position={"x": 70, "y": 50}, delay=60)
        tab.settle()
        if table.locator("#glide-cell-1-0:focus").count() or tab.page.locator(".gdg-input").count():
            break
    if tab.page.locator(".gdg-input").count():  # it was selected already, so the click opened it
        tab.page.keyboard.press("Escape")
    steps = [("ArrowDown", 1, y + 1) for y in range(row)]
    steps += [("ArrowRight", x + 2, row) for x in range(column)]
    for key, x, y in [("", 1, 0), *steps]:
        if key:
            tab.page.keyboard.press(key)
        expect(table.locator(f"#glide-cell-{x}-{y}")).to_be_focused()
    seen = len(tab.frames)
    paste(tab, text)
    for _ in range(300):  # the table reads the clipboard, and reports it, in its own time
        if len(tab.frames) == seen:
            tab.page.wait_for_timeout(100)
    tab.settle()


def saved():
    """The latest work, as it is on disk."""
    return saved_work.load(saved_work.listing()[0].id)[0]
