"""Base-case results where features meet, against figures from independent calculations."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pytest

from engine import InputError, base_case
from engine.case.document import Document
from engine.case.files import case_from_bytes, case_to_bytes
from engine.case.schema.curves import Slot
from engine.checks.verification.black_box import run_checks
from engine.model.trace import trace_of
from engine.report.survival.outside import outside_table
from tests.support.builders import (
    KAPLAN_MEIER,
    censored,
    fit,
    mean_of,
    ratio,
    splice,
    supplied,
    usual,
    usual_case,
    weibull,
    with_rows,
    yearly,
)
from tests.support.invented_cases import icer, invented

PLAIN = {"mortality/method": "none", "ageing/method": "none"}
PLAIN |= {"discounting": {"costs": 0, "effects": 0}}
FLAT_TABLE = {"mortality": {"level": 1 - exp(-0.1), "slope": 0}}  # a hazard of 0.1 a year


def within_half_a_per_cent(figure):
    return pytest.approx(figure, rel=0.005)


def costs(variant):
    return [arm.cost for arm in base_case(variant).arms]


def life_years(variant):
    return [arm.life_years_undiscounted for arm in base_case(variant).arms]


def with_states(exits, **settings):
    """Both arms on the same transitions, with a utility of 1 and no costs."""
    own = {"structure": "transitions", "health_states": {state: {} for state in exits}}
    own |= {f"arms/{arm}": {"transitions": exits} for arm in ("New", "Old")}
    own |= {"utilities": {"All": {"state": "alive", "utility": 1}}, "costs": {}, "product": None}
    return usual(PLAIN | own | {path.replace("__", "/"): new for path, new in settings.items()})


def chance(probability):
    return {"kind": "constant", "probability": probability, "unit": "years"}


def test_no_wastage_holds_beside_several_vials_and_survives_saving():
    variant = invented("wastage-off-ignored")
    assert icer(variant) == within_half_a_per_cent(30_342)
    assert icer(variant.changed({"costs/Newmab/wastage": None})) == within_half_a_per_cent(36_000)
    assert icer(variant.changed({"costs/Newmab/sharing": 0})) == within_half_a_per_cent(36_000)


def test_stated_choices_survive_saving_although_they_match_what_is_done_without_them():
    stated = {"costs/Drug/wastage": False, "administration": "each_drug"}
    stated |= {
        "health_states/progressed/clock": "model",
        "arms/New/stop": {"time": 9, "durations": []},
    }
    case = usual_case(stated)
    model = case_from_bytes("case.eagcase", case_to_bytes(case)).document.model
    assert model.costs["Drug"].wastage is False
    assert (model.administration, model.health_states["progressed"].clock) == ("each_drug", "model")
    assert model.arms["New"].stop.durations == ()


class TestTheTrialsPatients:
    def test_a_scenarios_start_age_does_not_refit_a_cure_model(self):
        assert icer(invented("start-age-refits-cure")) == within_half_a_per_cent(37_457)

    def test_a_stated_age_does(self):
        older = invented("start-age-refits-cure").changed({"population/trial_age": 72})
        assert icer(older) == within_half_a_per_cent(34_353)

    def test_so_does_the_base_models_age_although_the_scenario_overrides_it(self):
        variant = invented("start-age-refits-cure")
        icer(variant)
        data = variant.case.document.model_dump(mode="json")
        data["model"]["population"]["age"] = 72
        case = variant.case.with_document(Document.model_validate(data))
        assert icer(replace(variant, case=case)) == within_half_a_per_cent(34_353)

    @pytest.mark.parametrize(
        ("path", "refits"), [("population/female", False), ("mortality/smr", True)]
    )
    def test_only_a_change_of_mortality_moves_the_estimates(self, path, refits):
        variant = invented("start-age-refits-cure")
        before, after = (
            trace_of(each).plan.sources[Slot("New", "OS")].theta
            for each in (variant, variant.changed({path: 0.9}))
        )
        assert np.array_equal(before, after) != refits


class TestAdministrationOnceADay:
    """Nobody dies or progresses, and the horizon is 12 weeks, so the days can be counted."""

    @staticmethod
    def paid(*drugs, **settings):
        rows = {
            f"Drug {i}": {"kind": "dosing", "amount": 0, "unit": "weeks", "arms": {"New": 1}} | drug
            for i, drug in enumerate(drugs)
        }
        own = {"costs": rows, "product": None, "administration": "once_per_day"}
        own |= {"time": {"horizon": 12, "horizon_unit": "weeks"}}
        own |= {f"arms/Old/curves/{e}": {"kind": "constant", "rate": 0} for e in ("PFS", "OS")}
        variant = usual(PLAIN | own | {path.replace("__", "/"): v for path, v in settings.items()})
        assert [check.name for check in run_checks(variant) if check.outcome != "passed"] == []
        return costs(variant)[0]

    def test_the_worked_case(self):
        variant = invented("administration-twice")
        assert icer(variant) == within_half_a_per_cent(40_729)
        once = variant.changed({"administration": "once_per_day"})
        assert icer(once) == within_half_a_per_cent(26_167)

    def test_only_shared_days_are_saved_and_the_dearest_is_paid(self):
        # Weeks 0, 3, 6 and 9, and 0, 2, 4, 6, 8 and 10: two are shared.
        drugs = {"every": 3, "administration": 100}, {"every": 2, "administration": 250}
        assert self.paid(*drugs) == pytest.approx(6 * 250 + 2 * 100)

    @pytest.mark.parametrize(("share", "each_day"), [(0.3, 60 + 30), (0.7, 60 + 40)])
    def test_shares_overlap_only_as_far_as_they_must(self, share, each_day):
        dear = {"every": 6, "administration": 100, "arms": {"New": 0.6}}
        other = {"every": 6, "administration": 100, "arms": {"New": share}}
        assert self.paid(dear, other) == pytest.approx(2 * each_day)

    def test_two_doses_of_one_drug_in_a_day_are_one_visit(self):
        twice = {"every": 0.5, "unit": "days", "doses": 10, "administration": 7}
        assert self.paid(twice) == pytest.approx(5 * 7)

    def test_a_drug_that_has_stopped_no_longer_pays_for_the_other(self):
        dear = {"every": 3, "administration": 100}
        runs_on = {"every": 3, "administration": 40, "state": "alive"}
        stop = {"time": 6, "unit": "weeks"}
        assert self.paid(dear, runs_on, arms__New__stop=stop) == pytest.approx(2 * 100 + 2 * 40)

    def test_a_shorter_duration_lies_within_a_longer(self):
        dear = {"every": 6, "administration": 100, "state": "Short"}
        short = {"kind": "table", "unit": "weeks", "times": [6], "survival": [0.25]}
        cheap = {"every": 6, "administration": 40}
        total = self.paid(dear, cheap, arms__New__durations__Short=short)
        assert total == pytest.approx(100 + 0.25 * 100 + 0.75 * 40)


class TestTimeToDeathInAState:
    def test_it_follows_the_states_own_survival(self):
        """Weekly cycles add half a week to each stay of a year, and 1% to this cost."""
        variant = invented("time-to-death-in-a-state")
        exact = 3000 * 12 * (1 - exp(-3 / 12))
        assert exact == pytest.approx(7963, abs=1)
        daily = variant.changed({"time/unit": "days", "time/horizon": 50})
        assert costs(daily) == within_half_a_per_cent([exact, exact])
        week = 7 / 365.25
        assert costs(variant) == pytest.approx([exact * week / -np.expm1(-week)] * 2, rel=1e-4)

    @pytest.mark.parametrize("clock", ["model", "state"])
    @pytest.mark.parametrize("state", ["A", "B", "C"])
    def test_it_agrees_with_simulated_patients(self, state, clock):
        exits = {
            "A": {"B": yearly(0.8), "dead": yearly(0.1)},
            "B": {"C": weibull(1.6, 10), "dead": yearly(0.3)},
            "C": {"dead": weibull(1.5, 8)},
        }
        dying = {"kind": "rate", "amount": 1, "per": "years", "state": state, "clock": "death"}
        variant = with_states(
            exits,
            costs__Dying=dying | {"end": 6, "arms": {"New": 1}},
            health_states__B__clock=clock,
            health_states__C__clock=clock,
            time={"unit": "days", "horizon": 12},
        )
        rng, count = np.random.default_rng(1), 400_000

        def weibull_exit(entry, shape, scale):
            already = entry * (clock == "model")
            return (
                entry
                - already
                + scale * ((already / scale) ** shape + rng.exponential(size=count)) ** (1 / shape)
            )

        to_b, dies_in_a = rng.exponential(1 / 0.8, count), rng.exponential(1 / 0.1, count)
        to_c, dies_in_b = weibull_exit(to_b, 1.6, 10 / 12), to_b + rng.exponential(1 / 0.3, count)
        in_c = np.where(to_c < dies_in_b, weibull_exit(to_c, 1.5, 8 / 12), dies_in_b)
        death = np.where(to_b < dies_in_a, in_c, dies_in_a)
        start, end = {"A": (0, to_b), "B": (to_b, to_c), "C": (to_c, np.inf)}[state]
        years = np.maximum(np.minimum(end, death) - np.maximum(start, death - 0.5), 0)
        assert costs(variant)[0] == pytest.approx(years.mean(), rel=0.015)


class TestCountingOnKaplanMeierSteps:
    @pytest.mark.parametrize("unit", ["weeks", "days"])
    def test_those_who_stop_under_state_transitions(self, unit):
        variant = invented("stopping-count-km").changed({"time/unit": unit})
        assert costs(variant)[0] == within_half_a_per_cent(7866)

    @pytest.mark.parametrize("unit", ["weeks", "days"])
    def test_those_who_stop_in_a_partitioned_model(self, unit):
        """All stop or die, and those who die do so at the background's 0.1 a year on treatment."""
        times = np.linspace(1, 30, 30)
        sample = censored(times, np.random.default_rng(0), 1e6)
        later = {"kind": "progression", "trigger": "stopping", "amount": 1, "arms": {"New": 1}}
        settings = PLAIN | FLAT_TABLE | {"arms/New/curves/TOT": KAPLAN_MEIER, "time/unit": unit}
        settings |= {"arms/Old/curves/OS": yearly(0.01), "costs": {"Later": later}, "product": None}
        variant = with_rows(settings, {("New", "TOT"): sample})
        assert costs(variant)[0] == within_half_a_per_cent(1 - 0.1 * times.mean() / 12)


class TestRatiosOnCombinedCurves:
    def test_the_mean_of_a_curve_and_itself_changes_nothing(self):
        assert icer(invented("neutral-wrapper-moves-icer")) == within_half_a_per_cent(36_379)

    def test_a_ratio_acts_on_the_mean_before_the_floor(self):
        parts = (yearly(0.5), yearly(0.02))
        curves = {"arms/Old/curves/OS": mean_of(*parts), "arms/New/curves/OS": ratio(2)}
        trace = trace_of(usual(FLAT_TABLE | curves | {"arms/Old/curves/PFS": yearly(5)}))
        t = trace.years
        own = 0.5 * np.exp(-0.5 * t) + 0.5 * np.exp(-0.1 * t)
        assert trace.survival("Old", "OS") == pytest.approx(own)
        hazards = -np.diff(np.log(0.5 * np.exp(-0.5 * t) + 0.5 * np.exp(-0.02 * t)))
        floored = np.maximum(2 * hazards, 0.1 * np.diff(t))
        assert trace.survival("New", "OS")[1:] == pytest.approx(np.exp(-floored.cumsum()))

    @pytest.mark.parametrize("weights", [[1e6, 1], [1, 1e6]])
    def test_a_part_of_almost_no_weight_has_almost_no_say(self, weights):
        parts = supplied("loglogistic", shape=1.2, scale=30), weibull(1.1, 14, 0.3)
        settings = {"population/age": 70, "arms/New/curves/OS": ratio(0.6)}
        alone = life_years(usual(settings | {"arms/Old/curves/OS": parts[weights.index(1e6)]}))
        mean = life_years(
            usual(settings | {"arms/Old/curves/OS": mean_of(*parts, weights=weights)})
        )
        assert mean == pytest.approx(alone, rel=1e-4)

    def test_full_waning_takes_on_the_references_own_hazard(self):
        curves = {"arms/Old/curves/OS": mean_of(yearly(0.5), yearly(0.02))}
        waning = {"waning": {"method": "blend", "start": 1, "end": 2, "guard": False}}
        trace = trace_of(usual(FLAT_TABLE | curves | waning))
        new, old = (trace.yearly_hazard(trace.survival(arm, "OS"))[110:] for arm in ("New", "Old"))
        assert new == pytest.approx(old)


class TestOutsideEvidenceIsAboutTheWholeCurve:
    TOLD = fit(
        "weibull",
        unit="years",
        opinions=[{"time": 8, "survival": 0.2, "low": 0.199, "high": 0.201}],
    )

    def test_in_a_splice(self):
        variant = invented("opinion-inside-splice")
        trace = trace_of(variant)
        assert 0.19 < np.interp(10, trace.years, trace.survival("New", "OS")) < 0.21
        (row,) = outside_table(variant, Slot("New", "OS").part("then")).rows
        assert row[3] == row[4]

    @pytest.mark.parametrize(
        "curve",
        [
            ratio(0.6, base=TOLD),
            ratio(1.2, base=TOLD, steps={12: 0.5}),
            mean_of(TOLD, weibull(1, 30)),
            splice(TOLD, yearly(0.15), 48),
            splice(weibull(1, 90), TOLD | {"cut": 0.5}, 24),
            splice(KAPLAN_MEIER, mean_of(ratio(0.8, base=TOLD), weibull(1, 40)), 20),
            splice(KAPLAN_MEIER, TOLD | {"excess": True}, 20),
        ],
    )
    def test_a_firm_opinion_is_met_wherever_the_fit_stands(self, curve):
        rng = np.random.default_rng(3)
        sample = censored(45 * rng.weibull(1.1, 150), rng, 50)
        settings = {"arms/New/curves/OS": curve, "arms/New/curves/PFS": yearly(3)}
        trace = trace_of(with_rows(settings, {("New", "OS"): sample}))
        assert np.interp(8, trace.years, trace.survival("New", "OS")) == pytest.approx(
            0.2, abs=0.002
        )


@pytest.mark.parametrize("scenario", ["Base", "Added", "Auto"])
def test_an_exit_that_is_a_ratio_on_a_duration_takes_background_mortality_once(scenario):
    by_ratios, by_rates = life_years(invented("exit-on-a-duration", scenario))
    assert by_ratios == pytest.approx(by_rates)


def test_splices_that_refer_to_splices_keep_a_small_rule_and_the_same_survival():
    """Every arm is the comparator's curve again, by way of four references to the arm before."""
    settings, before = (
        {"arms/Old/curves/OS": splice(weibull(1, 20, 0.2), weibull(1.1, 24), 30)},
        "Old",
    )
    for depth in range(7):
        same = ratio(1, arm=before)
        curve = splice(splice(same, same, 3 + depth), splice(same, same, 40 + depth), 10 + depth)
        settings[f"arms/Arm {depth}"], before = (
            {"curves": {"PFS": curve, "OS": curve}},
            f"Arm {depth}",
        )
    variant = usual(settings)
    assert len(trace_of(variant).plan.rule(Slot(before, "OS")).stretches) < 50
    _, old, *copies = life_years(variant)
    assert copies == pytest.approx([old] * 7)


def test_an_exit_cannot_be_made_from_a_duration_that_follows_the_states():
    own = {"arms/A/durations/whole": ratio(1, endpoint="PFS")}
    with pytest.raises(InputError, match="circular"):
        base_case(invented("exit-on-a-duration").changed(own))


class TestProbabilities:
    YEARLY = {"time": {"cycle": 1, "unit": "years", "horizon": 60}}  # noqa: RUF012

    def test_in_splices(self):
        assert life_years(invented("probabilities-in-parts")) == within_half_a_per_cent([3.875] * 2)

    def test_each_is_recovered_exactly_where_splices_join_at_different_times(self):
        exits = {
            "Well": {
                "Ill": splice(chance(0.3), chance(0.1), 2, "years"),
                "dead": splice(chance(0.1), ratio(1, base=chance(0.25)), 4, "years"),
            },
            "Ill": {"dead": chance(0.4)},
        }
        shares, expected = np.array([1.0, 0]), []
        for year in range(8):
            ill, dead = 0.3 if year < 2 else 0.1, 0.1 if year < 4 else 0.25
            shares = shares @ [[1 - ill - dead, ill], [0, 0.6]]
            expected.append(shares)
        found = trace_of(with_states(exits, **self.YEARLY)).occupancy("New")
        assert np.transpose(found)[1:9, :2] == pytest.approx(np.array(expected))

    def test_one_from_another_arm_competes_as_if_it_were_typed(self):
        exits = {"Well": {"Ill": chance(0.3), "dead": chance(0.1)}, "Ill": {"dead": chance(0.4)}}
        own = {"Ill": {"kind": "same_as", "arm": "Old"}, "dead": chance(0.5)}
        variant = with_states(exits, arms__New__transitions__Well=own, **self.YEARLY)
        assert np.transpose(trace_of(variant).occupancy("New"))[1] == pytest.approx([0.2, 0.3, 0.5])

    def test_a_state_that_everyone_leaves_still_has_background_deaths(self):
        assert life_years(invented("one-cycle-state-mortality")) == within_half_a_per_cent(
            [9.097] * 2
        )

    @pytest.mark.parametrize(
        ("method", "own", "dead"),
        [
            ("added", 0.2, 1 - 0.8 * exp(-0.1)),
            ("floor", 0.2, 0.2),
            ("floor", 0.02, 1 - exp(-0.1)),
            ("none", 0.02, 0.02),
        ],
    )
    def test_background_deaths_come_first_beside_a_probability_of_death(self, method, own, dead):
        exits = {
            "Surgery": {"Well": chance(1 - own), "dead": chance(own)},
            "Well": {"dead": yearly(1)},
        }
        variant = with_states(
            exits, mortality=FLAT_TABLE["mortality"] | {"method": method}, **self.YEARLY
        )
        after_a_year = np.transpose(trace_of(variant).occupancy("New"))[1]
        assert after_a_year == pytest.approx([0, 1 - dead, dead], abs=1e-9)

    def test_so_they_do_in_an_arm_that_has_waned_onto_such_a_state(self):
        exits = {"Surgery": {"Well": chance(1)}, "Well": {"dead": yearly(1)}}
        own = {"arms__New__transitions__Surgery__Well": chance(0.5)}
        own["waning"] = {"method": "blend", "start": 0, "end": 0}
        variant = with_states(exits, **FLAT_TABLE, **own, **self.YEARLY)
        new, old = life_years(variant)
        assert new == pytest.approx(old)

    def test_a_bound_that_binds_is_the_probability_that_competes(self):
        raised = {"kind": "bounded", "curve": chance(0.3), "floor": chance(0.6), "scale": "hazard"}
        exits = {"Well": {"Ill": raised, "dead": chance(0.2)}, "Ill": {"dead": chance(0.4)}}
        after_a_year = np.transpose(trace_of(with_states(exits, **self.YEARLY)).occupancy("New"))[1]
        assert after_a_year == pytest.approx([0.2, 0.6, 0.2])

    def test_so_does_any_other_exit(self):
        exits = {
            "Surgery": {"Well": chance(1), "dead": yearly(log(2))},
            "Well": {"dead": yearly(1)},
        }
        after_a_year = np.transpose(trace_of(with_states(exits, **self.YEARLY)).occupancy("New"))[1]
        assert after_a_year == pytest.approx([0, 0.5, 0.5], abs=1e-9)

    @pytest.mark.parametrize("method", ["added", "floor"])
    def test_a_tunnel_on_its_own_clock_spares_nobody_from_the_background(self, method):
        tunnel = splice(chance(0), chance(1), 2, "years")
        exits = {"Well": {"Tunnel": chance(0.5)}, "Tunnel": {"After": tunnel}, "After": {}}
        own = {
            "mortality": FLAT_TABLE["mortality"] | {"method": method},
            "health_states__Tunnel__clock": "state",
        }
        trace = trace_of(with_states(exits, **own, **self.YEARLY))
        entered = trace.series("New", "Tunnel")[1]
        assert trace.series("New", "After")[4] == pytest.approx(entered * exp(-0.3))
