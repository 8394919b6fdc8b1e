import numpy as np
import pytest

from engine.survival.catalogue import CURE
from engine.survival.fitting import fit_sample
from tests.support.builders import censored, sample_of

QUICK = [model for model in CURE if "gengamma" not in model]
UNCURED = {
    "falling hazard": lambda rng: 20 * rng.weibull(0.7, 250),
    "rising hazard": lambda rng: 20 * rng.weibull(1.5, 250),
    "long tail": lambda rng: rng.lognormal(2.5, 1, 250),
}


@pytest.mark.sampled(0)
def test_a_cure_that_the_data_do_not_need_is_doubted():
    fits = []
    for draw in UNCURED.values():
        for seed in range(2):
            times = draw(np.random.default_rng(seed))
            fits += [fit_sample(sample_of(times.clip(0, 18), times < 18), m) for m in QUICK]
    assert {fit.status for fit in fits} == {"doubtful"}
    for reason in ("barely beats", "fits about as well"):  # though their intervals are narrow
        assert any(reason in fit.reason for fit in fits)


def test_a_real_plateau_is_not():
    rng = np.random.default_rng(0)
    times = np.where(rng.random(250) < 0.3, np.inf, 10 * rng.weibull(1.3, 250))
    sample = censored(times, rng, 80)
    assert {fit_sample(sample, model).status for model in QUICK} == {"fine"}
