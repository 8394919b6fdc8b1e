import csv
import io
import zipfile

import openpyxl
import pytest

from engine.analysis.bridge import bridge
from engine.analysis.results import base_case
from engine.case.files import case_to_bytes, load_case
from engine.cli import cli
from engine.drawing.matplotlib_view import picture
from engine.drawing.plotly_view import figure
from engine.errors import InputError
from engine.export.files import export
from engine.report.compare.comparison import overlaid_curves
from engine.report.compare.results import arms_table, scenarios_table, side_by_side
from engine.report.compare.waterfall import waterfall
from engine.workspace.editing.renaming import with_arm_renamed
from engine.workspace.workspace import Workspace
from tests.support.builders import simple_case, usual_case
from tests.support.word_reports import priced_at, runs_of

LONG = "A sixty-character name for an arm, with / and ? and 'quotes'"


def contents(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("ending", [".xlsx", ".docx", ".eagcase"])
@pytest.mark.sampled(0)
def test_redacted_exports_are_the_same_whatever_the_discount(ending):
    lever, saved = priced_at(0.373), priced_at(0.61).saved_as("PAS 61%").reset()
    one, other = (contents(export(work, ending, 50, 1, "list")) for work in (lever, saved))
    assert one == other
    assert one != contents(export(lever, ending, 50, 1))


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b> $a^$", LONG])
@pytest.mark.sampled(0)
def test_an_arms_name_stays_text_everywhere(name):
    work = with_arm_renamed(Workspace.open(load_case("trastuzumab")), "Control", name)
    table = arms_table(base_case(work.current))
    for data in (export(work, ".xlsx", 5, 1), table.to_xlsx()):
        cells = [
            cell
            for sheet in openpyxl.load_workbook(io.BytesIO(data))
            for row in sheet
            for cell in row
        ]
        assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    assert name in [run.text for run in runs_of(export(work, ".docx", 5, 1))]
    assert (
        list(csv.reader(io.StringIO(table.to_csv().decode("utf-8-sig"))))[2][0]
        == "'" * name.startswith("=") + name
    )
    assert "<b>" not in str(figure(overlaid_curves(work.pair, "OS")).to_dict())


def test_charts_download_as_png_and_svg():
    chart = waterfall(bridge(Workspace.open(load_case("myeloma")).route))
    assert picture(chart, "png").startswith(b"\x89PNG")
    assert "£105,041" in picture(chart, "svg").decode()


def test_a_name_that_may_state_a_price_stops_a_redacted_export():
    work = with_arm_renamed(priced_at(0.45), "Isavetinib", "Isavetinib, discounted by 45%")
    with pytest.raises(InputError, match="may state a price"):
        export(work, ".eagcase", 5, 1, "list")


def test_a_table_of_scenarios_says_which_carry_the_severity_weight():
    weighted = {"changes": [{"label": "Severity", "set": {"decision/severity": "applied"}}]}
    work = Workspace.open(simple_case(scenarios={"Company": weighted, "EAG": {}}))
    for table in (scenarios_table(work, work.case.subgroups), side_by_side(work.pair, "Old")):
        assert table.note.startswith("Against Old, with severity weights in Company only.")


def test_the_command_offers_each_tier(tmp_path):
    rival = {"kind": "one_off", "amount": 9000, "product": "Rival", "arms": {"Old": 1}}
    discounts, file = {"Drug": 0.2, "Rival": 0.4}, tmp_path / "case.eagcase"
    file.write_bytes(case_to_bytes(usual_case({"costs/Rival": rival, "discounts": discounts})))
    command = ["export", str(file), "--out", str(out := tmp_path / "out.eagcase")]
    for flags, kept in {
        "": discounts,
        "--prices all": discounts,
        "--prices own": {"Drug": 0.2},
        "--prices list": {},
        "--redact": {},
    }.items():
        cli([*command, *flags.split()], standalone_mode=False)
        assert load_case(str(out)).variant().model.discount_values == kept
    with pytest.raises(InputError, match="cannot go with --prices own"):
        cli([*command, "--redact", "--prices", "own"], standalone_mode=False)


def test_with_no_product_under_appraisal_no_discount_is_the_companys():
    work = Workspace.open(usual_case({"product": None, "discounts/Drug": 0.2}))
    with pytest.raises(InputError, match="names no product under appraisal"):
        export(work, ".eagcase", 5, 1, "own")
