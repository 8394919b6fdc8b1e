import pytest

from engine.case.files import case_from_bytes, case_to_bytes, parse_yaml
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.workspace.editing.importing import with_bare_data
from tests.support.evidence_cases import case_with, rate, rows, warnings
from tests.support.intake_files import fixture

WIDE = "arm,prog,death,prog_t,death_t,w,joined|A,1,1,3,9,2,1|A,1,0,5,20,1,0|A,1,1,18,18,1,2|"
WIDE += "B,1,1,8,14,1,0|B,1,1,10,18,3,4"


def test_one_wide_file_serves_both_endpoints_and_survives_saving_and_baring(tmp_path):
    entry = rows(where={"arm": "A"}, weights="w", entry="joined")
    case = case_with(tmp_path, {"PFS": entry, "OS": entry}, rows=WIDE)
    for each in (case, case_from_bytes("a.eagcase", case_to_bytes(case)), with_bare_data(case)):
        assert (rate(each, "PFS"), rate(each, "OS")) == pytest.approx((4 / 25, 3 / 52))
        assert not warnings(each)


@pytest.mark.parametrize(
    ("file", "before", "warning", "keys", "after"),
    [
        ("01", 2 / 58, "name it as 'status'", {"status": "censored"}, 6 / 58),
        ("03", 3 / 45, "name it as 'weights'", {"weights": "weights"}, 0.9 / 40.9),
        ("03", 3 / 45, "under 'ignore'", {"ignore": ["weights"]}, 3 / 45),
        ("04", 0.25, "delayed entry", {"entry": "start_time"}, 0.25),
        ("05", 5 / 38, "'PARQUAL' tells", {"where": {"PARQUAL": "CENTRAL"}}, 3 / 18),
        ("18", 2 / 302, "'unit: days'", {"unit": "days"}, 2 / 302),
        ("19", 0.08, "headed as OS, but are used for PFS", {"time": "OS_MONTHS"}, 0.08),
    ],
)
def test_a_doubt_stands_beside_the_icer_until_the_case_settles_it(
    tmp_path, file, before, warning, keys, after
):
    case = case_with(tmp_path, {"PFS": rows()}, rows=fixture(file))
    assert (rate(case, "PFS"), warning in warnings(case)) == (pytest.approx(before), True)
    case = case_with(tmp_path, {"PFS": rows(**keys)})
    assert (rate(case, "PFS"), warnings(case)) == (pytest.approx(after), "")


def test_columns_of_any_name_can_be_named(tmp_path):
    entry = rows(time="V2", censored="V1", decimal=",", ignore=["sex"])
    text = "V1;V2;V3;sex|0;1,500;7;F|1;2,500;8;F|0;3,000;9;M|0;1,000;1;M"
    assert rate(case_with(tmp_path, {"OS": entry}, rows=text), "OS") == 3 / 8


@pytest.mark.parametrize(
    ("endpoint", "keys", "message"),
    [
        ("OS", {}, "several curves, by 'arm'"),
        ("TOT", {"where": {"arm": "A"}}, r"\(prog_t, death_t\). Name the 'time' column of TOT"),
        ("OS", {"time": "deth_t"}, "Did you mean 'death_t'"),
        ("OS", {"status": "death", "censored": "death"}, "not both"),
    ],
)
def test_what_a_case_leaves_open_is_named(tmp_path, endpoint, keys, message):
    with pytest.raises(InputError, match=message):
        rate(case_with(tmp_path, {endpoint: rows(**keys)}, rows=WIDE), endpoint)


def test_points_take_an_arm_of_a_printed_table_in_another_unit(tmp_path):
    entry = {"kind": "points", "file": "points.csv", "at_risk": "risk.csv", "at_risk_curve": "New"}
    risk = "Years 0 0.5 1|Old 98 60 30|New 100 76 44"
    case = case_with(tmp_path, {"OS": entry}, points=fixture("06"), risk=risk)
    for each in (case, with_bare_data(case)):
        sample = each.observed("All", Slot("A", "OS")).sample
        assert (len(sample), sample.event_count) == (100, pytest.approx(57, abs=1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model:\n\tarms: {}", "line 2: there is a tab"),
        ("model:\n  a: 1\n  \tb: 2", "line 3: there is a tab"),
        ("name: Trial: final cut", "line 1: .* needs quotes"),
        ("model:\n    a: 1\n  b: 2", "line 3: the line is not indented like"),
        ("a: 1\nb\nc: 2", "line 3: the line above needs a colon"),
        ("name: @home", "needs quotes"),
    ],
)
def test_slips_in_yaml_get_plain_words(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml("case.yaml", text)
