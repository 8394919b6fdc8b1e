"""Settings that must act, and on the right thing, when another is on."""

from math import exp

import numpy as np
import pytest

from engine.analysis import candidates
from engine.analysis.results import base_case
from engine.analysis.sensitivity import curve_sweep
from engine.analysis.sensitivity.heat_map import heat_map
from engine.analysis.sensitivity.tipping_point import tipping_point
from engine.analysis.sensitivity.varying import vary
from engine.errors import InputError
from engine.intake.patients.samples import rows_csv
from engine.model.trace import trace_of
from tests.support.builders import (
    censored,
    curves,
    fit,
    ratio,
    splice,
    supplied,
    usual_case,
    yearly,
)
from tests.support.state_transitions import FREE, ILL, PLAIN, chain, paid, shares, years_in
from tests.support.workbooks import workbook_agrees

BACKGROUND = 0.02
BARE = PLAIN | {
    "mortality": {"method": "none", "level": 1 - exp(-BACKGROUND), "slope": 0},
    "arms/New": curves(yearly(1), yearly(0.5)),
    "arms/Old": curves(yearly(1), yearly(0.5)),
}
ON_STOPPING = {"kind": "progression", "trigger": "stopping"}


def case_with(settings):
    return usual_case(BARE | settings)


@pytest.mark.parametrize(
    ("settings", "living"),
    [
        ({}, 1),
        ({"arms/Old/curves/TOT": ratio(1, endpoint="PFS")}, 1),
        ({"mortality/method": "floor", "progression/deaths": 0.2}, 0.8),
    ],
)
def test_the_cured_do_not_stop_treatment_by_dying(settings, living):
    settings = settings | {"cure_point": {"time": 1, "share": 0.5}}
    stopping = paid(case_with(settings).variant(), **ON_STOPPING)
    assert stopping == pytest.approx(living * (1 - 0.5 * exp(-1)), rel=0.006)
    later = ON_STOPPING | {"amount": 9000, "arms": {"Old": 1}}
    workbook_agrees(case_with(settings | {"costs/Later": later, "time/unit": "months"}))


@pytest.mark.parametrize("cured", ["New", "Old"])
def test_a_cap_on_the_comparator_counts_the_cured(cured):
    settings = {"cure_point": {"time": 1, "share": 0.5, "arms": [cured]}, "time/unit": "months"}
    settings |= {"arms/Old/curves/OS": yearly(0.4), "caps/comparators": ["OS"]}
    settings["utilities/Cured"] = {"state": "cured", "utility": 0.9}
    settings["costs/Later"] = {"kind": "progression", "amount": 9000, "arms": {"Old": 1}}
    case = case_with(settings)
    # With its cured, the intervention is far above the comparator's own curve by year 10.
    expected = exp(-4) if cured == "New" else exp(-5)
    assert shares(case.variant(), "alive", 10, "Old") == pytest.approx(expected)
    workbook_agrees(case)


def test_a_whole_cure_point_can_be_varied():
    variant = case_with({"cure_point/time": 1, "arms/New/curves/PFS": yearly(0.7)}).variant()
    found = vary(variant, {"cure_point/fraction": np.array([0.0])})
    assert found.qalys[0, 0] == pytest.approx(0.18 * (1 / 0.7 - 1), rel=0.03)


def three_starts():
    moves = {("A", "dead"): 0.1, ("B", "dead"): 0.5, ("C", "dead"): 1}
    states = {"B": {"start": 0.2}, "C": {"start": 0.3}}
    same = {"arms/Old/transitions": {s: {"dead": yearly(2)} for s in "ABC"}}
    return chain(moves, states, time__horizon=150, time__unit="months").changed(same)


def test_the_first_state_alone_makes_room_for_a_starting_share():
    found = vary(three_starts(), {"health_states/B/start": np.array([0.6])})
    assert found.qalys[0, 0] == pytest.approx(0.1 * 10 + 0.6 * 2 + 0.3 - 0.5, rel=0.002)


def test_a_heat_map_is_blank_where_shares_pass_the_whole():
    axes = [("health_states/B/start", 0, 1), ("health_states/C/start", 0, 1)]
    cells = heat_map(three_starts(), axes, 3).cells(None)
    assert [sum(map(bool, row)) for row in cells] == [3, 2, 1]


def test_a_tipping_point_is_sought_only_where_probabilities_are_possible():
    exits = {("A", "B"): 0.6, ("A", "dead"): 0.1, ("B", "dead"): 0.1}
    variant = chain({move: {"kind": "constant", "probability": p} for move, p in exits.items()})
    assert tipping_point(variant, "arms/New/transitions/A/dead/probability").searched[1] <= 0.4


def test_a_mean_stay_is_searched_past_the_horizon():
    stay = {"kind": "constant", "mean": 20, "unit": "years"}
    variant = chain({("A", "dead"): stay}, time__horizon=10, costs__Drug__amount=35_000)
    mean = tipping_point(variant, "arms/New/transitions/A/dead/mean").value
    assert mean * (1 - exp(-10 / mean)) == pytest.approx(20 * (1 - exp(-0.5)) + 1, rel=1e-4)


def bounded_sweep(structure, low, high):
    """Old is fitted, and a clinician bounds the OS of New, which is a ratio on it."""
    rng = np.random.default_rng(1)
    rows = rows_csv(censored(20 * rng.weibull(1.1, 120), rng, 30))
    settings = {"time/unit": "months", "arms/Old/curves/OS": fit("weibull")}
    endpoint = "OS"
    if structure == "transitions":
        endpoint = f"{ILL} → dead"
        settings = {"time/unit": "months", "structure": structure}
        for arm, curve in (("Old", fit("weibull")), ("New", ratio(0.7))):
            settings[f"arms/{arm}/transitions"] = {FREE: {ILL: yearly(1)}, ILL: {"dead": curve}}
    group = {"evidence": {"Old": {endpoint: {"kind": "rows", "file": "rows.csv"}}}}
    group["bounds"] = [{"arm": "New", "endpoint": "OS", "year": 10, "low": low, "high": high}]
    return usual_case(settings, {"rows.csv": rows}, subgroups={"All": group}).variant()


@pytest.mark.parametrize("structure", ["partitioned", "transitions"])
def test_the_sweep_heeds_a_bound_on_a_curve_that_follows_from_the_fits(structure):
    variant = bounded_sweep(structure, 0, 1)
    (menu,) = curve_sweep.sweep(variant, 100).menus.values()
    reruns = [variant.changed(candidates.choosing(c.place, c.spec)) for c in menu]
    inside = [v for v in reruns if trace_of(v).survival("New", "OS")[120] <= 0.05]
    assert 0 < len(inside) < len(menu)
    found = curve_sweep.sweep(bounded_sweep(structure, 0, 0.05), 100)
    assert found.possible == len(inside)
    assert found.results.nmb[:, 0] == pytest.approx([base_case(v).against().nmb for v in inside])
    with pytest.raises(InputError, match="keeps New OS plausible"):
        curve_sweep.sweep(bounded_sweep(structure, 0.9, 1), 100)


def test_on_a_states_own_clock_each_piece_has_its_own_mortality():
    cure = supplied("mixture_cure_exponential", "years", theta=0.5, rate=1)
    stay = splice(yearly(0.3), cure, 2, "years")
    moves = {FREE: {ILL: yearly(1)}, ILL: {"dead": stay}}
    settings = {f"arms/{arm}/transitions": moves for arm in ("New", "Old")}
    settings |= {"structure": "transitions", "health_states/progressed/clock": "state"}
    settings |= {"mortality": {"level": 1 - exp(-0.2), "slope": 0}, "time/horizon": 40}
    # The floor is idle for two years. After them the background is added to the cure model.
    tail = exp(-0.6) * (1 / 0.2 + exp(-2) / 1.2) / (1 + exp(-2))
    expected = ((1 - exp(-0.6)) / 0.3 + tail) / 1.2
    assert years_in(case_with(settings).variant(), ILL) == pytest.approx(expected, rel=0.005)
    workbook_agrees(case_with(settings | {"time/cycle": 3, "time/unit": "months"}))
