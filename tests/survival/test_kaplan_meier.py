import lifelines
import numpy as np
import pytest

from engine.survival.kaplan_meier import (
    compare_hazards,
    kaplan_meier,
    median_follow_up,
    smoothed_hazard,
)
from tests.support.builders import censored, gbsg2, sample_of


def test_the_curve_and_its_band_are_lifelines_own():
    sample = gbsg2()["no",]
    ours = kaplan_meier(sample)
    theirs = lifelines.KaplanMeierFitter().fit(sample.times, sample.events, timeline=ours.times)
    assert ours.survival == pytest.approx(theirs.survival_function_.to_numpy()[:, 0])
    assert np.c_[ours.low, ours.high] == pytest.approx(theirs.confidence_interval_.to_numpy())


def test_the_hazards_test_tells_proportional_from_crossing():
    rng = np.random.default_rng(0)
    control, halved, crossing = (
        censored(scale * rng.weibull(shape, 1500), rng, 30)
        for scale, shape in ((10, 1), (20, 1), (10, 2))
    )
    proportional = compare_hazards(halved, control)
    assert proportional.low < 0.5 < proportional.high
    assert (
        compare_hazards(crossing, control).proportional_hazards_p
        < 0.001
        < proportional.proportional_hazards_p
    )


def test_a_constant_hazard_is_smoothed_to_itself_even_at_the_edge():
    rng = np.random.default_rng(0)
    _, hazard = smoothed_hazard(censored(rng.exponential(10, 40_000), rng, 12))
    assert hazard[:60] == pytest.approx(0.1, rel=0.06)


def test_median_follow_up_counts_censoring_as_the_event():
    assert median_follow_up([sample_of([1, 2, 5, 6, 7], [1, 1, 0, 0, 0])]) == 6
