"""The Data page's questions, answered on the files that once were misread."""

import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from tests.support.app_pages import widget, words
from tests.support.builders import PEMBRO
from tests.support.data_page import Page, placed, rate


@pytest.mark.parametrize(
    ("text", "question", "answer", "expected"),
    [
        ("01", "Does 1 in 'censored'", ("In it, 1", False), 6 / 58),
        ("03", "'weights' may hold", ("Weights column", "weights"), 0.9 / 40.9),
        ("03", "'weights' may hold", ("Weights column", "Do not weight"), 3 / 45),
        ("05", "'USUBJID' repeats", ("Rows to use", "PARQUAL is CENTRAL"), 3 / 18),
        ("05", "'PARQUAL' tells", ("Rows to use", "PARQUAL is INVESTIGATOR"), 2 / 20),
        ("entry,time,status\n1,4,1\n2,7,0", "'entry' may say", ("Entry time", "entry"), 1 / 8),
        ("time,status,ITTFL\n4,1,Y\n6,0,Y\n,,N", "'ITTFL' may", ("Rows to use", "ITTFL is Y"), 0.1),
    ],
    ids=range(7),
)
@pytest.mark.sampled(1)
def test_rows_wait_for_an_answer_and_then_follow_it(text, question, answer, expected):
    page = Page().paste(text)
    assert (question in page.asked, page.can_be_used) == (True, False)
    assert rate(placed(page.choose(answer)).click()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "expected", "unit"),
    [("04", 0.25, "years"), ("18", 2 / 302, "days"), ("19", 0.08, "months")],
)
def test_rows_that_need_no_question(file, expected, unit):
    variant = placed(Page().paste(file)).click()
    assert (rate(variant), variant.observed(Slot("New", "OS")).unit) == (expected, unit)


def test_a_wide_file_in_two_units_is_put_in_one():
    page = Page().paste("prog_days,prog,death_years,death\n100,1,1,1\n300,1,3,0")
    variant = page.choose(("The file is for the arm", "New")).click()
    assert (rate(variant, "PFS"), rate(variant)) == pytest.approx((2 / 400, 1 / 1461))


def test_a_column_of_any_name_can_be_the_weights_or_pick_rows():
    page = Page().paste("time,status,z,cut\n4,1,2,a\n6,0,1,a\n9,1,5,b")
    page.choose(("Weights column", "z"), ("Only rows where", "cut"))
    variant = placed(page).click()
    assert rate(variant) == pytest.approx(2 / 14)
    assert variant.case.document.filed()[0][-1].source.endswith("where cut is a, weighted by z")


def test_interval_censored_rows_are_refused():
    assert "Interval-censored" in Page().paste("left,right\n3,6\n9,").app.error[0].value


def test_an_arm_of_the_numbers_at_risk_is_chosen_by_name():
    page = Page("Digitised points").paste("06").paste("13-risk-table-as-printed.", 1)
    assert not page.can_be_used
    sample = page.choose(("Which numbers", "New")).click().observed(Slot("New", "PFS")).sample
    assert (len(sample), sample.event_count) == (100, pytest.approx(57, abs=1))


def test_a_poor_reconstruction_is_mended_by_giving_the_unit():
    page = Page("Digitised points").paste("06").paste("time,n\n0,100\n0.5,76\n1,44", 1)
    assert "poor" in page.asked
    assert not page.choose(("Times at risk", "years")).asked
    assert page.click().observed(Slot("New", "PFS")).sample.event_count == pytest.approx(57, abs=1)


def test_parameters_without_labels_wait_for_their_form():
    page = Page("Company's parameters").paste("3.1\n0.74").paste("08-survreg-matrix-matrix", 1)
    assert not page.can_be_used
    form = "Intercept and scale of log time (SAS, survreg): median 16.9 months"
    curve = (
        page.choose(("These values", form), kind="radio").click().model.curves[Slot("New", "PFS")]
    )
    assert curve.parameters == pytest.approx({"shape": 1.3514, "scale": 22.198}, rel=1e-4)
    assert curve.theta_covariance.ravel() == pytest.approx([0.012, 0.0005, 0.0005, 0.003])


@pytest.mark.sampled(0)
def test_a_drug_is_given_its_own_duration_and_it_is_removed_again():
    page, drug = Page(case=load_case("endometrial")), "Pembrolizumab, 3-weekly"
    before = base_case(page.app.session_state["session"].work.current).arms[0].cost
    page.paste("time,status\n1,1\n2,1\n3,1\n5,1")
    assert f"On {drug}" not in widget(page.app.selectbox, "The file is for the endpoint").options
    page.choose(("Offer each drug", True), kind="toggle")
    page.choose(("The file is for the arm", PEMBRO), ("The file is for the endpoint", drug))
    page.choose(("Time unit", "months")).choose(("Yes, replace", True), kind="checkbox")
    assert base_case(page.click()).arms[0].cost < before
    assert f"On {drug}, {PEMBRO}" in words(page.app)
    page.choose(("Curve to remove", Slot(PEMBRO, drug)))
    assert base_case(page.click("Remove it")).arms[0].cost == before
