"""The dashboard in Chromium, on loopback: launch, lever to finished page, and five users at once.

`python -m benchmarks.browser psa price` times only the levers of those pages.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from engine import base_case, load_case
from engine.case.files import case_to_bytes
from tests.browser.driving import DRAWN, IDLE, Tab, chromium, server
from ui.navigation import TITLES

from .big_cases import big
from .measuring import Line

_PAGES = [name for name in TITLES if name != "recurrence"]  # which has no levers
_LIMITS = {"psa": 2.5, "fits": None}  # times the bare page's; 2 for the rest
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
# Milliseconds from the key press to the first frame that shows a new ICER, and to the frame after
# the last change to the page, once the run has ended and every chart is drawn.
_WATCH = """() => {
  const figures = () => document.querySelectorAll('.eag-strip .value, .eag-large .value');
  const read = () => [...figures()].map(figure => figure.textContent).join();
  const before = read();
  window.lags = new Promise((done, fail) => document.addEventListener('keydown', ({timeStamp}) => {
    let icer, finished, hasChanged;
    const observer = new MutationObserver(() => hasChanged = true);
    observer.observe(document.querySelector('[data-testid=stMain]'),
      {subtree: true, childList: true, characterData: true, attributeFilter: ['d']});
    const look = () => {
      const now = performance.now() - timeStamp;
      if (!icer && read() && read() !== before) icer = now;
      if (hasChanged || !(icer && IDLE && DRAWN)) [finished, hasChanged] = [null, false];
      finished ??= now;
      if (now > 60000) fail(new Error('the key press changed no figure'));
      else if (now < finished + 200) requestAnimationFrame(look);
      else observer.disconnect(), done([finished, icer]);
    };
    look();
  }, {once: true, capture: true}));
}""".replace("IDLE", IDLE).replace("DRAWN", DRAWN)


def _press(tab: Any, key: str) -> list[float]:
    """Moves the end of the waning window, or the bare page's only slider."""
    sliders = tab.page.get_by_role("slider")
    sliders.nth(min(1, sliders.count() - 1)).focus()
    tab.page.evaluate(_WATCH)
    tab.page.keyboard.press(key)
    lags: list[float] = tab.page.evaluate("window.lags")
    return lags


def _lever(name: str, case: str, tab: Any, yardstick: Any) -> Line:
    """Presses alternate between a page and the bare one, so that the machine's drift cancels."""
    presses = [
        [*_press(tab, "ArrowRight"), *_press(yardstick, ("ArrowRight", "ArrowLeft")[n % 2])]
        for n in range(_PRESSES)
    ]
    page, icer, bare, _ = map(median, zip(*presses, strict=True))
    limit = _LIMITS.get(name, 2)
    return Line(
        f"Lever to finished page, `{case}`: {TITLES[name]}",
        f"{page / bare:.1f} × bare ({page:.0f} ms, against {bare:.0f}; the ICER in {icer:.0f})",
        f"at most {limit:g} × bare" if limit else "none",
        not limit or page <= limit * bare,
    )


def _levers(browser: Any, folder: Path, pages: Sequence[str]) -> Iterator[Line]:
    usual = folder / "usual.eagcase"
    usual.write_bytes(case_to_bytes(big("usual")))
    with server(**_BARE) as (bare_url, _):
        yardstick = Tab(browser, bare_url)
        for case, source in {"endometrial": "endometrial", "usual": usual}.items():
            with server(source) as (url, _):
                tab = Tab(browser, url)
                for index, name in enumerate(pages):
                    tab.visit(TITLES[name])
                    tab.page.get_by_role("button", name="Reset").first.click(force=True)
                    tab.settle()
                    # So that no page finds another's results waiting.
                    tab.type("Costs discounted", 3 + index / 100)
                    yield _lever(name, case, tab, yardstick)
                tab.page.close()
        yardstick.page.close()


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
        yield from _levers(browser, Path(folder), _PAGES)
        yield _crowd(browser)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as launched:
        os.environ["EAG_DATA"] = scratch
        for line in _levers(launched, Path(scratch), sys.argv[1:] or _PAGES):
            print(f"{line.work}: {line.measured}", flush=True)
