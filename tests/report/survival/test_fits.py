"""The Survival fits page's candidates, charts and edits."""

import numpy as np
import pytest

from engine.analysis.candidates import GROUPS, candidates, choosing, each_result, whole_curve
from engine.analysis.results import base_case
from engine.analysis.sensitivity.curve_sweep import sweep
from engine.case.schema.curves.choosing import like
from engine.case.schema.model import Slot
from engine.checks.findings import model_warnings
from engine.report.survival import fit_charts, fits
from engine.report.survival.outside import outside_table
from engine.workspace.curve_menu import curve_menu
from engine.workspace.editing import refitting
from engine.workspace.workspace import Workspace
from tests.support.builders import sample_of, usual
from tests.support.fitted_curves import MANNERS, OS, PFS, REGISTRY, case, fit


def view_of(variant, slot=OS, groups=("Standard", "Averages")):
    return fits.FitsView(variant, slot, candidates(variant, slot, groups))


def assert_each_result_is_that_of_choosing_it(view):
    outcomes = each_result(view.variant, view.slot, view.candidates, None)
    for option, result in zip(view.candidates, outcomes, strict=True):
        if result:
            whole = whole_curve(view.variant, option.place, option.spec)
            chosen = view.variant.changed(choosing(view.slot, whole))
            assert result.nmb == pytest.approx(base_case(chosen).against().nmb)


@pytest.mark.parametrize("manner", MANNERS)
def test_a_candidate_has_one_label_and_colour_everywhere_and_its_own_result(manner):
    view = view_of(case(*MANNERS[manner]))
    assert_each_result_is_that_of_choosing_it(view)
    table = fits.candidates_table(view, [None] * len(view.candidates), "Old")
    keys = {row[0]: (pen.colour, pen.dash) for row, pen in zip(table.rows, table.pens, strict=True)}
    assert len({colour for colour, _ in keys.values()}) == len(view.candidates)
    for chart in (
        fit_charts.fit_chart(view, view.observed),
        fit_charts.hazard_chart(view, view.observed),
        fit_charts.lifetime_chart(view),
    ):
        assert (
            keys.items() <= {s.name: (s.colour, s.dash) for s in chart.series if s.legend}.items()
        )


def test_no_two_models_share_a_colour():
    view = view_of(case(fit("weibull")), groups=list(GROUPS))
    assert len({view.pen(option).colour for option in view.candidates}) == 33


@pytest.mark.parametrize("manner", ["told", "averaged", "spliced"])
def test_every_candidate_is_fitted_to_the_same_outside_evidence(manner):
    view = view_of(case(*MANNERS[manner]))
    assert {option.spec.outside for option in view.candidates} == {view.spec.outside}
    assert {option.spec.unit for option in view.candidates} == {"years"}


def test_choosing_for_a_splice_changes_its_tail_and_keeps_the_rest():
    variant = case(*MANNERS["spliced"])
    view = view_of(variant)
    gamma = next(option for option in view.candidates if view.label(option) == "Gamma")
    whole = whole_curve(variant, gamma.place, gamma.spec)
    assert (whole.first.kind, whole.at, whole.then.model) == ("kaplan_meier", 20, "gamma")
    assert np.ptp([shape.at([1.5]) for shape in view.profiles]) < 1e-12
    assert len(sweep(variant, 1000).menus[OS]) == 16


def test_a_held_parameter_stays_wherever_it_means_the_same():
    view = view_of(case(*MANNERS["held"]), groups=["Standard", "Cure"])
    held = {option.spec.model for option in view.candidates if option.spec.fixed}
    assert held == {"weibull", "mixture_cure_weibull", "nonmixture_cure_weibull"}
    assert {"Weibull", "Weibull, shape fixed at 2"} <= set(map(view.label, view.candidates))


def test_choosing_for_a_lender_refits_the_borrower_or_says_why_it_cannot():
    view = view_of(case(*MANNERS["borrowing"]), PFS, ["Standard", "Cure"])
    assert_each_result_is_that_of_choosing_it(view)
    assert sum(option.source is not None for option in view.candidates) == 14
    assert "takes its cure fraction from Old PFS" in view.candidates[-1].reason


def test_a_conflict_is_a_warning_and_the_table_shows_both_sides():
    rows = {OS: sample_of([24] * 50, [1] * 30 + [0] * 20)}
    variant = case(fit("exponential", unit="years", external=[REGISTRY]), rows=rows)
    figures = [cell.value for cell in outside_table(variant, OS).rows[0][1:4]]
    assert figures == pytest.approx([0.6, np.exp(-0.9), np.exp(-3 * 0.19351)], abs=1e-4)
    topic = "Outside evidence conflicts with the trial"
    assert topic in [concern.topic for concern in model_warnings(variant, "Old")]
    agreeing = variant.changed({"arms/Old/curves/OS/external/0/still_alive": 85})
    assert topic not in [concern.topic for concern in model_warnings(agreeing, "Old")]


@pytest.mark.parametrize("arm", ["New", "Old"])
def test_the_implied_ratio_is_the_pairs_to_the_horizon(arm):
    variant = usual({"mortality/method": "none", "time/horizon": 20})
    chart = fit_charts.implied_ratio_chart(view_of(variant, Slot(arm, "OS")), "Old")
    assert chart.x.range == pytest.approx((0, 20), abs=0.02)
    assert chart.series[0].y == pytest.approx(0.7)


def test_edits_to_a_fit_keep_its_evidence():
    first = case(*MANNERS["told"]).model.curves[OS]
    several = refitting.with_weights(refitting.with_models(first, ["weibull", "gamma"]), "equal")
    assert (several.kind, several.equal, several.outside) == ("average", True, first.outside)
    assert refitting.with_models(several, ["weibull"]) == first
    held = refitting.with_held(first, OS, "shape", 2)
    assert refitting.with_held(held, OS, "shape", None) == first


def test_the_table_beside_the_charts_and_the_one_below_share_out_the_candidates_columns():
    view = view_of(case(fit("weibull")), groups=list(GROUPS))
    whole = fits.candidates_table(view, [None] * len(view.candidates), "Old")
    choice, survival = fits.choice_table(view, whole, "Old"), fits.survival_table(view, whole)
    assert [*choice.headings, *survival.headings[1:]] == whole.headings
    flagged = [row[0].startswith("⚠") for row in choice.rows]
    assert flagged == [not row[-1].startswith("Fine") for row in survival.rows]
    assert any(flagged)


@pytest.mark.parametrize("manner", MANNERS)
def test_the_sidebar_offers_each_candidate_just_as_picking_its_row_would(manner):
    view = view_of(case(*MANNERS[manner]))
    menu = [spec for _, spec in curve_menu(Workspace.open(view.variant.case), OS)]
    fitted = [option for option in view.candidates if option.fit and option.source]
    fitted = [c for c in fitted if c.spec == like(c.spec.model, view.spec)]  # not one set free
    picked = [whole_curve(view.variant, option.place, option.spec) for option in fitted]
    assert len(picked) > 5
    assert [spec for spec in picked if spec not in menu] == []
