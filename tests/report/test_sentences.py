"""A sentence comes from the same facts as the numbers beside it, or is left out."""

import numpy as np
import pytest

from engine.analysis import candidates
from engine.analysis.bridge import bridge, combinations
from engine.analysis.pricing import price_for_icer
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.sensitivity.tornado import tornado
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.commands.model import run
from engine.model.trace import trace_of
from engine.report import headlines
from engine.report.compare import comparison, results
from engine.report.compare.waterfall import waterfall
from engine.report.decision import pricing
from engine.report.decision.committee import committee_cards
from engine.report.provenance import notice
from engine.report.survival import fits
from engine.report.uncertainty import information, psa_results
from engine.wording.curve_corrections import correction_sentences
from engine.wording.verdicts import verdict
from engine.workspace.workspace import Workspace
from tests.support.builders import (
    PEMBRO,
    censored,
    changes,
    exponential,
    one_off,
    ratio,
    simple,
    supplied,
    usual,
    usual_case,
    with_rows,
)
from tests.support.interacting_settings import RIVAL, SOUTH_WEST


def work_with(*settings, base=None):
    eag = {"parent": "Company", "changes": changes(*settings)}
    return Workspace.open(usual_case(base, scenarios={"Company": {}, "EAG": eag}))


def test_a_discount_can_make_up_for_lost_qalys_and_the_loss_is_said():
    variant = usual(SOUTH_WEST)
    price = price_for_icer(variant, 35_000)
    assert price.discount == pytest.approx(0.151, abs=5e-4)
    text = pricing.price_sentence(variant, price, pricing.icer_aim(variant, 35_000, "Old"), "Old")
    assert "15.1% for a saving of £35,000 for each QALY lost against Old" in text
    assert "New loses 0.018" in text


@pytest.mark.parametrize(
    ("settings", "end"),
    [
        (
            [
                {"population/weight": 80},
                {"costs/Drug/basis": "weight", "costs/Drug/dose": 2, "costs/Drug/vial_size": 100},
            ],
            "£67,640",
        ),
        ([{"waning/start": 1, "waning/end": 2}], None),
    ],
)
def test_no_effect_is_said_only_of_changes_that_have_none(settings, end):
    route = work_with(*settings).route
    steps = bridge(route)
    moves = [row[2] for row in comparison.changes_table(steps, combinations(route)).rows[1:]]
    if end:
        assert (
            f"only together, and take the result from £42,275 per QALY to {end}"
            in comparison.headline(steps)
        )
        assert moves == ["Only with others"] * 2
        assert sum(combinations(route).shares) == pytest.approx(steps.end.nmb - steps.start.nmb)
    else:
        assert ("no effect" in comparison.headline(steps), moves) == (True, ["No effect"])


def test_a_window_that_waits_for_its_method_is_not_said_to_have_no_effect():
    steps = bridge(
        work_with({"waning/start": 1, "waning/end": 2}, {"waning/method": "blend"}).route
    )
    assert comparison.headline(steps).endswith("“Change 1” works only with others.")
    labels = [label for series in waterfall(steps).series for label in series.labels]
    assert "Only with others" in labels


def test_each_verdict_and_its_range_come_from_one_threshold():
    base = {"costs/Drug/amount": 780, "decision": {"low": 20_000, "high": 30_000}}
    work = work_with({"decision": None}, base=base)
    assert [(card.value, card.move) for card in committee_cards(work)[:2]] == [
        ("£32,975", "Above £20,000–£30,000 against Old"),
        ("£32,975", "Within £25,000–£35,000 against Old"),
    ]
    assert [card.move.splitlines()[1] for card in headlines.scenario_cards(work)] == [
        "Not cost-effective against Old at £30,000 per QALY",
        "Cost-effective against Old at £35,000 per QALY",
    ]
    assert headlines.headline_figures(work)[3].move == "0.000 on Company"
    assert "Company £30,000; EAG £35,000" in results.side_by_side(work.pair, "Old").note
    moved = work.moved("Threshold", {"decision/threshold": 50_000})
    assert {card.move for card in committee_cards(moved)} == {"Below £50,000 against Old"}


def test_a_verdict_says_when_another_arm_is_better():
    work = Workspace.open(usual_case(RIVAL))
    said = [
        results.result_sentence(work.current, "Old"),
        *(card.move for card in (*headlines.scenario_cards(work), *committee_cards(work))),
    ]
    assert all("against Old" in text and "but Rival is best value" in text for text in said)
    assert "best value" not in verdict(work.current, "Rival")


def test_a_psa_with_nothing_to_draw_says_so():
    nothing = probabilistic(usual(), 50, 1)
    assert "cannot be estimated" in information.headline(nothing, 100)
    assert "every draw is the base case" in psa_results.headline(nothing, "Old")


def test_the_ceac_says_its_rule_only_where_weights_differ():
    plain = load_case("car-t").variant()
    notes = [
        psa_results.acceptability_chart([probabilistic(variant, 5, 1)]).note
        for variant in (plain, plain.changed({"decision/severity": "applied"}))
    ]
    assert ["weights differ" in note for note in notes] == [False, True]


def test_linked_inputs_move_together_in_the_tornado():
    def surgery(value, arm):
        return one_off({"value": value, "cv": 0.2, "linked": "Surgery"}, arms={arm: 1})

    (swing,) = tornado(
        usual({"costs/A": surgery(30_100, "New"), "costs/B": surgery(30_000, "Old")})
    )
    assert swing.width == pytest.approx(100 / 30_100 * (swing.values[1] - swing.values[0]))


@pytest.mark.parametrize(("arm", "lower_is_better"), [("New", False), ("Old", True)])
def test_a_curves_lower_limit_is_its_lower_survival(arm, lower_is_better):
    (swing,) = tornado(
        simple({f"arms/{arm}/curves/OS": exponential(24) | {"covariance": [[0.01]]}})
    )
    assert (swing.low.incremental_qalys > swing.high.incremental_qalys) == lower_is_better


def test_the_candidates_survival_is_that_behind_their_icer():
    variant, slot = load_case("endometrial").variant("EAG"), Slot(PEMBRO, "OS")
    view = fits.FitsView(variant, slot, candidates.candidates(variant, slot))
    table = fits.candidates_table(view, [None] * len(view.candidates), "Chemotherapy")
    row = dict(zip(table.headings, table.rows[table.strong[0]], strict=True))
    assert row["Year 10"].value == pytest.approx(trace_of(variant).survival(PEMBRO, "OS")[520])


def test_a_range_of_one_value_and_a_plateau_of_nothing_are_not_stated():
    rng = np.random.default_rng(0)
    sample = censored(rng.weibull(1.3, 200) * 8, rng, 60)
    unused = {"arms/Old/curves/TOT": {"kind": "fit", "model": "weibull"}}
    variant, slot = with_rows(unused, {("Old", "TOT"): sample}), Slot("Old", "TOT")
    view = fits.FitsView(variant, slot, candidates.candidates(variant, slot, ["Standard"]))
    outcomes = candidates.each_result(variant, slot, view.candidates, None)
    assert "the ICER is £42,275." in fits.headline(view, outcomes)
    for shape, is_said in ((-0.002, False), (-0.05, True)):
        slot, falling = Slot("Old", "OS"), supplied("gompertz", shape=shape, rate=0.05)
        variant = usual({"arms/Old/curves/OS": falling})
        view = fits.FitsView(variant, slot, candidates.candidates(variant, slot))
        assert ("Plateau" in fits.candidates_table(view, [None], "Old").rows[0][-1]) == is_said


def test_an_early_crossing_is_in_days_and_an_invisible_one_is_not_listed():
    crossing = simple({"time/unit": "days", "arms/Old/curves/PFS": exponential(20)})
    assert "first at 1 day;" in correction_sentences(crossing, "pfs_above_os")[0]
    barely = probabilistic(simple({"arms/Old/curves/PFS": ratio(0.9999, endpoint="OS")}), 5, 1)
    assert "pfs_above_os" in [incident.kind for incident in barely.corrections]
    assert psa_results.repairs_table(barely).rows == []


def test_the_command_states_the_population_that_it_assumed():
    answer = run(usual())
    assert answer.data["population"]["life_table"] == "England"
    (text,) = (part for part in answer.readable if "start at age 60" in str(part))
    assert all(words in text for words in ("England life table", "3L population norms"))


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("An illustration at list prices, and no more.", "An illustration, and no more. "),
        ("Draft. All results use list prices.", "Draft. "),
        ("", ""),
    ],
)
def test_the_notice_does_not_claim_list_prices_under_a_discount(typed, shown):
    variant = usual_case(notice=typed).variant()
    priced = variant.changed({"discounts/Drug": 0.3})
    assert notice(variant) == typed
    assert notice(priced) == f"{shown}Results include a confidential discount."
    assert notice(variant, [priced]) == f"{shown}Other scenarios include a confidential discount."
