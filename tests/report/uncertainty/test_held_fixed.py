"""Wherever a PSA or a tornado is summed up, what it leaves out is counted and named."""

from engine.analysis.inputs_without_uncertainty import held_fixed
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import addressed_inputs
from engine.case.files import load_case
from engine.commands.model import psa
from engine.report.uncertainty.held_fixed import held_fixed_note, held_fixed_notes
from engine.report.uncertainty.tornado import tornado_chart, tornado_headline, tornado_table
from engine.workspace.workspace import Workspace
from tests.support.builders import exponential, one_off, simple, splice, usual, usual_case
from tests.support.word_reports import of_style, opened

UNCERTAIN = {"value": 200, "cv": 0.2}
DRAWN = exponential(24) | {"covariance": [[0.01]]}


def test_curves_utilities_and_the_price_are_named():
    variant = usual(
        {
            "arms/New/curves/OS/ratio": {"value": 0.7, "log_sd": 0.1},
            "utilities/Ill/utility": {"value": 0.6, "se": 0.1},
        }
    )
    note = held_fixed_note(variant, "the PSA")
    assert "3 survival curves (PFS, New; PFS, Old; OS, Old) and 1 utility (Well)" in note
    assert "the price of Drug" in note


def test_a_cost_is_named_and_a_cost_of_nothing_is_not_counted():
    free = {"costs/Supportive care": {"kind": "death", "amount": 0, "arms": {"Chemotherapy": 1}}}
    note = held_fixed_note(load_case("endometrial").variant().changed(free), "the PSA")
    assert "entered for 1 cost (Chemotherapy), which the PSA holds fixed." in note


def test_an_uncertain_cost_or_incidence_does_not_hide_a_fixed_decrement():
    event = {"decrement": 0.1, "days": 7, "arms": {"New": 0.1}}
    events = {f"Costed {i}": event | {"cost": UNCERTAIN} for i in range(5)}
    events |= {
        f"Counted {i}": event | {"arms": {"New": {"value": 0.1, "se": 0.02}}} for i in range(4)
    }
    events |= {"Rash": event | {"cost": 50}, "Fever": event}
    events["Painless"] = {"cost": 80, "arms": {"New": 0.1}}
    events["Drawn"] = event | {"decrement": {"value": 0.1, "se": 0.02}}
    note = held_fixed_note(simple({"adverse_events": events}), "the PSA")
    assert "11 QALY losses (Costed 0; " in note
    assert "Counted 3; Rash; Fever) and 2 costs (Rash; Painless)" in note
    listed = psa(simple({"adverse_events": events}), 5, 1).data["held_fixed"]
    assert {"adverse_events/Costed 0", "adverse_events/Painless/cost"} <= set(listed)


def test_a_products_administration_and_a_cost_with_an_uncertain_uptake_are_counted():
    scan = one_off(300, arms={"New": {"value": 0.5, "se": 0.1}})
    variant = usual({"costs/Drug/administration": 250, "costs/Scan": scan})
    assert "2 costs (Drug, administration; Scan)" in held_fixed_note(variant, "the PSA")


def test_the_fixed_part_of_a_curve_that_is_otherwise_drawn_is_counted():
    path = "arms/New/curves/OS"
    for curve, part in (
        (splice(DRAWN, exponential(30), 12), "then"),
        ({"kind": "hazard_ratio", "ratio": 0.7, "base": DRAWN}, "ratio"),
    ):
        variant = simple({path: curve})
        assert held_fixed(variant)["curve_parts"] == [f"{path}/{part}"]
        assert "1 part of a survival curve (OS, New" in held_fixed_note(variant, "the PSA")
    assert path in held_fixed(simple({path: DRAWN | {"covariance": [[0]]}}))["curves"]


def test_what_only_the_compared_scenario_holds_fixed_is_said_too():
    company, eag = (simple({"costs/Scan": one_off(amount)}) for amount in (200, UNCERTAIN))
    assert held_fixed_notes([company, eag]).endswith("also holds fixed 1 cost (Scan).")


def test_the_report_says_what_is_left_out_in_its_summary_and_beside_the_tornado():
    document = opened(Workspace.open(usual_case({"costs/Drug/administration": UNCERTAIN})))
    texts = of_style(document, "Normal")
    for words in ("the probability of being cost-effective", "Of the inputs that have an interval"):
        (text,) = (text for text in texts if words in text)
        assert "4 survival curves" in text
        assert "the price of Drug" in text


def test_the_tornados_sentence_and_table_follow_the_measure_that_is_drawn():
    """A utility acts on the denominator, so it counts for more where the ICER is high."""
    cost = {"value": 40_000, "se": 4000, "distribution": "normal"}
    utility = {"value": 0.8, "distribution": "normal", "low": 0.5, "high": 1.0}
    variant = simple({"costs/Scan": one_off(cost), "utilities/Well/utility": utility})
    swings = tornado(variant)
    for prefer_icer, name, measure in ((False, "Scan", "net monetary"), (True, "Well", "the ICER")):
        sentence = tornado_headline(variant, swings, "Old", prefer_icer)
        table = tornado_table(variant, swings, addressed_inputs(variant), "Old", prefer_icer)
        top = tornado_chart(variant, swings, "Old", prefer_icer).y.categories[0]
        assert name in top
        assert f"“{top}” moves {measure}" in sentence
        assert table.rows[0][0] == top
