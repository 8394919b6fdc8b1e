import json
from math import exp, log

import numpy as np
import pytest
from scipy import linalg, stats

from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.model.curves.fitted import fit_for
from engine.model.plan import plan_of
from engine.model.structures.transitions import states_by_cohort
from engine.model.trace import trace_of
from tests.support.builders import reference, simple_case, supplied, weibull
from tests.support.generated import WITH_TRANSITIONS, generated
from tests.support.state_transitions import FREE, GENERAL, ILL, chain, paid, shares, years_in

WORKED = {
    ("A", "B"): 0.1,
    ("A", "C"): 0.15,
    ("A", "dead"): 0.01,
    ("B", "C"): 0.5,
    ("C", "dead"): 0.4,
}


def test_the_worked_figures():
    variant = chain(WORKED)
    assert [years_in(variant, s) for s in "ABC"] == pytest.approx([3.846, 0.769, 2.404], rel=0.006)
    assert paid(variant, kind="progression") == pytest.approx(0.25 / 0.26, rel=1e-6)
    assert paid(variant, kind="progression", state="B") == pytest.approx(0.1 / 0.26, rel=1e-6)
    assert paid(variant, kind="death", state="A") == pytest.approx(0.01 / 0.26, rel=1e-6)


def test_constant_rates_with_moves_back_approach_the_matrix_exponential():
    moves = WORKED | {("B", "A"): 0.7, ("C", "B"): 0.2}
    order, rates = ["A", "B", "C", "dead"], np.zeros((4, 4))
    for (origin, end), rate in moves.items():
        rates[order.index(origin), order.index(end)] = rate
    exact = np.array([0.8, 0.2, 0, 0]) @ linalg.expm(5 * (rates - np.diag(rates.sum(axis=1))))
    gaps = []
    for days in (32, 8, 2):
        variant = chain(
            moves, {"B": {"start": 0.2}}, time={"cycle": days, "unit": "days", "horizon": 6}
        )
        gaps.append(np.abs([shares(variant, s, 5) for s in "ABC"] - exact[:3]).max())
    assert gaps[2] < 3e-4
    assert [gaps[0] / gaps[1], gaps[1] / gaps[2]] == pytest.approx([4, 4], rel=0.1)


def test_probabilities_out_of_one_state_are_recovered_exactly():
    moves = {
        ("A", end): {"kind": "constant", "probability": p} for end, p in (("B", 0.3), ("dead", 0.7))
    }
    moves["B", "dead"] = {"kind": "constant", "median": 1}
    trace = trace_of(chain(moves, time={"cycle": 1, "unit": "months", "horizon": 9}))
    assert trace.series("New", "B")[:4] == pytest.approx([0, 0.3, 0.15, 0.075])


def test_a_state_whose_survival_underflows_still_holds_its_entrants():
    variant = chain({("A", "B"): 0.02, ("B", "dead"): 100})
    week = 7 / 365.25
    expected = exp(-0.02 * 50) * (exp(0.02 * week) - 1) / (1 - exp(-(100 - 0.02) * week))
    assert shares(variant, "B", 50) == pytest.approx(expected, rel=1e-6)


def simulated(stay, floor, size=400_000):
    """Patients who enter B at 0.3 a year, and there die or move on. Gives their times."""
    rng = np.random.default_rng(1)
    entry, onward = rng.exponential(1 / 0.3, size), 6 * rng.weibull(1.5, size)
    steps = np.arange(0, 61, 1 / 24)
    own, general = (
        np.diff(-stay.logsf(steps)),
        -np.log1p(-0.0005 * np.exp(0.07 * (40 + steps))) / 24,
    )
    death, budget = np.full(size, np.inf), rng.exponential(size=size)
    cohorts = np.minimum(entry * 24, len(own) - 2).astype(int)
    for cohort in np.unique(cohorts):
        hazard = np.maximum(own[: len(own) - cohort], floor * general[cohort:-1])
        rows = cohorts == cohort
        death[rows] = np.interp(
            budget[rows], np.append(0, hazard.cumsum()), steps[: len(hazard) + 1], right=np.inf
        )
    spared = (
        np.interp(rng.exponential(size=size), general.cumsum() * floor, steps, right=np.inf) > entry
    )
    return entry[spared], death[spared], onward[spared], size


@pytest.mark.parametrize("floor", [False, True])
def test_a_states_own_clock_agrees_with_a_simulation_of_patients(floor):
    moves = {("A", "B"): 0.3, ("B", "dead"): supplied("lognormal", "years", meanlog=0.5, sdlog=1.2)}
    moves |= {("B", "C"): weibull(1.5, 72), ("C", "dead"): 1}
    mortality = GENERAL if floor else {"method": "none"}
    variant = chain(moves, {"B": {"clock": "state"}}, mortality=mortality, population__age=40)
    entry, death, onward, size = simulated(stats.lognorm(1.2, scale=exp(0.5)), floor)
    stay = np.minimum(death, onward)
    there = [((entry < t) & (entry + stay > t)).sum() / size for t in (1, 3, 10)]
    assert shares(variant, "B", [1, 3, 10]) == pytest.approx(there, abs=0.003)
    assert paid(variant, kind="progression", state="C") == pytest.approx(
        (onward < death).sum() / size, abs=0.003
    )
    early = paid(variant, kind="rate", state="B", per="years", clock="state", end=12)
    half_a_cycle = 3.5 / 365.25  # for which entrants are not yet at risk
    assert early == pytest.approx(np.minimum(stay + half_a_cycle, 1).sum() / size, rel=0.005)
    doses = paid(variant, kind="dosing", state="B", clock="state", every=6, doses=3)
    assert doses == pytest.approx(sum((stay > t).sum() for t in (0, 0.5, 1)) / size, rel=0.005)


@pytest.mark.parametrize(("theta", "is_exact"), [(None, False), (0.4, True)])
def test_a_floor_on_a_stay_that_plateaus_is_worked_out_cohort_by_cohort(theta, is_exact):
    moves = {("A", "B"): 0.1, ("B", "dead"): weibull(1, 12, theta)}
    time = {"cycle": 3, "unit": "months", "horizon": 40}
    variant = chain(moves, {"B": {"clock": "state"}}, mortality=GENERAL, time=time)
    assert bool(states_by_cohort(variant)) == is_exact
    trace, total = trace_of(variant), np.zeros(161)
    general = -np.log1p(-np.minimum(0.0005 * np.exp(0.07 * (60 + trace.years)), 0.99)) / 4
    own = -np.diff(np.log((theta or 0) + (1 - (theta or 0)) * np.exp(-trace.years)))
    for cycle, share in enumerate(trace.series("New", "progressing")[:-1], 1):
        hazard = np.maximum(own[: 160 - cycle], general[cycle:160])
        total[cycle:] += share * np.exp(-np.append(0, hazard.cumsum()))
    assert trace.series("New", "B").sum() == pytest.approx(
        total.sum(), rel=1e-9 if is_exact else 0.01
    )


def test_a_gradual_cure_removes_its_fraction_of_the_risk():
    cure = {"time": 2, "end": 4, "fraction": 0.9}
    variant = chain({("A", "B"): 0.3, ("B", "dead"): 1}, cure_point=cure, population__age=1)
    assert shares(variant, "A", 10) == pytest.approx(exp(-0.3 * (2 + 2 * 0.55 + 6 * 0.1)), rel=1e-3)


@pytest.mark.parametrize("structure", ["partitioned", "transitions"])
def test_a_cured_share_stays_and_the_rest_go_on_as_before(structure):
    rate, cure = 12 * log(2) / 12, {"time": 1, "share": 0.5}
    mortality = {"method": "none", "level": 1e-12}
    variant = chain({(FREE, ILL): rate, (ILL, "dead"): 1}, cure_point=cure, mortality=mortality)
    variant = variant.changed({"structure": structure})
    assert shares(variant, "cured", [0.9, 5]) == pytest.approx([0, 0.25], abs=1e-4)
    assert shares(variant, FREE, 3) == pytest.approx(0.25 + 0.5 * 0.125, rel=1e-3)
    assert shares(variant, "alive", 59) == pytest.approx(0.25, rel=1e-3)


@pytest.mark.parametrize("seed", WITH_TRANSITIONS)
@pytest.mark.sampled(6)
def test_states_and_deaths_sum_to_one_in_every_cycle_of_every_draw(seed):
    plan = plan_of(generated(seed).variant())
    cohort, states = plan.follow(Sampler(plan, 1).batch(0)[0].rows(0, 20)), plan.model.health_states
    for arm in plan.model.arms:
        living = [cohort.series(arm, state) for state in states]
        deaths = sum(cohort.series(arm, f"dying\t{state}") for state in states)
        assert min(each.min() for each in living) >= 0
        assert np.abs(sum(living) + np.cumsum(deaths, axis=1) - deaths - 1).max() < 1e-9


@pytest.mark.parametrize(
    ("moves", "states", "settings", "message"),
    [
        ({("B", "A"): 1}, {"B": {"clock": "state"}}, {}, "come back to B, which has its own clock"),
        ({("D", "dead"): 1}, {}, {}, "Nobody can reach D"),
        ({("C", "D"): 1}, {}, {}, "no way out of D"),
        (
            {("A", e): {"kind": "constant", "probability": 0.6} for e in "BC"},
            {},
            {},
            "out of A sum to 120%",
        ),
        (
            {},
            {},
            {"costs__It": {"kind": "death", "amount": 1, "state": "E", "arms": {"New": 1}}},
            "It: there is no state called 'E'",
        ),
        ({}, {}, {"utilities__All__state": ILL}, "All: there is no state called 'progressed'"),
        ({}, {"B": {"start": 0.7}, "C": {"start": 0.7}}, {}, "sum to 140%"),
        ({}, {}, {"tail__fraction": 0.5}, "Tail reduction acts on PFS and OS"),
        ({}, {}, {"structure": "partitioned"}, "only the states progression_free and progressed"),
    ],
)
def test_a_fault_names_its_state(moves, states, settings, message):
    with pytest.raises(InputError, match=message):
        base_case(chain(WORKED | moves, states, **settings))


def test_a_state_with_no_way_out_is_allowed_under_background_mortality():
    variant = chain({("A", "B"): 1000}, {"B": {"smr": 2}}, mortality={"level": 0.1, "slope": 0})
    assert shares(variant, "B", 5) == pytest.approx(0.9**10, rel=0.005)


def fitted(file, arm, family, clock, evidence=None):
    unit = "days" if file == "rotterdam" else "years"
    rows = {"kind": "rows", "file": "rows.csv", "unit": unit, "where": {"arm": arm}}
    evidence = {"New": dict.fromkeys(("PFS", "OS"), rows) | (evidence or {})}
    case = simple_case(
        {"rows.csv": reference(f"{file}.csv").read_bytes()},
        subgroups={"All": {"evidence": evidence}},
    )
    fit, same = {"kind": "fit", "model": family}, {"kind": "same_as", "arm": "New"}
    settings = {"structure": "transitions", "health_states/progressed/clock": clock}
    for name, curve in (("New", fit), ("Old", same)):
        settings[f"arms/{name}/transitions"] = {
            FREE: {ILL: curve, "dead": curve},
            ILL: {"dead": curve},
        }
    return case.variant().changed(settings | {"time": {"unit": "days", "cycle": 2, "horizon": 20}})


@pytest.mark.parametrize(
    ("file", "arm"), [("rotterdam", "Hormonal"), ("rotterdam", "None"), ("bosms3", "All")]
)
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("clock", "theirs"), [("state", "clock_reset"), ("model", "clock_forward")]
)
def test_fits_and_occupancy_agree_with_flexsurv(file, arm, family, clock, theirs):
    known = json.loads(reference(f"multistate_{file}.json").read_text(encoding="utf-8"))["arms"][
        arm
    ][family]
    variant = fitted(file, arm, family, clock)
    names = {
        (FREE, ILL): "pf_to_progressed",
        (FREE, "dead"): "pf_to_dead",
        (ILL, "dead"): f"progressed_to_dead_{theirs}",
    }
    for move, name in names.items():
        slot, expected = Slot.of("New", *move), known["fits"][name]
        sample, fit = (
            variant.observed(slot).sample,
            fit_for(variant, slot, variant.model.curves[slot]),
        )
        assert (len(sample), sample.event_count) == (expected["rows"], expected["events"])
        in_years = fit.loglik + sample.event_count * log(365.25) * (file == "rotterdam")
        assert in_years == pytest.approx(expected["loglik"], abs=0.01)
    for state in (FREE, ILL):
        assert shares(variant, state, known[theirs]["years"]) == pytest.approx(
            known[theirs][state], abs=5e-4
        )


def test_rows_that_are_not_paired_are_refused():
    apart = {"OS": {"kind": "rows", "file": "rows.csv", "where": {"arm": "None"}}}
    with pytest.raises(InputError, match="New's PFS and OS rows are not paired"):
        base_case(fitted("rotterdam", "Hormonal", "weibull", "model", apart))
    rebuilt = load_case("endometrial").variant()
    assert "rebuilt from figures" in rebuilt.why_unpaired(Slot.of("Chemotherapy", FREE, ILL))


def test_the_melanoma_psa_centres_on_its_base_case():
    variant = load_case("melanoma").variant()
    gain = base_case(variant).against().incremental_qalys
    assert simulate(variant, 300, 1).increments.qalys.mean() == pytest.approx(gain, rel=0.1)


@pytest.mark.parametrize(
    ("arm", "events", "months", "expected"),
    [
        ("Pembrolizumab", (55, 78), 6246.3, (27.2, 57.8)),
        ("Surveillance", (77, 138), 5566.3, (9.6, 48.3)),
    ],
)
def test_melanomas_printed_first_events_give_its_printed_exponential_scenario(
    arm, events, months, expected
):
    """Nothing is calibrated. Worked separately; the submission prints 27 and 59, and 10 and 50."""
    rates = {
        f"arms/{arm}/transitions/Recurrence-free/{end}": {"kind": "constant", "rate": n / months}
        for end, n in zip(("Locoregional", "Distant"), events, strict=True)
    }
    trace = trace_of(load_case("melanoma").variant("Company").changed(rates))
    found = [100 * np.interp(5, trace.years, trace.survival(arm, e)) for e in ("PFS", "OS")]
    assert found == pytest.approx(expected, abs=0.05)
