from math import log

import numpy as np
import pytest

from engine.analysis.psa.sampling import Sampler
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.model.curves.interpolation import interpolated
from engine.model.plan import plan_of
from engine.model.structures.partitioned import Partitioned
from engine.model.trace import trace_of
from engine.survival.catalogue import FITTABLE
from engine.wording.curve_corrections import correction_sentences
from tests.support.builders import PEMBRO, exponential, simple, supplied

YEARLY = {"time": {"unit": "years", "horizon": 6}}
BLEND = {"method": "blend", "start": 1, "end": 3}
FORMULA = {"level": 0.5, "slope": 0}  # a background hazard of ln 2


def halvings(settings, arm="New", endpoint="OS"):
    """The hazard in each year, in units of ln 2. The simple case's are 0.5 and 1 for OS."""
    return -np.diff(np.log2(trace_of(simple({**YEARLY, **settings})).survival(arm, endpoint)))


@pytest.mark.parametrize(
    ("waning", "expected"),
    [
        (BLEND, [0.5, 0.75, 1, 1, 1, 1]),
        ({**BLEND, "start": 2, "end": 2}, [0.5, 0.5, 1, 1, 1, 1]),
        ({**BLEND, "start": 0, "end": 0}, [1] * 6),
        ({**BLEND, "start": 50, "end": 60}, [0.5] * 6),
        ({**BLEND, "endpoints": ["PFS"]}, [0.5] * 6),
    ],
)
def test_blend_waning(waning, expected):
    assert halvings({"waning": waning}) == pytest.approx(expected)


def test_chaining_holds_the_ratio_from_the_cycle_before_the_start():
    rising = supplied(
        "weibull_ph", "years", shape=2, **{"lambda": log(2)}
    )  # hazards of 1, 3, 5, ...
    settings = {"arms/Old/curves/OS": rising, "waning": {**BLEND, "method": "chain"}}
    assert halvings(settings)[:4] == pytest.approx([0.5, 3 * 0.75, 5, 7])


def test_waning_that_starts_after_it_ends_is_refused():
    with pytest.raises(InputError, match="Waning: it starts at 4 years, after it ends at 3"):
        halvings({"waning": {**BLEND, "start": 4}})


def test_waning_cannot_help_an_arm_whose_hazard_is_already_higher():
    settings = {"arms/Old/curves/OS": exponential(48), "waning": BLEND}
    assert halvings(settings) == pytest.approx([0.5] * 6)
    assert "skipped in those cycles" in correction_sentences(simple(settings), "guard")[0]
    assert halvings({**settings, "waning/guard": False})[-1] == pytest.approx(0.25)


def test_partial_waning_exempts_a_share_of_the_progression_free():
    trace = trace_of(simple({**YEARLY, "waning": {**BLEND, "end": 1, "exempt": 0.4}}))
    assert trace.survival("New", "PFS")[2] == pytest.approx(0.4 * 2**-2 + 0.6 * 2**-3)
    share = 0.4 * 2**-1 / 2**-0.5
    assert trace.survival("New", "OS")[2] == pytest.approx(share * 2**-1 + (1 - share) * 2**-1.5)


def test_tail_reduction_keeps_a_share_of_the_gap():
    trace = trace_of(simple({**YEARLY, "tail": {"fraction": 0.5, "start": 0, "end": 4}}))
    assert trace.survival("New", "OS")[[2, 6]] == pytest.approx(
        [0.25 + 0.75 * 0.25, 2**-6 + 0.5 * (2**-3 - 2**-6)]
    )


@pytest.mark.parametrize(
    ("method", "expected"), [("floor", 2), ("added", 2.5), ("cap", 2), ("none", 0.5), ("auto", 2)]
)
def test_background_mortality_with_an_smr(method, expected):
    assert halvings({"mortality": {**FORMULA, "smr": 2, "method": method}}) == pytest.approx(
        [expected] * 6
    )


@pytest.mark.parametrize(("method", "before"), [("none", 0.5), ("added", 0.75), ("floor", 0.5)])
def test_background_mortality_is_counted_once_after_a_cure_point(method, before):
    settings = {"mortality": {**FORMULA, "smr": 0.25, "method": method}, "cure_point/time": 2}
    assert halvings(settings) == pytest.approx([before] * 2 + [0.25] * 4)


def test_a_cure_model_has_mortality_added_and_wanes_to_its_reference_without_counting_it_twice():
    cured = supplied("mixture_cure_exponential", theta=0.5, rate=5)
    settings = {"arms/New/curves/OS": cured, "mortality": {**FORMULA, "smr": 0.25}}
    assert halvings(settings)[-1] == pytest.approx(0.25)
    assert halvings({**settings, "waning": BLEND})[-1] == pytest.approx(1)


@pytest.mark.parametrize(("female", "years"), [(0, 18.86), (1, 21.34), (0.5, 20.10)])
def test_the_life_table_gives_the_official_life_expectancy_at_65(female, years):
    settings = {"arms/New/curves/OS": exponential(1e9), "mortality": {}, "time/horizon": 50}
    arm = base_case(simple({**settings, "population": {"age": 65, "female": female}})).arms[0]
    assert arm.life_years_undiscounted == pytest.approx(years, abs=0.03)


def test_a_hazard_ratio_may_act_on_another_endpoint_and_then_hold_flat():
    spec = {"kind": "hazard_ratio", "endpoint": "OS", "ratio": 6, "flat_after": 12}
    assert halvings({"arms/New/curves/PFS": spec}, endpoint="PFS") == pytest.approx(
        [3, 0, 0, 0, 0, 0], abs=1e-9
    )


def test_a_supplied_table_keeps_its_last_hazard():
    table = {"kind": "table", "times": [2, 4], "survival": [0.5, 0.125], "unit": "years"}
    assert halvings({"arms/New/curves/OS": table}) == pytest.approx([0.5, 0.5, 1, 1, 1, 1])


@pytest.mark.parametrize("crossing", ["lower_pfs", "raise_os"])
def test_crossing_curves_are_capped_in_every_draw_and_the_first_crossing_is_found(crossing):
    os = supplied("weibull", shape=2, scale=14 / log(2) ** 0.5) | {
        "covariance": [[0.02, 0], [0, 0.02]]
    }
    variant = simple(
        {"arms/New/curves": {"PFS": exponential(10), "OS": os}, "caps/crossing": crossing}
    )
    (episode,) = (
        e for e in trace_of(variant).correction_periods() if e.correction.kind == "pfs_above_os"
    )
    assert episode.first_year * 12 == pytest.approx(14**2 / 10, abs=0.25)
    plan = plan_of(variant)
    survival = Partitioned(plan, Sampler(plan, 1).batch(0)[0]).survival
    assert (survival[Slot("New", "PFS")] <= survival[Slot("New", "OS")]).all()
    late = trace_of(variant).survival("New", "OS")[200]
    assert (late == pytest.approx(0.5 ** (200 * 7 / 365.25 * 1.2))) == (crossing == "raise_os")


def test_a_comparator_can_be_capped_at_the_intervention():
    settings = {"arms/Old/curves/OS": exponential(48), "caps/comparators": ["OS"]}
    assert halvings(settings, "Old") == pytest.approx([0.5] * 6)


def test_a_reference_that_has_died_out_does_not_make_the_waned_arm_immortal():
    settings = {
        "arms/Old/curves/OS": supplied("gompertz", shape=20, rate=0.1),
        "waning": {**BLEND, "guard": False},
    }
    assert trace_of(simple({**YEARLY, **settings})).survival("New", "OS")[2:].max() < 1e-100


def test_a_two_piece_curve_is_kaplan_meier_then_a_fit_with_the_clock_reset():
    slot, path = Slot(PEMBRO, "PFS"), f"arms/{PEMBRO}/curves/PFS"
    variant = (
        load_case("endometrial")
        .variant()
        .changed({path: {"kind": "fit", "model": "exponential", "cut": 9}})
    )
    sample, source = variant.observed(slot).sample, plan_of(variant).sources[slot]
    later = sample.times > 9
    rate = sample.events[later].sum() / (sample.times[later] - 9).sum()
    early = sample.kaplan_meier(np.array([4.5, 9]))
    assert source.survival(np.array([4.5, 9, 21]) / 12) == pytest.approx(
        [*early, early[1] * np.exp(-12 * rate)]
    )
    at_cut = np.exp(-source.draw(np.random.default_rng(0), 4000)[:, -1])
    drops, deaths = np.unique(sample.times[sample.events & ~later], return_counts=True)
    greenwood = early[1] * np.sqrt(
        (deaths / sample.at_risk(drops) / (sample.at_risk(drops) - deaths)).sum()
    )
    assert at_cut.std() == pytest.approx(greenwood, rel=0.06)


def test_an_average_weights_survival_and_draws_its_model_by_weight():
    slot, path, years = Slot(PEMBRO, "OS"), f"arms/{PEMBRO}/curves/OS", np.array([1.0, 10])

    def source(spec):
        return plan_of(load_case("endometrial").variant().changed({path: spec})).sources[slot]

    members = [source({"kind": "fit", "model": model}) for model in ("weibull", "loglogistic")]
    weights = np.exp([-member.fit.aic / 2 for member in members])
    weights /= weights.sum()
    average = source({"kind": "average", "models": ["weibull", "loglogistic"]})
    assert average.survival(years) == pytest.approx(
        weights @ [member.survival(years) for member in members]
    )
    assert average.draw(np.random.default_rng(0), 5000)[:, 0].mean() == pytest.approx(
        weights.min(), abs=0.02
    )


@pytest.mark.parametrize("cut", [None, 6])
@pytest.mark.sampled(1)
def test_interpolated_draws_are_the_exact_ones(cut):
    slot, path = Slot(PEMBRO, "PFS"), f"arms/{PEMBRO}/curves/PFS"
    for model in FITTABLE[:20]:
        plan = plan_of(
            load_case("endometrial")
            .variant()
            .changed({path: {"kind": "fit", "model": model, "cut": cut}})
        )
        source, times = plan.sources[slot], plan.grid.times
        draws = source.draw(np.random.default_rng(0), 20)
        with np.errstate(over="ignore"):
            fast, exact = (
                np.exp(-np.maximum(f(draws), 0))
                for f in (interpolated(source, times), source.on(times))
            )
        np.testing.assert_allclose(fast, exact, atol=1e-8, err_msg=model)


def test_a_table_that_ends_at_zero_falls_in_a_line_and_later_rows_change_nothing():
    def with_table(times, survival):
        table = {"kind": "table", "times": times, "survival": survival}
        waning = BLEND | {"start": 4, "end": 5}
        return simple({"time/unit": "months", "arms/Old/curves/OS": table, "waning": waning})

    short, long = with_table([24, 36], [0.1, 0]), with_table([24, 36, 48], [0.1, 0, 0])
    assert trace_of(short).survival("Old", "OS")[[12, 27, 36]] == pytest.approx(
        [0.1**0.5, 0.075, 0]
    )
    assert base_case(long).against() == base_case(short).against()


def test_no_background_deaths_are_added_to_a_kaplan_meier_piece():
    def two_years(model):
        curve = {"kind": "fit", "model": model, "cut": 24}
        variant = (
            load_case("endometrial")
            .variant()
            .changed({f"arms/{PEMBRO}/curves/OS": curve, "mortality/method": "auto"})
        )
        return trace_of(variant).survival(PEMBRO, "OS")[104]

    assert two_years("mixture_cure_exponential") == pytest.approx(two_years("exponential"))


def test_time_on_treatment_cannot_be_an_excess_hazard():
    with pytest.raises(InputError, match="cannot be an excess-hazard fit"):
        _ = simple({"arms/New/curves/TOT": {"kind": "fit", "model": "gamma", "excess": True}}).model
