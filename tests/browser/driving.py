"""Starting the dashboard on loopback, and using it in Chromium as a person would."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.builders import ROOT, program

QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]
EAG = [sys.executable, "-m", "engine.cli", "app", "--no-browser"]
LOADED = "!document.querySelector('[data-testid=stSkeleton]')"  # a widget's code loads on first use
DRAWN = (
    "[...document.querySelectorAll('[data-testid=stPlotlyChart]')]"
    ".every(chart => chart.querySelector('.js-plotly-plot')?.data)"
)
IDLE = (
    "document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning' && "
    "!!document.querySelector('h1')"
)
expect.set_options(timeout=30_000)


@contextmanager
def server(*arguments, command=EAG, port_flag="--port", cwd=ROOT):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = subprocess.Popen(
        [*command, *map(str, arguments), port_flag, str(port)], cwd=cwd, stdout=subprocess.DEVNULL
    )
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        assert process.poll() is None, "the server stopped"
        yield f"http://127.0.0.1:{port}/", process
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium():
    path = os.environ.get("EAG_BROWSER") or program(
        "chromium", "chromium-browser", "google-chrome", "chrome", "msedge"
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


class Tab:
    """A page in a browser profile of its own."""

    def __init__(self, browser, url, size=(1440, 900), **options):
        self.page = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, **options
        ).new_page()
        self.requests, self.frames = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on(
            "websocket",
            lambda socket: socket.on("framereceived", lambda frame: self.frames.append(frame)),
        )
        self.page.goto(url)
        self.settle()

    def settle(self, drawn=True):
        """Until the script has finished, all is drawn and the server has gone quiet."""
        seen, ready = -1, f"{IDLE} && {LOADED} && {DRAWN}" if drawn else IDLE
        while seen != len(self.frames):
            seen = len(self.frames)
            self.page.wait_for_timeout(350)
            self.page.wait_for_function(ready, timeout=90_000)

    @property
    def icer(self):
        return self.page.locator(".eag-strip .value").first

    def visit(self, title):
        from ui.navigation import SECTIONS

        header = self.page.get_by_test_id("stHeader")
        usual = title.replace("State-transition", "PSM")
        if section := next(name for name, pages in SECTIONS.items() if usual in pages.values()):
            header.get_by_text(section, exact=True).first.click()
        self.page.locator("a", has_text=title).locator("visible=true").first.click()
        expect(self.page.locator("h1")).to_have_text(title)
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).locator("visible=true").first.click()
        self.settle()

    def toggle(self, label):
        self.page.get_by_test_id("stCheckbox").get_by_text(label).first.click()
        self.settle()

    def type(self, label, text, key="Enter"):
        field = (
            self.page.locator("input:not([type=checkbox], [type=range]), textarea")
            .and_(self.page.get_by_label(label))
            .first
        )
        field.fill(str(text))
        field.press(key)
        self.settle()

    def press(self, *keys, on=None, by="Tab"):
        """First moves the focus, by keyboard, to the control that has the words `on`."""
        focused = self.page.locator(":is(button, [role=radio]):focus")
        for _ in range(80 if on else 0):
            self.page.keyboard.press(by)
            if on in "".join(focused.all_inner_texts()):
                break
        for key in keys:
            self.page.keyboard.press(key)
            self.page.wait_for_timeout(100)
            self.page.wait_for_function(LOADED)
        self.settle()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).first.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def upload(self, path, index=0):
        self.page.locator("input[type=file]").nth(index).set_input_files(path)
        self.page.wait_for_timeout(500)
        self.settle()

    def download(self, name, to):
        with self.page.expect_download(timeout=60_000) as started:
            self.page.get_by_role("button", name=name).locator("visible=true").first.click()
        started.value.save_as(to)
        return to
