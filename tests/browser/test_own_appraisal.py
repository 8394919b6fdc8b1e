import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.storage import saved_work
from tests.browser.driving import Tab, server
from tests.support.browser_steps import NAME, create_case, simulated_trial
from tests.support.builders import ROOT
from tests.support.plots import drawn, largest_error


def edit_cell(tab, table, x, row, text):
    """Tables are canvases, so a cell is found by its place."""
    tab.page.get_by_test_id("stDataFrame").nth(table).dblclick(
        position={"x": x, "y": 33 * row + 50}, delay=60
    )
    field = tab.page.locator(".gdg-input")
    field.fill(text)
    field.press("Enter")


def test_from_a_spreadsheet_to_a_comparison_that_survives_and_matches_the_command_line(
    browser, tmp_path
):
    with server() as (url, _):
        tab = Tab(browser, url)
        create_case(tab)
        tab.upload(simulated_trial(tmp_path / "trial.xlsx"))
        tab.click("Use these rows")
        tab.click("3. Costs and utilities", "link")
        tab.page.get_by_text("Start with a few figures").click()
        for label, value in (
            ("Utility, progression", 0.78),
            ("Utility, progressed", 0.6),
            ("Zeltamab, a month", 3000),
            ("Terminal care", 7000),
        ):
            tab.type(label, value, key="Tab")
        tab.click("Add to the case")
        company = tab.icer.inner_text()
        tab.click("Scenarios", "tab")
        tab.type("Name of a new scenario", "EAG")
        tab.click("General", "tab")
        tab.page.get_by_test_id("stMain").get_by_label("Horizon (years)").fill("4")
        tab.page.keyboard.press("Enter")
        expect(tab.icer).not_to_have_text(company)
        tab.settle()
        eag = tab.icer.inner_text()

        tab.page.reload()
        tab.settle()
        tab.visit("New, open and save")
        expect(tab.icer).to_have_text(eag)
        expect(tab.page.locator(".eag-answer")).to_contain_text(f"{NAME} is open")
        saved = tab.download("Download the case", tmp_path / "mine.eagcase")
        address = tab.page.url.removeprefix(url)

    with server() as (url, _):  # the first was killed
        expect(Tab(browser, url + address).icer).to_have_text(eag)
        fresh = Tab(browser, url + "cases")
        fresh.click("Open a file", "tab")
        fresh.upload(saved)
        fresh.click("Open this case")
        expect(fresh.page.locator(".eag-cards .value")).to_have_text(
            [f"{company} per QALY", f"{eag} per QALY"]
        )
    command = [sys.executable, "-m", "engine.cli", "run", saved, "--scenario", "eag", "--json"]
    result = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert f"£{result['comparisons'][0]['icer']:,.0f}" == eag
    assert "Zeltamab" in zipfile.ZipFile(saved).read("case.yaml").decode()


def test_a_picture_becomes_patient_rows(browser, url, tmp_path):
    tab, plot = (
        Tab(browser, url, (1440, 1300)),
        drawn(seed=2, quality=85, grid="-", patients=150, mark="|"),
    )
    create_case(tab)
    tab.click("Picture of a plot", "tab")
    (tmp_path / "plot.jpg").write_bytes(plot.data)
    tab.upload(tmp_path / "plot.jpg")
    tab.type("Time at the tick", plot.axes.time)
    picture, axes, sample = (
        tab.page.get_by_alt_text("The plot to trace"),
        plot.axes,
        plot.samples[0],
    )
    for x, y in (
        axes.start,
        (axes.time_x, axes.survival_y),
        (axes.start[0], axes.survival_y),
        plot.on_curves[0],
    ):
        scale = picture.bounding_box()["width"] / plot.size[0]
        picture.click(position={"x": (x + 0.5) * scale, "y": (y + 0.5) * scale})
        tab.settle()
    tab.click("Next: numbers at risk")
    months = np.arange(0, sample.last_time, 6.0)
    pasted = tab.page.get_by_label("Or paste the cells").nth(1)
    pasted.fill(
        "\n".join(
            "\t".join(f"{value:g}" for value in row) for row in (months, sample.at_risk(months))
        )
    )
    pasted.blur()
    tab.settle()
    tab.click("Use this curve")
    observed = saved_work.load(saved_work.listing()[0].id)[0].current.observed(
        Slot("Zeltamab", "PFS")
    )
    assert largest_error(observed.reconstruction.points, sample, 0.3) < 0.01
    assert (len(observed.sample), observed.sample.event_count) == (
        150,
        pytest.approx(sample.event_count, abs=3),
    )


def test_two_quick_edits_to_a_table_are_both_kept(browser, url):
    tab = Tab(browser, url + "inputs")
    tab.click("Uncertainty", "tab")
    tab.choose("Case", "Breast cancer in India")
    edit_cell(tab, 0, 350, 0, "0.55")
    edit_cell(tab, 0, 350, 1, "0.65")
    edited = {
        f"arms/Trastuzumab/curves/{endpoint}/ratio": ratio
        for endpoint, ratio in (("PFS", 0.55), ("OS", 0.65))
    }
    expected = base_case(load_case("trastuzumab").variant("reviewed").changed(edited)).against()
    expect(tab.icer).to_have_text(f"₹{expected.icer:,.0f}")


def test_two_tabs_on_one_piece_of_work_keep_both_edits(browser, url):
    first = Tab(browser, url)
    first.type("Start age", 70)
    second = Tab(browser, first.page.url)
    first.type("Start age", 71)
    second.type("Start age", 72)
    expect(second.page.get_by_test_id("stMain")).to_contain_text("saved as a copy")
    assert sorted(
        saved_work.load(saved.id)[0].current.model.population.age for saved in saved_work.listing()
    ) == [71, 72]


def test_a_shared_server_keeps_uploads_apart_and_writes_nothing(browser, tmp_path):
    with server("--shared") as (url, _):
        tabs = {size: Tab(browser, url) for size in (77, 133)}
        for size, tab in tabs.items():
            create_case(tab)
            tab.upload(simulated_trial(tmp_path / "trial.xlsx", size))
        for size, tab in tabs.items():
            tab.click("Use these rows")
            expect(tab.page.locator(".eag-table td", has_text="patients")).to_contain_text(
                [f"{size} patients"] * 4
            )
    assert not saved_work.data_folder().exists()
