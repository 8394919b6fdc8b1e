"""What is said or drawn about weights, waning, extrapolation and research fits the case at hand."""

import re

import pytest

from engine.analysis.extrapolation import qaly_split
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case
from engine.analysis.sensitivity.heat_map import heat_map
from engine.analysis.value_of_information import (
    PartialValue,
    group_of,
    partial_values,
    within_bounds,
)
from engine.case.files import load_case
from engine.report import headlines
from engine.report.decision.committee import committee_cards
from engine.report.survival import extrapolation
from engine.report.uncertainty import psa_results
from engine.report.uncertainty.heat_map import heat_chart, heat_headline
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO, changes, fit, simple, simple_case, usual, usual_case
from tests.support.word_reports import of_style, opened, table_called

WEIGHTED = {"decision/severity": "applied", "decision/severity_weight": 1.2}
OS_ONLY = {"waning": {"method": "blend", "start": 2, "end": 4, "endpoints": ["OS"]}}


@pytest.mark.parametrize("use", ["shown", "applied"])
@pytest.mark.sampled(1)
def test_each_icer_in_the_summary_says_whether_it_is_weighted(use):
    work = Workspace.open(load_case("car-t")).moved("Severity", {"decision/severity": use})
    texts = of_style(opened(work), "Normal", "Heading 1")
    summary = " ".join(texts[texts.index("Summary") + 1 : texts.index("Key issues")])
    plain = {
        f"£{pair.incremental_cost / pair.incremental_qalys:,.0f}"
        for variant in (*work.pair, work.route.corrected)
        for pair in base_case(variant).comparisons
    }
    sentences = [text for text in summary.split(". ") if "the ICER is" in text]
    assert len(sentences) >= 4
    for sentence in sentences:
        is_plain = re.search(r"ICER is (£[\d,]+)", sentence)[1] in plain
        says = "without the severity weight" if is_plain else r"[Ww]ith (the|severity) weight"
        assert re.search(says, sentence), sentence


def test_weighted_qalys_on_the_plane_and_unweighted_ones_beside_it_are_labelled():
    plain, weighted = (probabilistic(simple(each), 5, 1) for each in ({}, WEIGHTED))
    assert psa_results.plane([plain], "Old").x.title == "Incremental QALYs"
    assert psa_results.plane([weighted], "Old").x.title.endswith("weighted for severity (×1.2)")
    both = psa_results.plane([plain, weighted], "Old")
    assert [series.name[-5:] for series in both.series if series.outlined] == [" (×1)", "×1.2)"]
    assert psa_results.summary_table([weighted], "Old").rows[1][1].endswith("unweighted")


def test_cards_side_by_side_say_which_has_the_weight():
    scenarios = {"Company": {"changes": changes(WEIGHTED)}, "EAG": {}}
    work = Workspace.open(simple_case(scenarios=scenarios)).on_scenario("EAG")
    for cards in (headlines.scenario_cards(work), committee_cards(work)):
        assert "with severity weight ×1.2" in cards[0].move
        assert "without severity weight" in cards[1].move


def test_waning_is_drawn_only_on_the_endpoint_that_it_acts_on():
    variant = usual(OS_ONLY)
    for endpoint, is_waned in (("OS", True), ("PFS", False)):
        lifetime = extrapolation.lifetime_chart(variant, endpoint)
        ratio = extrapolation.hazard_ratio_chart(variant, "Old", endpoint)
        for chart in (lifetime, ratio, extrapolation.methods_chart(variant, "Old", endpoint)):
            assert ("Waning" in [guide.label for guide in chart.guides]) == is_waned
            assert ("Waning does not act on PFS" in chart.note) != is_waned
        for chart in (lifetime, ratio):
            assert ("Without waning" in [series.name for series in chart.series]) == is_waned


def test_waning_that_starts_after_the_horizon_is_not_said_to_be_applied():
    variant = usual(OS_ONLY | {"time/horizon": 1.5})
    assert "starts after the horizon" in extrapolation.headline(variant, "Old")


def test_the_line_without_waning_is_that_of_the_arm_that_wanes():
    waning = OS_ONLY["waning"] | {"arms": ["Old"], "reference": "New", "guard": False}
    names = [s.name for s in extrapolation.lifetime_chart(usual({"waning": waning}), "OS").series]
    assert names == ["New", "Old", "Old, without waning"]


def test_the_report_states_waning_that_is_in_the_submitted_model():
    document = opened(Workspace.open(usual_case(OS_ONLY | {"cure_point/time": 10})))
    assert "Waning is applied: years 2 to 4, OS only." in " ".join(of_style(document, "Normal"))
    settings = dict(table_called(document, "The decision problem and the model"))
    assert settings["Treatment effect waning"] == "Years 2 to 4, OS only"
    assert "year 10" in settings["Cure point"]


def test_a_heat_map_marks_the_scenario_only_where_its_result_is():
    utility = ("utilities/Well/utility", 0.6, 0.9)
    for settings, axes, is_marked in (
        ({}, [("waning/start", 0, 10), utility], False),
        (OS_ONLY, [("waning/start", 0, 10), utility], True),
        (OS_ONLY, [("waning/start", 5, 10), utility], False),
        ({}, [("costs/Drug/amount", 500, 1500), utility], True),
    ):
        variant = usual(settings)
        grid = heat_map(variant, axes, 3)
        chart = heat_chart(variant, grid, "Old")
        assert bool(chart.series) == ("The point" in chart.note) == is_marked
        is_added = not settings and not is_marked
        assert ("has no waning" in heat_headline(variant, grid, "Old")) == is_added


def test_a_loss_in_the_extrapolation_is_not_called_a_share_of_a_gain():
    gompertz = {f"arms/{arm}/curves/OS": fit("gompertz") for arm in (PEMBRO, "Chemotherapy")}
    case, said = load_case("endometrial"), set()
    for settings in ({}, gompertz, *({path: spec} for path, spec in gompertz.items())):
        for swap in ({}, {"intervention": "Chemotherapy"}):
            variant = case.variant("Company").changed(settings | swap)
            (comparator,) = variant.model.comparators
            split, text = (
                qaly_split(variant, comparator),
                extrapolation.headline(variant, comparator),
            )
            assert split.total == pytest.approx(base_case(variant).against().incremental_qalys)
            signs = (split.observed > 0, split.extrapolated > 0)
            expected = {
                (True, True): r"^\d\d?% of the QALY gain is",
                (False, False): r"^\d\d?% of the QALY loss is",
                (True, False): r"^[^%−]* gains \S+ QALYs before the data end, and loses [^%−]*$",
                (False, True): r"^[^%−]* loses \S+ QALYs before the data end, and gains [^%−]*$",
            }
            assert re.search(expected[signs], text), text
            said.add(signs)
    assert len(said) == 4


def test_estimates_of_evppi_are_moved_to_the_nearest_bound_and_no_further():
    raw = {
        "Costs": 10,
        "costs/A/amount": 30,
        "costs/B/amount": 5,
        "Utilities": 120,
        "utilities/Well/utility": 110,
        "utilities/Ill/utility": 60,
    }
    estimates = [PartialValue(name, "/" not in name, value) for name, value in raw.items()]
    assert [each.evppi for each in within_bounds(estimates, 100)] == [30, 30, 5, 100, 100, 60]


@pytest.mark.parametrize(("name", "discount"), [("myeloma", 0.7), ("car-t", 0.4)])
def test_no_evppi_is_above_the_evpi_or_a_group_below_its_member(name, discount):
    variant = load_case(name).variant("Reviewed")
    variant = variant.changed({f"discounts/{variant.model.product}": discount})
    for seed in range(3):
        psa = probabilistic(variant, 500, seed)
        values = partial_values(psa)
        groups = {each.name: each.evppi for each in values if each.is_group}
        assert 0 < max(groups.values()) <= psa.evpi()
        assert all(0 <= v.evppi <= groups[group_of(v.name)] for v in values if not v.is_group)
