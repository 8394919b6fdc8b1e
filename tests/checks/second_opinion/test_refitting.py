"""The second opinion agrees with sound fits wherever they stand, and catches broken ones."""

from dataclasses import replace

import lifelines
import numpy as np
import pytest

from engine import memory
from engine.case.files import load_case
from engine.checks.second_opinion import comparing
from engine.checks.second_opinion import reporting as report
from engine.checks.second_opinion.asking import second_opinion
from engine.intake.patients.samples import rows_csv
from engine.model.curves.observed import KaplanMeierSource
from engine.survival import cox, fitting
from engine.survival.likelihood import PatientRows
from engine.survival.sample import Sample
from tests.support.awkward_trials import OS, evidence_of, trial, variant_with, with_rows
from tests.support.builders import (
    KAPLAN_MEIER,
    fit,
    mean_of,
    ratio,
    sample_of,
    splice,
    usual,
    usual_case,
    yearly,
)
from tests.support.generated import generated

NO_MORTALITY = {"mortality/method": "none"}  # so that a cure model is not an excess-hazard fit


def refits(variant, arm="Old", endpoint="OS"):
    findings = second_opinion(variant).findings
    return {f.estimate: f.refit for f in findings if f.place.slot == (arm, endpoint)}


def outcomes(variant, arm="Old", endpoint="OS"):
    return {name: refit.outcome for name, refit in refits(variant, arm, endpoint).items()}


def agreeing(*estimates):
    return dict.fromkeys([*estimates, "Kaplan-Meier of the data"], "agrees")


@pytest.fixture
def cold():
    """Keep sound estimates from reaching a broken model, and broken ones from later tests."""
    caches = (memory.cached, memory.cached_longer)
    for cache in caches:
        cache.forget()
    yield
    for cache in caches:
        cache.forget()


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize(
    "model", ["exponential", "weibull", "lognormal", "loglogistic", "gengamma", "spline_hazard_2"]
)
def test_distributions_agree_with_weights_and_delayed_entry(model, joint):
    curve = fit(model, joint=joint)
    findings = second_opinion(variant_with({OS: curve, "arms/New/curves/OS": curve})).findings
    # Each arm has its distribution and its Kaplan-Meier curve, and there is one Cox ratio.
    assert [f.refit.outcome for f in findings if f.place.endpoint == "OS"] == ["agrees"] * 5


def test_a_mixture_cure_model_agrees():
    variant = variant_with({OS: fit("mixture_cure_weibull"), **NO_MORTALITY})
    assert outcomes(variant) == agreeing("Mixture cure, Weibull")


def test_the_figures_are_those_of_closed_forms():
    sample = trial(1, awkward=False)
    events, rate = sample.event_count, sample.event_count / sample.times.sum()
    _, peak = refits(variant_with({OS: fit("exponential")}, awkward=False))["Exponential"].figures
    assert peak.lifelines == pytest.approx(events * np.log(rate) - events, abs=1e-6)


def test_every_piece_of_a_composed_curve_is_refitted():
    average = {"kind": "average", "models": ["weibull", "loglogistic"]}
    window = {"kind": "window", "start": 1, "end": 2, "unit": "years"}
    tail = mean_of(ratio(0.9, base=fit("lognormal", cut=26, unit="weeks")), average, window)
    assert outcomes(variant_with({OS: splice(KAPLAN_MEIER, tail, 12)})) == agreeing(
        "Kaplan-Meier in the model",
        "Kaplan-Meier, up to the cut",
        "Log-normal, after the cut",
        "Weibull, in an average",
        "Log-logistic, in an average",
        "Exponential, over a window",
    ) | {"Hazard ratio": "not checked"}


def test_transitions_and_durations_are_refitted():
    progression, death = trial(3, 9, awkward=False), trial(4, 30, awkward=False)
    exits = {"progressed": fit("weibull"), "dead": fit("exponential")}
    transitions = {
        "progression_free": exits,
        "progressed": {"dead": splice(KAPLAN_MEIER, fit("loglogistic"), 12)},
    }
    settings = {"structure": "transitions", "arms/Old/durations": {"Drug X": fit("lognormal")}}
    settings |= {
        "arms/Old/transitions": transitions,
        "arms/New/transitions": {s: dict.fromkeys(e, yearly(0.3)) for s, e in transitions.items()},
    }
    rows = {"Drug X": trial(5, 6), "progressed → dead": trial(6)}
    rows["progression_free → progressed"] = progression
    rows["progression_free → dead"] = death
    variant = with_rows(settings, {("Old", name): each for name, each in rows.items()})
    assert outcomes(variant, endpoint="Drug X") == agreeing("Log-normal")
    assert outcomes(variant, endpoint="progression_free → progressed") == agreeing("Weibull")
    assert outcomes(variant, endpoint="progressed → dead") == agreeing(
        "Kaplan-Meier in the model", "Log-logistic"
    )


def test_each_subgroup_of_a_pool_is_refitted_to_its_own_patients():
    def subgroup(name, model):
        evidence = {"Old": {"OS": evidence_of(f"{name}.csv", trial(1))}}
        return {"share": 0.5, "evidence": evidence, "set": {OS: fit(model)}}

    files = {"A.csv": rows_csv(trial(1)), "B.csv": rows_csv(trial(2, 30))}
    subgroups = {"A": subgroup("A", "weibull"), "B": subgroup("B", "lognormal")}
    pool = usual_case(None, files, subgroups=subgroups).variant(None, "All")
    refitted, _ = report.tables(pool, second_opinion(pool))
    assert [(row[0], row[1], row[-1]) for row in refitted.rows] == [
        ("OS, Old (A)", "Weibull", "Agrees"),
        ("OS, Old (A)", "Kaplan-Meier of the data", "Agrees"),
        ("OS, Old (B)", "Log-normal", "Agrees"),
        ("OS, Old (B)", "Kaplan-Meier of the data", "Agrees"),
    ]


def test_data_that_lifelines_would_refuse_as_they_stand_are_checked():
    # An event and a censoring at time 0, then nobody at risk from month 2 to month 3.
    times, entry = [0, 0, 1, 2, 4, 5, 6, 7, 8, 9], [0, 0, 0, 0, 3, 3, 3, 4, 4, 4]
    sample = replace(sample_of(times, [1, 0, 1, 1, 1, 0, 1, 1, 1, 0]), entry=np.array(entry, float))
    variant = with_rows({OS: splice(KAPLAN_MEIER, fit("exponential"), 8)}, {("Old", "OS"): sample})
    assert outcomes(variant) == agreeing("Kaplan-Meier in the model", "Exponential")


def test_weighted_curves_that_reach_zero_agree_despite_rounding():
    rng = np.random.default_rng(0)
    for _ in range(20):
        sample = Sample(rng.exponential(9, 30), np.ones(30, bool), rng.lognormal(0, 1, 30))
        assert comparing.kaplan_meier_of_data(sample).outcome == "agrees"


OPINION = {"time": 120, "survival": 0.2, "low": 0.1, "high": 0.3}


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({OS: fit("gompertz")}, "does not have this distribution."),
        ({OS: fit("spline_odds_1")}, "does not have this distribution."),
        ({OS: fit("mixture_cure_weibull", joint=True), **NO_MORTALITY}, "as a joint fit"),
        ({OS: fit("mixture_cure_weibull")}, "excess hazard"),
        ({OS: fit("weibull", fixed={"shape": 1.1})}, "fix a parameter"),
        ({OS: fit("weibull", opinions=[OPINION])}, "opinions"),
        (
            {
                OS: fit("weibull", joint=True),
                "arms/New/curves/OS": fit("weibull", joint=True, opinions=[OPINION]),
            },
            "opinions",
        ),
        ({OS: yearly(0.3)}, "It was entered"),
    ],
)
def test_a_curve_that_cannot_be_checked_is_listed_with_the_reason(settings, reason):
    variant = variant_with(settings)
    _, unchecked = report.tables(variant, second_opinion(variant))
    (given,) = [why for curve, _, why in unchecked.rows if curve == "OS, Old"]
    assert reason in given


def test_a_case_with_no_data_claims_no_agreement():
    assert "could refit nothing" in report.headline(second_opinion(usual()))


def test_a_failure_of_lifelines_is_no_agreement(monkeypatch):
    monkeypatch.setattr(lifelines.WeibullFitter, "fit", lambda *_, **__: 1 / 0)
    refit = refits(variant_with({OS: fit("weibull")}))["Weibull"]
    assert (refit.outcome, "could not fit" in refit.remark) == ("not checked", True)


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("model", ["weibull", "spline_hazard_1"])
def test_a_fit_with_a_wrong_parameter_disagrees(monkeypatch, cold, model, joint):
    def broken(*arguments):
        sound = estimate(*arguments)
        return replace(sound, theta=sound.theta + 0.02 * np.eye(len(sound.theta))[1])

    estimate = fitting._estimate
    monkeypatch.setattr(fitting, "_estimate", broken)
    variant = variant_with({OS: fit(model, joint=joint)})
    opinion = second_opinion(variant)
    assert report.headline(opinion) == (
        f"lifelines {lifelines.__version__} refitted 4 estimates, and disagrees with 1 of them. "
        "It could not check 3 others."
    )
    first = report.tables(variant, opinion)[0].rows[0]
    assert (first[0], first[-1].split(".")[0]) == ("OS, Old", "Disagrees")


@pytest.mark.parametrize("ignored", ["weight", "entry"])
def test_a_likelihood_that_ignores_weights_or_entry_disagrees(monkeypatch, cold, ignored):
    rows = property(lambda self: replace(self.sample.counted, **{ignored: None}))
    monkeypatch.setattr(PatientRows, "_rows", rows)
    assert outcomes(variant_with({OS: fit("lognormal")}))["Log-normal"] == "disagrees"


def test_a_tail_that_is_fitted_from_the_wrong_time_disagrees(monkeypatch, cold):
    after = Sample.after
    monkeypatch.setattr(Sample, "after", lambda self, cut: after(self, cut - 0.5))
    found = outcomes(variant_with({OS: fit("weibull", cut=6)}))
    assert found["Weibull, after the cut"] == "disagrees"
    assert found["Kaplan-Meier, up to the cut"] == "agrees"


def test_kaplan_meier_steps_that_come_late_disagree(monkeypatch, cold):
    on, estimate = KaplanMeierSource.on, Sample.kaplan_meier
    monkeypatch.setattr(KaplanMeierSource, "on", lambda self, years: on(self, 0.999 * years))
    monkeypatch.setattr(Sample, "kaplan_meier", lambda self, times: estimate(self, 0.999 * times))
    found = outcomes(variant_with({OS: splice(KAPLAN_MEIER, yearly(0.3), 12)}))
    assert found["Kaplan-Meier in the model"] == found["Kaplan-Meier of the data"] == "disagrees"


def test_a_cox_ratio_with_the_wrong_interval_disagrees(monkeypatch, cold):
    name, variant = "Cox hazard ratio against Old", variant_with({}, awkward=False)
    assert outcomes(variant, "New")[name] == "agrees"
    memory.cached_longer.forget()
    monkeypatch.setattr(cox, "Z_95", 1.9)
    assert outcomes(variant, "New")[name] == "disagrees"


def test_a_cox_ratio_that_ignores_weights_disagrees(monkeypatch, cold):
    def unweighted(groups):
        return [PatientRows(replace(group.sample, weight=None)) for group in groups]

    monkeypatch.setattr(cox, "on_one_scale", unweighted)
    assert outcomes(variant_with({}), "New")["Cox hazard ratio against Old"] == "disagrees"


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.sampled(5)
def test_no_generated_case_disagrees_and_no_curve_goes_unmentioned(seed):
    variant = generated(seed).variant()
    opinion = second_opinion(variant)
    assert opinion.with_outcome("disagrees") == []
    joins = {"same_as", "splice", "weighted", "bounded"}  # which hold no estimate of their own
    pieces = {place for place, spec in variant.model.pieces.items() if spec.kind not in joins}
    assert pieces <= {finding.place for finding in opinion.findings}


def test_the_endometrial_example_agrees():
    opinion = second_opinion(load_case("endometrial").variant("EAG"))
    assert "9 estimates, and agrees with all of them" in report.headline(opinion)
    (unchecked,) = opinion.with_outcome("not checked")
    assert unchecked.estimate == "Spline, normal, 1 knot"
