"""Points and printouts that a careless reader would get wrong without a word."""

from math import exp

import pytest

from engine.errors import InputError
from engine.intake.curves.parameters import other_distribution, read_covariance, readings
from engine.intake.curves.printouts import read_block, read_estimates
from engine.survival.catalogue import family_of
from tests.support.intake_files import content, figure

FLEXSURV = "       est    se|shape  1.25  0.08|scale  18.4  1.2|"
SURVREG = "Coefficients:|(Intercept)|  3.1||Scale= 0.74|"


def reading(text, model="weibull"):
    (found,) = readings(read_estimates("cells", content(text)), family_of(model), False, "months")
    return found


@pytest.mark.parametrize(
    ("heading", "value"),
    [*((h, 0.9) for h in ("Nelson-Aalen", "H(t)", "-log(S)", "cum.haz")), ("Cum. hazard (%)", 90)],
)
def test_a_cumulative_hazard_by_any_name(heading, value):
    points, _ = figure(f"time,{heading}|0,0|9,{value}")
    assert (points.survival[-1], points.doubts) == (pytest.approx(exp(-0.9)), ())


def test_a_curve_of_failure_may_start_above_a_half():
    points, _ = figure("time,failure|2,0.55|4,0.7|6,0.9")
    assert points.survival == pytest.approx([1, 0.45, 0.3, 0.1])


@pytest.mark.parametrize("heading", ["cumulative hazard", "Cumulative events"])
def test_values_that_may_be_on_another_scale_raise_a_doubt(heading):
    assert figure(f"time,{heading}|0,0|3,10|6,20|9,45")[0].doubts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,hazard|1,0.09|3,0.07|6,0.04", "seems to be a hazard"),
        ("time,cumulative hazard|0,1|3,0.8|6,0.4", "falls"),
        ("ln(time),survival|0,0.9|1,0.8|2,0.5", "log scale"),
    ],
)
def test_points_of_something_else_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        figure(text)


@pytest.mark.parametrize("other", ["SE of estimate", "p value", "Lower estimate"])
def test_a_statistic_is_not_taken_for_the_estimate(other):
    text = f"Parameter\t{other}\tEstimate|shape\t0.08\t1.25|scale\t0.02\t18.4"
    assert reading(text).parameters == {"shape": 1.25, "scale": 18.4}


@pytest.mark.parametrize(
    "text",
    [
        "Parameter\tPSA value\tDeterministic value|shape\t1.31\t1.25|scale\t19.9\t18.4",
        f"{FLEXSURV}|Old drug|{FLEXSURV.replace('18.4', '12.1')}",
        SURVREG + SURVREG.replace("3.1", "2.6"),
    ],
)
def test_two_sets_of_estimates_are_refused(text):
    with pytest.raises(InputError, match="more than one set"):
        reading(text)


@pytest.mark.parametrize(
    ("model", "text", "expected"),
    [
        (
            "weibull",
            'dist = "weibullPH"|    est   se|shape  0.5  0.1|scale  0.6  0.1',
            [0.5, 1 / 0.36],
        ),
        ("exponential", "Value Std. Error|(Intercept)  3.1  0.05||Scale fixed at 1", [exp(-3.1)]),
    ],
)
def test_printouts(model, text, expected):
    assert list(reading(text, model).parameters.values()) == pytest.approx(expected)


def test_a_minus_sign_apart_from_its_number_is_not_dropped():
    with pytest.raises(InputError, match="minus sign"):
        reading("     est    se|shape  - 0.02  0.01|rate  0.05  0.01", "gompertz")


def test_flexsurvs_name_for_another_distribution_is_noticed():
    block = read_estimates("cells", content(f'dist = "llogis"|{FLEXSURV}'))
    found = [other_distribution(block, family_of(model)) for model in ("weibull", "loglogistic")]
    assert found == ["loglogistic", None]


def test_a_matrix_goes_by_its_column_headings_and_holds_no_correlations():
    block = read_block("cells", content("\tscale\tshape|shape\t-0.004\t0.007|scale\t0.008\t-0.004"))
    matrix, _ = read_covariance(block, False, reading(FLEXSURV))
    assert matrix.ravel() == pytest.approx([0.007, -0.004, -0.004, 0.008])
    with pytest.raises(InputError, match="correlations"):
        read_covariance(read_block("cells", content("1\t-0.5|-0.5\t1")), False, reading(FLEXSURV))
