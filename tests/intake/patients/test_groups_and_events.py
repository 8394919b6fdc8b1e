"""Which rows make one curve, and which of them are events."""

import pytest

from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from tests.support.data_page import Page, placed
from tests.support.data_page import rate as rate_on_page
from tests.support.evidence_cases import case_with, rate, rows, warnings
from tests.support.intake_files import THREE_CODES, TREATMENTS, content, read

ARMS_WITHIN_STUDIES = (
    "study,arm,treatment,time,event|One,1,Alpha,8,1|One,1,Alpha,32,0|One,2,Chemo,2,1|"
    "One,2,Chemo,8,0|Two,1,Chemo,3,1|Two,1,Chemo,7,1|Two,2,Beta,9,1|Two,2,Beta,16,0"
)
NO_TIME_AT_RISK = "Tstart,Tstop,status|0,10,1|4,12,0|6,6,1|3,15,1|5,25,0|7,7,0"


def test_arms_that_are_numbered_within_studies_give_way_to_the_treatment():
    totals = {"Alpha": (1, 40), "Chemo": (3, 20), "Beta": (1, 25)}
    assert read(ARMS_WITHIN_STUDIES) == (totals, [("pooled", "study")])


@pytest.mark.parametrize("heading", ["strategy_name", "Regimen", "drug", "TX"])
def test_a_case_warns_of_the_column_whose_treatments_it_pools(tmp_path, heading):
    data = TREATMENTS.format(heading)
    case = case_with(tmp_path, {"OS": rows()}, rows=data)
    assert rate(case, "OS") == pytest.approx(3 / 50)
    assert f"'{heading}' may name the treatment (Alpha, Chemo)" in warnings(case)
    for settled in (rows(where={heading: "Alpha"}), rows(ignore=[heading, "female"])):
        assert not warnings(case_with(tmp_path, {"OS": settled}, rows=data))


def test_names_under_any_heading_are_warned_of_if_no_column_is_the_arm():
    assert read(TREATMENTS.format("what")) == ({"": (3, 50)}, [("pooled", "what")])


def test_one_numbered_arm_of_several_studies_is_warned_of(tmp_path):
    case = case_with(tmp_path, {"OS": rows(where={"arm": 1})}, rows=ARMS_WITHIN_STUDIES)
    assert "'treatment' may name the treatment (Alpha, Chemo)" in warnings(case)


@pytest.mark.parametrize("heading", ["Prior therapy", "race", "site"])
def test_a_covariate_is_not_taken_for_the_treatment(heading):
    assert ("pooled", heading) not in read(TREATMENTS.format(heading))[1]


def test_the_page_takes_a_strategy_for_the_arm_and_warns_if_it_is_cleared():
    page = Page().paste(content(TREATMENTS.format("strategy_name")).decode())
    assert "“Chemo” is the arm" in [box.label for box in page.app.selectbox]
    assert "'strategy_name' may name" in placed(page.choose(("Arm column", None))).asked


@pytest.mark.parametrize(
    ("one", "other"),
    [("Café", "Cafe\u0301"), ("New", "New\u200b"), ("A-B", "A\u2011B"), ("A1", "\uff21\uff11")],
)
def test_a_label_that_is_stored_in_two_ways_is_one_group(one, other):
    data = f"arm,time,status|{one},3,1|{other},5,1"
    assert read(data) == ({one: (2, 8)}, [])
    assert len(read_table("a.csv", content(data)).where({"arm": other})) == 2


def test_a_heading_is_found_however_its_accent_is_stored():
    assert read("Dure\u0301e,x,status|3,9,1|5,8,1", time="Durée", status="status")[0] == {
        "": (2, 8)
    }


def test_rows_with_no_time_at_risk_are_counted_in_a_note(tmp_path):
    case = case_with(tmp_path, {"OS": rows(entry="Tstart")}, rows=NO_TIME_AT_RISK)
    assert rate(case, "OS") == pytest.approx(2 / 50)
    assert "in 2 rows, with 1 event (see row 4)" in warnings(case)
    page = placed(Page().paste(content(NO_TIME_AT_RISK).decode()))
    assert "in 2 rows, with 1 event" in page.asked
    assert rate_on_page(page.click()) == pytest.approx(2 / 50)


@pytest.mark.parametrize(
    ("statuses", "event", "events"),
    [
        ("0 1 2 2", ("2",), 2),
        ("0 1 2.0 2", ("1", "2"), 3),
        ("0 1 2 2", ("0",), 1),
        ("1 2 3 3", ("3",), 2),
        ("0:Alive 1:Relapse 2:Dead 2:Dead", ("2",), 2),
        ("0:Alive 1:Relapse 2:Dead 2:Dead", ("relapse",), 1),
        ("NED DOD DOC dod", ("DOD",), 2),
    ],
)
def test_the_user_names_the_events(statuses, event, events):
    data = "time,status|" + "|".join(f"5,{status}" for status in statuses.split())
    assert read(data, event=event) == ({"": (events, 20)}, [])


@pytest.mark.parametrize(
    ("data", "event", "message"),
    [
        (THREE_CODES, (), "codes 0, 1, 2 it is unclear .* --event .* 'event'"),
        (THREE_CODES, ("4",), "no row has the status 4. It holds: 0, 1, 2"),
        (f"{THREE_CODES}|4,NA", ("2",), "row 7, .*'NA' is not a status"),
        ("pfs_t,pfs_e,os_t,os_e|1,2,3,1", ("2",), "several columns of statuses"),
    ],
)
def test_an_event_that_cannot_be_told_is_refused(data, event, message):
    with pytest.raises(InputError, match=message):
        read(data, event=event)


@pytest.mark.parametrize(("event", "events"), [(2, 2), ("2", 2), ([1, 2], 3), (True, 1)])
def test_a_case_names_the_events(tmp_path, event, events):
    case = case_with(tmp_path, {"OS": rows(event=event)}, rows=THREE_CODES)
    assert (rate(case, "OS"), warnings(case)) == (pytest.approx(events / 40), "")


def test_a_named_event_that_no_row_has_is_warned_of(tmp_path):
    case = case_with(tmp_path, {"OS": rows(event=[2, 7])}, rows=THREE_CODES)
    assert "No row has the status 7" in warnings(case)


def test_the_page_asks_which_of_three_codes_are_events():
    page = Page().paste(content(THREE_CODES).decode())
    assert "Which statuses in 'status' are events?" in page.asked
    assert not page.can_be_used
    page.choose(("Statuses that are events", ["2"]), kind="multiselect")
    assert rate_on_page(placed(page).click()) == pytest.approx(2 / 40)
