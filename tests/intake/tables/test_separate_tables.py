"""Submissions that print a drug's dose, price and administration in tables of their own."""

from itertools import permutations

import pytest

from engine.input_tables.tables import DRUGS, EVENTS, UTILITIES, item_tables
from engine.input_tables.totals import comes_to
from tests.support.submission import NEW, OLD, read

DOSES = f"""Table 41: Dosing regimens
Arm | Drug | Dose | Frequency | RDI
{NEW} | Zanorimab | 250 mg | Q4W | 100%
{NEW} | Paclitaxel | 150 mg | Days 1, 8 and 15 of each 28-day cycle | 80%
{OLD} | Paclitaxel | 150 mg | Days 1 and 8 of each 21-day cycle | 90%"""
PRICES = """Table 42: Drug acquisition costs
Drug | Strength | Pack size | Cost per pack
Zanorimab | 100 mg | 1 vial | £800
Paclitaxel | 100 mg | 1 vial | £10"""
ADMINISTRATION = """Table 43: Administration costs
Drug | Cost per administration | Source
Zanorimab | £50 | SB12Z
Paclitaxel | £400 | SB12Z"""


def reading_of(*tables, work=None, answers=None):
    return read("\n\n".join(tables).replace(" | ", "\t"), work, answers=answers)


def rows(reading, title):
    assert not reading.refusal and not [q.text for q in reading.questions if q.is_open]
    return item_tables(reading.after)[title]


def pounds(text):
    return float(text.lstrip("£").replace(",", ""))


def cycle_costs(reading):
    return [pounds(row[-1]) for row in comes_to(rows(reading, DRUGS), reading.after).rows]


@pytest.mark.parametrize("tables", list(permutations([DOSES, PRICES, ADMINISTRATION])))
def test_a_price_and_an_administration_reach_the_drug_in_every_arm(tables):
    expected = [3 * 800 + 50, 3 * (20 * 0.8 + 400), 2 * (20 * 0.9 + 400)]
    assert cycle_costs(reading_of(*tables)) == pytest.approx(expected)


def test_a_later_price_list_updates_the_drug_in_every_arm():
    work = reading_of(DOSES, PRICES).applied("")
    later = reading_of(PRICES.replace("£10", "£30"), work=work)
    assert cycle_costs(later) == pytest.approx([2400, 3 * 60 * 0.8, 2 * 60 * 0.9])


def test_a_table_by_arm_reaches_the_drug_in_that_arm_only():
    by_arm = f"Table 43: Administration costs\nArm | Drug | Unit cost\n{OLD} | Paclitaxel | £400"
    costs = cycle_costs(reading_of(DOSES, PRICES, by_arm))
    assert costs == pytest.approx([2400, 48, 2 * (18 + 400)])


def test_a_note_on_wastage_under_the_doses_holds_for_the_vials():
    costs = cycle_costs(reading_of(DOSES + "\nNote: no wastage is assumed.", PRICES))
    assert costs == pytest.approx([2.5 * 800, 3 * 15 * 0.8, 2 * 15 * 0.9])


def test_a_daily_dose_from_a_size_in_another_table_is_asked_about():
    prices = "Table 42: Drug prices\nDrug | Size | Price\nZanorimab | 3000 mg | £800"
    doses = f"Table 41: Dosing\nArm | Drug | Dose | Frequency\n{NEW} | Zanorimab | 100 mg | Daily"
    (question,) = reading_of(doses, prices).questions
    assert "thrown away" in question.text


def test_costs_that_are_not_read_are_named():
    dying = "Table 50: End-of-life costs\nItem | Cost\nTerminal care | £7,240"
    (remark,) = reading_of(DOSES, PRICES, dying).remarks
    assert "Table 50" in remark and "Other costs" in remark


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Utility value: mean (standard error) | 95% CI", "0.782 (0.011) | 0.760, 0.804"),
        ("Utility, mean (SD) | SE", "0.782 (0.2) | 0.011"),
        ("Utility | SD | SE | 95% CI", "0.782 | 0.2 | 0.011 | 0.76 to 0.80"),
    ],
)
def test_of_several_spreads_the_first_that_is_of_the_mean_is_used(headings, cells):
    table = f"Table 38: Utilities\nState | {headings}\nProgression-free | {cells}"
    (utility,) = rows(reading_of(table), UTILITIES).rows
    assert (utility["Utility (SE)"].value, utility["Utility (SE)"].se) == (0.782, 0.011)


def events(corner):
    return (
        f"Table 46: Adverse events\n{corner} | {NEW} | {OLD} | Cost\n"
        "Neutropenia | 61 (25.0) | 24 (10.0) | £1,000"
    )


def event_costs(reading):
    return list(map(pounds, comes_to(rows(reading, EVENTS), reading.after).rows[0][1:]))


@pytest.mark.parametrize("corner", ["Adverse event, n (%)", "Event, No. (%)"])
def test_counts_may_be_announced_over_the_names(corner):
    assert event_costs(reading_of(events(corner))) == pytest.approx([250, 100])


def test_a_pair_that_nothing_explains_is_asked_about_once():
    (question,) = reading_of(events("Event")).questions
    for option, expected in zip(question.options, ([250, 100], [610, 240]), strict=True):
        answered = reading_of(events("Event"), answers={question.text: option})
        assert event_costs(answered) == pytest.approx(expected)
