import re
import subprocess
from functools import cache

import pytest
from docx.enum.text import WD_COLOR_INDEX

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.drawing.formats import Shown, priced
from engine.drawing.table import Table
from engine.export.files import export
from engine.export.word.document import WordDocument
from engine.export.word.marking import Filled, Marker
from engine.intake.formats.pdf import page_texts
from engine.workspace.workspace import Workspace
from tests.support.builders import program, simple_case, usual_case
from tests.support.generated import generated
from tests.support.word_reports import of_style, opened, priced_at, runs_of, table_called


def icer(variant):
    return f"£{base_case(variant).against().icer:,.0f}"


@cache
def endometrial():
    work = Workspace.open(load_case("endometrial"))
    return work, opened(work)


@pytest.mark.sampled(0)
def test_the_report_is_in_the_order_of_the_template_and_its_contents_link_to_each_heading():
    _, document = endometrial()
    headings = of_style(document, "Heading 1", "Heading 2")
    assert headings == [
        "Summary",
        "Key issues",
        "Cost-effectiveness results",
        "Company base case",
        "The changes, alone and cumulatively",
        "EAG base case: deterministic results",
        "EAG base case: probabilistic results",
        "Severity",
        "Net health benefit",
        "Scenario analyses",
        "One-way sensitivity analysis",
        "Subgroups",
        "Threshold analysis of the price",
        "Committee: preferred assumptions",
        "Appendix A. Survival",
        "Appendix B. Inputs",
        "Appendix C. Model checks",
    ]
    entries = of_style(document, "toc 1", "toc 2")
    assert [entry.split("\t")[-1] for entry in entries] == headings
    assert entries[4] == "3.2\tThe changes, alone and cumulatively"
    body = document.element.body
    assert body.xpath("//w:hyperlink/@w:anchor") == body.xpath("//w:bookmarkStart/@w:name")


def test_the_summary_has_both_base_cases_and_the_issues_by_size():
    work, document = endometrial()
    rows = table_called(document, "Summary of the base cases")
    assert [(row[0], row[3]) for row in rows[1:3]] == [
        ("Company base case", icer(work.baseline)),
        ("EAG base case", icer(work.current)),
    ]
    issues = table_called(document, "Key issues, largest first")[1:]
    sizes = [int(re.sub(r"\D", "", row[-1])) for row in issues]
    assert (len(sizes), sizes) == (8, sorted(sizes, reverse=True))
    box = dict(table_called(document, "Start age 67.1"))
    assert (box["Company base case"][-4:], box["EAG base case"][-4:]) == ("65.4", "67.1")
    assert icer(work.baseline.changed({"population/age": 67.1})) in box["Effect on the ICER"]
    assert len(table_called(document, "EAG base case: the 10 most influential inputs")) == 11


def test_every_table_and_figure_has_a_caption_repeating_headings_and_alternative_text():
    work, document = endometrial()
    body, tables, figures = document.element.body, document.tables, document.inline_shapes
    assert len(of_style(document, "Caption")) == len(tables) + len(figures)
    assert len(body.xpath("//w:tbl/w:tr[1]/w:trPr/w:tblHeader")) == len(tables)
    texts = body.xpath("//wp:docPr/@descr")
    assert len({text for text in texts if len(text) > 40}) == len(figures)
    assert body.xpath("//w:highlight") == []
    words = " ".join(body.xpath("//w:t/text()"))
    assert f"seed 7. Case digest: {work.case.digest[:16]}" in words
    assert re.findall(r"(?i)guard|left so|share of net benefit|shapley|Δ|\w_\w", words) == []


def test_the_corrected_base_case_the_weight_and_net_health_benefit_are_as_worked_by_hand():
    error = {"label": "Price", "kind": "error", "set": {"costs/Drug/amount": 60_000}}
    later = {"label": "Horizon", "set": {"time/horizon": 5}}
    scenarios = {"Company": {}, "EAG": {"parent": "Company", "changes": [later, error]}}
    work = Workspace.open(simple_case(scenarios=scenarios))
    work = work.moved("Weight", {"decision/severity": "shown", "decision/severity_weight": 1.7})
    document, pair = opened(work), base_case(work.current).against()
    corrected = table_called(document, "Company base case, corrected: deterministic results")
    assert corrected[-1][-1] == icer(work.baseline.changed(error["set"]))
    cost, qalys = pair.incremental_cost, pair.incremental_qalys
    row = table_called(document, "Results without and with the severity weight")[3]
    assert (row[2], row[-1]) == (f"£{cost / qalys:,.0f}", f"£{cost / qalys / 1.7:,.0f}")
    benefits = [weight * qalys - cost / at for weight in (1, 1.7) for at in (25_000, 35_000)]
    row = table_called(document, "Incremental net health benefit, in QALYs")[3]
    assert row == ["EAG base case", *(f"{each:.3f}".replace("-", "−") for each in benefits)]


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [({"costs/Drug/arms": {"Old": 1}}, "dominant"), ({"intervention": "Old"}, "saved per QALY")],
)
@pytest.mark.sampled(1)
def test_one_scenario_alone_has_no_key_issues_and_no_negative_icer(settings, outcome):
    document = opened(Workspace.open(usual_case(settings)))
    assert "Key issues" not in of_style(document, "Heading 1")
    assert outcome in next(text for text in of_style(document, "Normal") if "It saves" in text)
    assert "−" not in table_called(document, "Summary of the base cases")[1][3]


def test_an_open_scenario_analysis_is_reported_on_its_base_case():
    short = {"label": "Horizon", "set": {"time/horizon": 5}}
    asked = {"parent": "EAG", "analysis": True, "changes": [short]}
    case = simple_case(scenarios={"Company": {}, "EAG": {"parent": "Company"}, "Short": asked})
    document = opened(Workspace.open(case).on_scenario("Short"))
    row = table_called(document, "Scenario analyses on the EAG base case")[-1]
    assert (row[0], row[4]) == ("Short", icer(case.variant("Short")))


@pytest.mark.sampled(0)
def test_everything_that_the_discount_moves_is_marked_and_no_sentence_or_qaly_is():
    one, other = (runs_of(export(priced_at(off, "car-t"), ".docx", 50, 1)) for off in (0.11, 0.12))
    moved = [run for run, twin in zip(one, other, strict=True) if run.text != twin.text]
    marked = [r for r in one if r.underline and r.font.highlight_color == WD_COLOR_INDEX.TURQUOISE]
    assert len(moved) > 50
    assert [run.text for run in moved if run not in marked] == []
    assert [run.text for run in marked if len(run.text.split()) > 3] == []
    qalys = f"{base_case(priced_at(0, 'car-t').current).arms[0].qalys:.3f}"
    assert {run.underline for run in one if run.text == qalys} == {None}


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        (priced("At £35,000 per QALY, the ICER is £35,000, in 41.5% of draws."), "£35,000|41.5%"),
        (priced("It saves −£1,200.50, and gains 0.540 QALYs."), "−£1,200.50"),
        (priced("Nothing is fitted."), ""),
        (priced("Extendedly dominated"), "Extendedly dominated"),
        (Shown("−1.942", -1.942, True), "−1.942"),
        (Filled("{} is {}.", "{} 5%", priced("dominant")), "dominant"),
        ("Issue 1. A PAS of 37.5% was agreed", "37.5%"),
        ("Made with half off", "half off"),
    ],
)
def test_only_the_figure_is_marked(text, marked):
    runs = Marker(True, "£", ["£35,000"], ["A PAS of 37.5% was agreed", "half off"]).runs(text)
    assert "".join(each for each, _ in runs) == text
    assert "|".join(each for each, is_marked in runs if is_marked) == marked


def test_a_discounts_reason_is_marked_only_at_its_figure():
    offer = {
        "label": "New offer",
        "reason": "It rose to 45% in May.",
        "set": {"discounts/Drug": 0.45},
    }
    case = simple_case(scenarios={"Company": {}, "EAG": {"parent": "Company", "changes": [offer]}})
    runs = runs_of(export(Workspace.open(case), ".docx", 5, 1))
    assert [run.text for run in runs if run.underline and re.search("offer|May", run.text)] == []
    assert {run.underline for run in runs if "45%" in run.text} == {True}


@pytest.mark.sampled(0)
def test_a_report_with_every_discount_says_that_the_company_must_not_see_it():
    work = Workspace.open(generated(3)).moved("Tender", {"discounts/Other": 0.2})
    work = work.moved("Coarse", {"time/cycle": 6})
    assert any("company must not see" in text for text in of_style(opened(work), "Normal"))


def test_no_number_breaks_across_lines_however_wide_the_table(tmp_path, libreoffice):
    write, numbers = WordDocument("Wide", "", Marker()), []
    write.contents()
    write.heading("Tables")
    for count in (4, 8, 12, 20):
        numbers.append(row := [Shown(f"−£1,{count:03},{i:03}") for i in range(count)])
        headings = ["Name", *["Incremental cost"] * count]
        write.table(
            Table("Wide", headings, [["A long name for the first column", *row]], strong=[0])
        )
    (tmp_path / "wide.docx").write_bytes(write.finish())
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("lowriter"), profile, "--headless", "--convert-to", "pdf", "wide.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    words = " ".join(page_texts((tmp_path / "wide.pdf").read_bytes())).split()
    assert [number for row in numbers for number in row if number not in words] == []
