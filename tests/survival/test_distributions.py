import numpy as np
import pytest
from scipy import stats

from engine.survival import summaries
from engine.survival.catalogue import MODELS, SPLINES, family_of, knot_count

TIMES = np.array([0.05, 0.7, 3.0, 11.0, 40.0])


def hazard_of(family, times, theta):
    with np.errstate(all="ignore"):
        arguments = (family.features(times), *family.columns(theta))
        return np.exp(family.log_density(*arguments) + family.cumulative(*arguments))


def theta_of(family, *natural):
    return np.array([[p.estimation(v) for p, v in zip(family.parameters, natural, strict=True)]])


def gengamma(mu, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu + 2 * np.log(abs(q)) * sigma / q))


@pytest.mark.parametrize(
    ("model", "natural", "expected"),
    [
        ("exponential", (0.2,), stats.expon(scale=5)),
        ("weibull", (1.4, 9), stats.weibull_min(1.4, scale=9)),
        ("weibull_ph", (2, 0.01), stats.weibull_min(2, scale=10)),
        ("gompertz", (0.05, 0.1), stats.gompertz(2, scale=20)),
        ("lognormal", (1.5, 0.8), stats.lognorm(0.8, scale=np.exp(1.5))),
        ("loglogistic", (1.7, 6), stats.fisk(1.7, scale=6)),
        ("gamma", (2.2, 0.3), stats.gamma(2.2, scale=1 / 0.3)),
        ("gengamma", (2, 0.9, 0.6), gengamma(2, 0.9, 0.6)),
        ("gengamma", (2, 0.9, -1.3), gengamma(2, 0.9, -1.3)),
        ("gengamma", (1.5, 0.8, 0), stats.lognorm(0.8, scale=np.exp(1.5))),
        ("genf", (np.log(6), 2**0.5 / 1.7, 0, 1), stats.fisk(1.7, scale=6)),
        ("genf", (0, 1.5, 0.5, 1), stats.f(4 / 3, 8 / 3)),
    ],
)
def test_matches_scipy(model, natural, expected):
    family = family_of(model)
    theta = theta_of(family, *natural)
    assert family.on(TIMES)(theta)[0] == pytest.approx(-expected.logsf(TIMES), rel=1e-8, abs=1e-14)
    hazard = np.exp(expected.logpdf(TIMES) - expected.logsf(TIMES))
    assert hazard_of(family, TIMES, theta)[0] == pytest.approx(hazard, rel=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_the_density_is_the_slope_of_survival(model):
    family = family_of(model, np.linspace(-1, 3, knot_count(model)).tolist())
    size = len(family.parameters)
    theta = np.array(
        [[-2, 1.1, 0.01, -0.01, 0.01][:size] if model in SPLINES else [0.1, 0.4, 0.3, -0.2][:size]]
    )
    slope = (family.on(TIMES + 1e-5)(theta) - family.on(TIMES - 1e-5)(theta)) / 2e-5
    assert hazard_of(family, TIMES, theta) == pytest.approx(slope, rel=1e-5, abs=1e-9)


def test_generalised_gamma_is_continuous_where_its_method_changes():
    family = family_of("gengamma")
    for sign in (1, -1):
        inside, outside = family.on(TIMES)(
            np.array([[2, 0, sign * 0.00999999], [2, 0, sign * 0.01000001]])
        )
        assert np.exp(-inside) == pytest.approx(np.exp(-outside), abs=1e-7)


def test_generalised_gamma_hazard_is_finite_far_in_the_tail():
    family = family_of("gengamma")
    assert hazard_of(family, np.array([10.0]), theta_of(family, -14, 1.5, 1))[
        0, 0
    ] == pytest.approx(3499.38, abs=0.005)


def test_a_gompertz_with_negative_shape_has_a_plateau():
    family = family_of("gompertz")
    theta = theta_of(family, -0.02, 0.02)
    assert summaries.plateau(family, theta[0]) == pytest.approx(0.3679, abs=5e-5)
    assert summaries.median(lambda t: np.exp(-family.on(t)(theta)[0]), 500) == pytest.approx(
        59.07, abs=0.005
    )


@pytest.mark.parametrize(
    ("model", "level"),
    [
        ("mixture_cure_gompertz", 0.2 + 0.8 / np.e),
        ("nonmixture_cure_gompertz", 0.2 ** (1 - 1 / np.e)),
    ],
)
def test_a_cure_models_plateau_includes_the_uncured_who_never_die(model, level):
    family = family_of(model)
    assert summaries.plateau(family, theta_of(family, 0.2, -0.02, 0.02)[0]) == pytest.approx(level)
