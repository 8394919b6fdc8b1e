"""The dashboard in Chromium, on loopback: launch, lever to ICER, and five users at once."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from engine import base_case, load_case
from tests.browser.driving import Tab, chromium, server
from ui.navigation import TITLES

from .measuring import Line

_RERUNS_A_SWEEP = ("psa", "information", "sensitivity", "checks", "fits")
_WITHOUT_LEVERS = ("recurrence",)
_PRESSES = 9
_BARE: dict[str, Any] = {
    "command": [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "benchmarks/bare_page.py",
        "--server.headless=true",
    ],
    "port_flag": "--server.port",
}
# From the key press to the first frame that shows a new ICER.
_WATCH = """() => {
  const figures = () => document.querySelectorAll('.eag-strip .value, .eag-large .value');
  const read = () => [...figures()].map(figure => figure.textContent).join();
  const before = read();
  window.lag = new Promise((done, fail) => document.addEventListener('keydown', () => {
    const start = performance.now();
    setTimeout(() => fail(new Error('the key press changed no figure')), 30000);
    const look = () => read() && read() !== before
      ? done(performance.now() - start) : requestAnimationFrame(look);
    look();
  }, {once: true, capture: true}));
}"""


def _press(tab: Any) -> float:
    """Moves the end of the waning window, or the bare page's only slider."""
    sliders = tab.page.get_by_role("slider")
    sliders.nth(min(1, sliders.count() - 1)).focus()
    tab.page.evaluate(_WATCH)
    tab.page.keyboard.press("ArrowRight")
    lag = float(tab.page.evaluate("window.lag")) / 1000
    tab.settle()
    return lag


def _levers(browser: Any) -> Iterator[Line]:
    """Presses alternate between a page and the bare one, so that the machine's drift cancels."""
    with server(**_BARE) as (bare_url, _), server() as (url, _):
        for index, (name, title) in enumerate(TITLES.items()):
            if name in _WITHOUT_LEVERS:
                continue
            tab = Tab(browser, url + name.removeprefix("compare"))
            yardstick = Tab(browser, bare_url)
            tab.type("Start age", 60 + index)  # so that no page finds another's results waiting
            pairs = [(_press(tab), _press(yardstick)) for _ in range(_PRESSES)]
            tab.page.close()
            yardstick.page.close()
            lag, bare = map(median, zip(*pairs, strict=True))
            limit = 3 if name in _RERUNS_A_SWEEP else 2
            yield Line(
                f"Lever to ICER: {title}",
                f"{lag / bare:.1f} × bare ({1000 * lag:.0f} ms, against {1000 * bare:.0f})",
                f"at most {limit} × bare",
                lag <= limit * bare,
            )


def _launch(browser: Any) -> Line:
    def once(**how: Any) -> float:
        page, started = browser.new_page(), time.perf_counter()
        with server(**how) as (url, _):
            page.goto(url, wait_until="commit")
            page.wait_for_function("document.querySelector('.eag-strip .value')")
            taken = time.perf_counter() - started
            page.close()
        return taken

    taken = median(once() for _ in range(3))
    return Line(
        "Launch to first ICER",
        f"{taken:.1f} s; the bare page takes {once(**_BARE):.1f} s",
        "at most 5 s",
        taken <= 5,
    )


def _crowd(browser: Any) -> Line:
    """Each browser has its own start age, so a result that strayed from another would be wrong."""
    with server() as (url, process):
        tabs = {
            60 + n: Tab(browser, url + page)
            for n, page in enumerate(("", "fits", "traces", "price", "psa"))
        }
        for age, tab in tabs.items():
            tab.type("Start age", age)
        started, rounds, memory = time.monotonic(), 0, []
        while time.monotonic() - started < 60:
            rounds += 1
            for tab in tabs.values():
                field = tab.page.get_by_label("Discount on Pembrolizumab")
                field.fill(f"{rounds / 10:g}")
                field.press("Enter")
                tab.page.get_by_role("slider").nth(1).press(
                    "ArrowRight" if rounds % 40 < 20 else "ArrowLeft"
                )
            memory.append(int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) / 256)
        wrong = 0
        for age, tab in tabs.items():
            tab.settle()
            end = float(tab.page.get_by_role("slider").nth(1).input_value())
            settings = {
                "population/age": age,
                "waning/end": end,
                "discounts/Pembrolizumab": rounds / 1000,
            }
            icer = (
                base_case(load_case("endometrial").variant("eag").changed(dict(settings)))
                .against()
                .icer
            )
            wrong += (
                tab.icer.inner_text() != f"£{icer:,.0f}"
                or tab.page.get_by_test_id("stAlertContentError").count()
            )
    half, last = memory[len(memory) // 2], memory[-1]
    measured = (
        f"{10 * rounds} moves, {wrong} wrong; {half:.0f} MB half-way and {last:.0f} MB at the end"
    )
    return Line(
        "Five browsers for a minute",
        measured,
        "none wrong, memory level",
        not wrong and last < 1.15 * half,
    )


def in_a_browser(_: float) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        os.environ["EAG_DATA"] = folder
        yield _launch(browser)
        yield from _levers(browser)
        yield _crowd(browser)
