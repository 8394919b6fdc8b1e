"""From a submission to the report: changes, scenario analyses and a committee's decision."""

import json
import subprocess
import sys

import docx
from playwright.sync_api import expect

from tests.browser.driving import Tab
from tests.support.browser_steps import choose, enter_the_submission, main
from tests.support.builders import ROOT
from tests.support.submission import NEW


def save(tab, place, name, kind=None):
    tab.click("Save")
    tab.page.get_by_test_id("stPopoverBody").get_by_text(place).first.click()
    tab.settle()
    if kind:
        tab.choose("Kind of change", kind)
    tab.type("Label of the change" if place.startswith("Into") else "Name to save it under", name)
    expect(tab.page.get_by_test_id("stPopoverBody")).to_have_count(0)


def eag(*arguments):
    command = [sys.executable, "-m", "engine.cli", *arguments, "--json"]
    return json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)


def pounds(icer):
    return f"£{icer:,.0f}"


def icer_in(results):
    return pounds(results["comparisons"][0]["icer"])


def table_rows(file):
    """Each as one text. The report joins a number's parts with characters that cannot break."""
    rows = (row for table in docx.Document(file).tables for row in table.rows)
    texts = (" | ".join(cell.text for cell in row.cells) for row in rows)
    return [text.replace("\u2060", "").replace("\u00a0", " ") for text in texts]


def test_from_a_submission_to_a_report_with_the_command_lines_figures(browser, url, tmp_path):
    tab = Tab(browser, url, (1280, 720))
    enter_the_submission(tab, tmp_path)
    seen = {"Company": tab.icer.inner_text()}
    tab.visit("Company vs EAG")

    save(tab, "As a new position", "EAG")
    tab.choose(f"OS, {NEW}", "Log-normal")
    save(tab, "Into EAG", "Overall survival")
    tab.choose("Waning", "Blend of hazards")
    save(tab, "Into EAG", "The effect wanes")
    analyses = {"Three years": ("Horizon", 3), "Costs at 1.5%": ("Costs discounted", 1.5)}
    for name, lever in analyses.items():
        before = tab.icer.inner_text()
        tab.type(*lever)
        expect(tab.icer).not_to_have_text(before)
        save(tab, "As a scenario analysis", name)
        expect(tab.icer).to_have_text(before)
    tab.type("QALYs discounted", 3)  # after the analyses, which must follow it
    save(tab, "Into EAG", "Discount rate mistyped", "Error")
    seen["EAG"] = tab.icer.inner_text()
    for name, lever in analyses.items():
        tab.type(*lever)
        seen[name] = tab.icer.inner_text()
        tab.click("Reset")
    tab.page.get_by_role("combobox", name="Scenario").first.click()
    expect(tab.page.get_by_role("option")).to_have_text(["Company", "EAG"])
    tab.page.keyboard.press("Escape")
    corrected = main(tab).locator("tr", has_text="Company, corrected").locator("td").nth(1)
    seen["Company, corrected"] = corrected.inner_text()
    tab.click("Scenario analyses", "tab")
    for name in analyses:
        expect(main(tab).locator("tr", has_text=name)).to_contain_text(seen[name])

    tab.visit("Committee view")
    choose(tab, "The effect wanes", "Company")
    seen["Committee"] = tab.page.locator(".eag-large .value").last.inner_text()
    save(tab, "As the committee's decision", "Committee")
    sides = ["Company", "EAG", "Committee"]
    expect(tab.page.locator(".eag-large .label")).to_have_text(sides)
    expect(tab.page.locator(".eag-large .value")).to_have_text([seen[name] for name in sides])
    tab.click("Preferred assumptions", "tab")
    tab.click("Download")
    preferred = tab.download("CSV", tmp_path / "preferred.csv").read_text(encoding="utf-8-sig")
    assert "The effect wanes,Rejected,EAG,Years 5 to 7," in preferred
    tab.page.keyboard.press("Escape")

    tab.visit("Export")
    for name in ("Word report", "case file"):
        tab.click(f"Make the {name}")
    report = table_rows(tab.download("Download the Word report", tmp_path / "report.docx"))
    case = tab.download("Download the case file", tmp_path / "case.eagcase")

    steps = eag("compare", case, "Company", "EAG")["steps"]
    figures = {name: icer_in(eag("run", case, "--scenario", name)) for name in sides}
    figures |= {each["name"]: icer_in(each) for each in eag("scenarios", case, "--scenario", "EAG")}
    assert figures | {"Company, corrected": pounds(steps[0]["icer_alone"])} == seen
    assert len(set(seen.values())) == len(seen)
    assert [step["kind"] for step in steps] == ["error", "judgement", "judgement"]
    seen["Company base case, corrected"] = seen.pop("Company, corrected")
    for name, icer in [*seen.items(), *((s["label"], pounds(s["icer_alone"])) for s in steps)]:
        assert any(name in row and icer in row for row in report), name
