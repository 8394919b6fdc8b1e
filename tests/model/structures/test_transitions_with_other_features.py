"""State transitions together with observed curves, durations, mortality ratios and cures."""

from math import exp

import numpy as np
import pytest

from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.checks.findings import model_warnings
from engine.errors import InputError
from engine.survival.sample import Sample
from tests.support.builders import KAPLAN_MEIER, fit, mean_of, splice, weibull, yearly
from tests.support.illness_death import illness_death
from tests.support.state_transitions import FREE, ILL, chain, paid, shares
from tests.support.workbooks import workbook_agrees


@pytest.mark.parametrize(
    "curve",
    [splice(KAPLAN_MEIER, yearly(1), 15), fit("exponential", cut=15)],
    ids=["splice", "cut"],
)
def test_later_entrants_still_die_after_a_drop_that_took_everyone(curve):
    variant = illness_death(curve, time__unit="days").variant()
    lost_at_2 = 1 - exp(-2 / 12)
    lost_at_10 = (exp(-2 / 12) - exp(-10 / 12)) / 4
    assert shares(variant, "alive", [0.5, 1]) == pytest.approx(
        [1 - lost_at_2, 1 - lost_at_2 - lost_at_10], abs=0.003
    )


def test_so_do_they_in_the_psa_and_the_workbook():
    rng = np.random.default_rng(0)
    entry = np.append(1, rng.uniform(4, 12, 150))
    times = np.append(2, entry[1:] + 1 + rng.exponential(8, 150))
    sample = Sample(times, times > 0, entry=entry)
    case = illness_death(splice(KAPLAN_MEIER, yearly(1), 30), sample, time__unit="months")
    years = simulate(case.variant(), 200, 1).totals.life_years[:, 0]
    assert years.mean() == pytest.approx(base_case(case.variant()).arms[0].life_years, rel=0.02)
    assert 0 < years.std() < 0.1
    workbook_agrees(case)


@pytest.mark.parametrize(
    ("curve", "is_serious"), [(splice(KAPLAN_MEIER, yearly(1), 15), True), (yearly(1), False)]
)
def test_a_curve_that_empties_early_is_named(curve, is_serious):
    found = {c.topic: c for c in model_warnings(illness_death(curve).variant(), "Old")}
    assert found["Too few are at risk early on"].is_serious == is_serious
    assert "reaches 0 at 2" in found["Too few are at risk early on"].text


def test_an_observed_curve_must_say_what_happens_to_those_who_enter_after_it():
    with pytest.raises(InputError, match="still enter that state after the data end at month 24"):
        base_case(illness_death(KAPLAN_MEIER).variant())


@pytest.mark.parametrize("method", ["floor", "added"])
def test_mortality_adds_nothing_to_an_observed_piece_on_a_states_own_clock(method):
    sample = Sample(np.arange(6.0, 127, 12), np.arange(11) < 5)
    own = {"health_states__progressed__clock": "state", "population__age": 78}
    own |= {"mortality__method": method, "time__unit": "months"}
    case = illness_death(splice(KAPLAN_MEIER, yearly(20), 96), sample, progressing=1e4, **own)
    assert shares(case.variant(), ILL, [1, 7]) == pytest.approx([10 / 11, 6 / 11], rel=1e-3)
    workbook_agrees(case)


def test_only_the_living_stop_a_treatment_that_goes_on_past_progression():
    moves = {(FREE, ILL): 1, (FREE, "dead"): 0.1, (ILL, "dead"): 1}
    for_life = chain(moves, arms__Old__curves__TOT={"kind": "same_as", "endpoint": "OS"})
    assert paid(for_life, kind="progression", trigger="stopping") == pytest.approx(0, abs=1e-12)
    # With one death rate in both states, stopping and dying compete at 0.2 and 0.3 a year.
    moves |= {(FREE, "dead"): 0.3, (ILL, "dead"): 0.3}
    for_a_while = chain(moves, arms__Old__curves__TOT=yearly(0.5))
    assert paid(for_a_while, kind="progression", trigger="stopping") == pytest.approx(
        0.4, abs=0.003
    )


@pytest.mark.parametrize("method", ["floor", "added"])
def test_a_curve_made_of_others_takes_its_states_mortality_ratio(method):
    own = {"mortality__method": method, "mortality__smr": 3, "population__age": 70}
    own |= {"health_states__progressed__smr": 1, "time__unit": "months"}
    curve = weibull(0.7, 480)
    alone, twice = (illness_death(each, **own) for each in (curve, mean_of(curve, curve)))
    assert base_case(twice.variant()).arms[0].life_years == pytest.approx(
        base_case(alone.variant()).arms[0].life_years, rel=1e-9
    )
    workbook_agrees(twice)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cure_point/states": [ILL]}, "a share is cured from"),
        ({"cure_point/endpoints": ["PFS"]}, "on both endpoints"),
        (
            {"utilities/Cured": {"state": "cured", "utility": 1, "clock": "state", "end": 3}},
            "Cured: the cured are all cured at one time",
        ),
    ],
)
def test_a_setting_that_a_cured_share_cannot_heed_is_refused(settings, message):
    cured = chain({(FREE, ILL): 1, (ILL, "dead"): 1}, cure_point={"time": 2, "share": 0.5})
    with pytest.raises(InputError, match=message):
        base_case(cured.changed(settings))
