"""Changes in words, the table of scenario analyses, and the corrected base case in the bridge."""

from dataclasses import replace

import pytest

from engine.analysis.bridge import bridge
from engine.analysis.results import base_case
from engine.case.files import example, example_names
from engine.case.paths import numbers
from engine.errors import InputError
from engine.report.compare import analyses, comparison
from engine.report.compare.changes import change_shifts, in_words, shifts
from engine.report.compare.waterfall import waterfall
from engine.workspace.editing import case_edits, saving_changes
from tests.support.appraisals import AGE, CURVE, HALVES, HORIZON, PRICE, WANING, appraisal, icer
from tests.support.builders import one_off, usual


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (WANING, "Waning: none → years 3 to 5"),
        ({"utilities/Ill/utility": 0.55}, "Utility, Ill: 0.6 → 0.55"),
        ({"utilities/Ill/utility": 0.600001}, "Utility, Ill: 0.6 → 0.600001"),
        (
            {"utilities/Ill/utility": {"value": 0.6, "se": 0.02}},
            "Utility, Ill, uncertainty: none → distribution beta, standard error 0.02",
        ),
        (
            {"time/horizon": 90, "time/horizon_unit": "months"},
            "Time, horizon: 40 years → 90 months",
        ),
        ({"mortality/level": 1e-5}, "Background mortality: the England life table → a formula"),
        ({"costs/Scan": one_off(50)}, "Cost, Scan: none → £50 once (New)"),
        ({"utilities/Ill/source": "A paper"}, "No input differs"),
    ],
)
def test_a_change_says_from_what_to_what(settings, words):
    assert in_words(shifts(usual(), usual(settings))) == words


def test_a_discount_is_marked_as_a_price_and_a_subgroups_own_change_is_named():
    assert in_words(shifts(usual(), usual({"discounts/Drug": 0.3}))).priced
    assert not in_words(shifts(usual(), usual(PRICE))).priced
    work = appraisal(subgroups=HALVES).in_subgroup("All").moved("Curve", CURVE)
    assert {shift.name[-4:] for shift in shifts(work.baseline, work.current)} == {" (A)"}


@pytest.mark.parametrize("name", example_names())
@pytest.mark.sampled(1)
def test_every_change_and_every_number_of_an_example_has_words(name):
    case = example(name)
    for variant in map(case.variant, case.scenarios):
        for place, change in enumerate(variant.changes):
            assert change_shifts(variant, place) or not change.settings_for(variant.subgroup)
    for path, number in numbers(variant.model).items():
        moved = variant.changed({path: number.value * 0.5})
        try:
            is_changed = moved.model != variant.model
        except InputError:
            continue
        found = shifts(variant, moved)
        assert bool(found) == is_changed, path
        assert all(shift.new not in (shift.old, "revised") for shift in found), path


def test_the_table_has_each_analysis_alone_and_no_decision():
    work = saving_changes.as_analysis(appraisal(PRICE).moved("Waning", WANING), "Wanes")
    work = saving_changes.as_analysis(work.moved("Horizon", HORIZON), "Shorter")
    work = saving_changes.as_decision(work, "Committee")
    assert analyses.analysed(work) == ["EAG"]
    table = analyses.analyses_table(work.named("EAG"), analyses.analyses_on(work, "EAG"), "Old")
    assert [(row[0], row[1], row[4]) for row in table.rows] == [
        ("EAG", "", icer(PRICE)),
        ("Wanes", "Waning: none → years 3 to 5", icer(PRICE, WANING)),
        ("Shorter", "Time, horizon: 40 years → 9 years", icer(PRICE, HORIZON)),
    ]


@pytest.mark.parametrize(("error", "row"), [(0, 2), (1, 1)])
def test_the_corrected_base_case_follows_its_steps_or_else_stands_apart(error, row):
    made = (PRICE, WANING, AGE)
    work = case_edits.with_change_edited(appraisal(*made), error, kind="error")
    steps = bridge(work.route)
    chart, table = waterfall(steps), comparison.changes_table(steps)
    assert table.rows[row][:2] == ["Company, corrected", icer(made[error])]
    assert chart.y.categories[row] == "Company, corrected"
    totals = dict(zip(chart.series[0].x, chart.series[0].y, strict=True))
    assert totals[row] == base_case(usual(made[error])).against().icer
    assert sorted(x for series in chart.series for x in series.x) == list(range(6))
    off = bridge(replace(work, switched_off=(work.route.steps[error],)).route)
    assert "Company, corrected" not in waterfall(off).y.categories
