from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifelines import LogLogisticFitter, WeibullFitter
from scipy import stats

from engine.errors import InputError
from engine.intake.curves.parameterisations import forms_of
from engine.intake.curves.parameters import other_distribution, read_covariance, readings
from engine.intake.curves.printouts import read_block, read_estimates
from engine.survival.catalogue import MODELS, family_of
from engine.survival.fitting import fit_sample
from tests.support.builders import gbsg2
from tests.support.intake_files import fixture

SURVREG = """Call:
survreg(formula = Surv(time, status) ~ 1, data = trial, dist = "weibull")
              Value Std. Error     z      p
(Intercept)  3.1000     0.0548 56.60 <2e-16
Log(scale)  -0.3011     0.1095 -2.75  0.006

Scale= 0.74

Weibull distribution
Loglik(model)= -512.3   Loglik(intercept only)= -512.3
n= 228"""
SURVREG_PRINTED = """Call:
survreg(formula = Surv(time, status) ~ 1, data = trial)

Coefficients:
(Intercept)
        3.1

Scale= 0.74

Loglik(model)= -512.3   Loglik(intercept only)= -512.3"""
SAS = """Analysis of Maximum Likelihood Parameter Estimates
                         Standard   95% Confidence     Chi-
Parameter     DF Estimate    Error       Limits       Square Pr > ChiSq
Intercept      1   3.1000   0.0548   2.9926   3.2074 3200.00     <.0001
Scale          1   0.7400   0.0811   0.5970   0.9172
Weibull Scale  1  22.1980   1.2164  19.9374  24.7149
Weibull Shape  1   1.3514   0.1480   1.0903   1.6750"""
STATA = """Weibull {} regression

No. of subjects =  1,228                     Number of obs =  1,228
Log likelihood = -512.3                      Prob > chi2   =      .
------------------------------------------------------------------------------
          _t | {}  Std. err.      z    P>|z|     [95% conf. interval]
-------------+----------------------------------------------------------------
       _cons |   {}   .0547723    56.60   0.000     2.992648    3.207352
-------------+----------------------------------------------------------------
       /ln_p |   .3011051   .1095445     2.75   0.006     .0864018    .5158084
-------------+----------------------------------------------------------------
           p |   1.351351   .1480331                      1.090244    1.674992
         1/p |        .74   .0810629                      .5970178    .9172256
------------------------------------------------------------------------------"""
FLEXSURV = """Call:
flexsurvreg(formula = Surv(time, status) ~ 1, data = trial, dist = "weibull")

Estimates:
       est      L95%     U95%     se
shape   1.3514   1.0903   1.6750   0.1480
scale  22.1980  19.9374  24.7149   1.2164

N = 228,  Events: 165,  Censored: 63
Total time at risk: 2286
Log-likelihood = -512.3, df = 2"""


def ways(pasted, model="weibull", are_logs=False):
    data = pasted.encode() if isinstance(pasted, str) else pasted.read_bytes()
    return readings(read_estimates("cells", data), family_of(model), are_logs, "months")


def covariance(values, matrix, is_cholesky=False, model="weibull"):
    data = matrix.encode() if isinstance(matrix, str) else matrix.read_bytes()
    return read_covariance(read_block("cells", data), is_cholesky, ways(values, model)[0])[0]


@pytest.mark.parametrize(
    "pasted",
    [
        fixture("09"),
        SURVREG,
        SURVREG_PRINTED,
        SAS,
        "Parameter\tDF\tEstimate\tStandard Error\nIntercept\t1\t3,1\t0,05\nScale\t1\t0,74\t0,08",
        STATA.format("AFT", "Coefficient", "3.100000"),
        STATA.format("PH", "Coefficient", "-4.189189"),
        STATA.format("PH", "Haz. ratio", ".0151586"),
        "_cons\t3.1\n/ln_p\t0.3011",
        "_cons\t-4.18919\nln_p\t0.301105",
        FLEXSURV,
        "shape\t1.35135\nscale\t22.198\nSource: the submission",
        "Scale\tShape\n22,198\t1,35135\nSource: the submission",
        "log(shape)\t0.3011\nscale\t22.198",
        "Shape (γ),1.351351\nλ,0.0151586",
        "SE,Estimate,Term\n0.05,3.1,Intercept\n0.08,0.74,Scale\nSource: Table 12",
        "Intercept = 3.1\nScale = 0.74",
        "   shape    scale\n 1.35135 22.19800",
        "Parameter,Estimate,SE\nmu,3.1,0.05\nsigma,0.74,0.08",
    ],
    ids=range(19),
)
@pytest.mark.parametrize("model", ["weibull", "weibull_ph"])
def test_one_weibull_as_each_program_gives_it(pasted, model):
    reading = ways(pasted, model)[-1]
    assert reading.median("months") == pytest.approx(16.925, abs=0.002)
    if model == "weibull":
        assert len(ways(pasted)) == 1
        assert reading.parameters == pytest.approx({"shape": 1.3514, "scale": 22.198}, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "pasted", "median"),
    [
        ("exponential", "(Intercept)\t3", np.exp(3) * log(2)),
        ("exponential", "_cons\t-3", np.exp(3) * log(2)),
        ("exponential", "Intercept\t3\nScale\t1\nWeibull Scale\t20\nWeibull Shape\t1", 13.9222),
        ("lognormal", "_cons\t3\n/lnsigma\t0.1\nsigma\t1.1", np.exp(3)),
        ("loglogistic", "_cons\t3\n/lngamma\t-0.5", np.exp(3)),
        ("gompertz", "_cons\t-3\n/gamma\t0.02", log(1 + 0.02 * log(2) * np.exp(3)) / 0.02),
        ("gamma", "shape\t2\nscale\t8", stats.gamma(2, scale=8).median()),
        ("gengamma", "Intercept\t3.1\nScale\t0.74\nShape\t1", 16.925),
        ("gengamma", "_cons\t3\n/lnsigma\t0.2\n/kappa\t0", np.exp(3)),
        ("mixture_cure_lognormal", "Cure fraction\t0.0001\nIntercept\t3\nScale\t1", 20.088),
    ],
)
def test_other_distributions(model, pasted, median):
    (reading,) = ways(pasted, model)
    assert reading.median("months") == pytest.approx(median, rel=1e-4)


def test_values_without_labels_or_with_an_absurd_median_are_asked_about():
    medians = [round(reading.median("months"), 2) for reading in ways("3.1\n0.74")]
    assert (medians[0], 16.92 in medians) == (0.66, True)
    assert [round(each.median("months"), 2) for each in ways(fixture("11"))] == [0.01, 17.11]
    assert len(ways("_cons\t0.5\nln_p\t0.3")) == 2


def test_flexsurv_printouts_and_names():
    assert [r.parameters for r in ways(fixture("10"))] == [{"shape": 1.31, "scale": 18.6}]
    found = ways(fixture("11"), "weibull_ph")
    assert [r.parameters for r in found] == [{"shape": 1.35, "lambda": 0.015}]
    assert ways("[1] 0.2231436 2.9957323", are_logs=True)[0].parameters == pytest.approx(
        {"shape": 1.25, "scale": 20}
    )


def test_a_label_states_its_own_scale():
    (reading,) = ways("log(theta),-1\nlog(shape),-3\nrate,0.5", "mixture_cure_gompertz")
    expected = {"theta": 0.367879, "shape": 0.049787, "rate": 0.5}
    assert reading.parameters == pytest.approx(expected, abs=1e-6)


def test_a_printout_of_another_distribution_is_noticed():
    block = read_estimates("cells", SURVREG.encode())
    found = [other_distribution(block, family_of(model)) for model in ("weibull", "lognormal")]
    assert found == [None, "weibull"]


@pytest.mark.parametrize(
    ("pasted", "message"),
    [
        ("scale\t20\n\t1.25", "Name every parameter"),
        ("shape\t2\t0.1\nscale\t1", "no other numbers"),
        ("shape\t1.2x\nscale\t9", "row 1, column 2: '1.2x' is not a number"),
        ("shape\t#REF!\nscale\t9", "row 1, column 2: '#REF!' is not a number"),
        (FLEXSURV.replace("22.1980", "22.1x"), "row 7: '22.1x' is not a number"),
        ("Term,Estimate,SE\nIntercept,,0.05\nScale,0.74,0.08", "row 2: the estimate is missing"),
        ("shape\t1\nscael\t9", "Did you mean 'scale'"),
        ("shape\t1\nshape\t2\nscale\t9", "takes 2 values"),
        ("1\n2\n3", r"takes 2 values \(shape, scale\), not 3"),
        ("shape\t-0.2\nscale\t9", "is -0.2 its log"),
        (SURVREG.replace("Log(s", "armNew 0.4 0.1 4 0.01\nLog(s"), "'armNew' is none of them"),
        (
            "data mean  est  se\nshape  NA  1.3  0.1\nscale  NA  22  1\ntrt  0.5  0.4  0.1",
            "'trt' is",
        ),
    ],
    ids=range(12),
)
def test_what_is_not_one_curve_is_refused_by_name(pasted, message):
    with pytest.raises(InputError, match=message):
        ways(pasted)


@pytest.mark.parametrize(
    ("values", "matrix"),
    [
        ("shape\t1.35\nscale\t22.2", fixture("08-survreg-matrix-matrix")),
        (
            SURVREG,
            "            (Intercept) Log(scale)\n(Intercept) 3e-03 -5e-04\nLog(scale) -5e-04 0.012",
        ),
        (SURVREG, "0.003\t-0.0005\n-0.0005\t0.012"),
        (SAS, "\tIntercept\tScale\nIntercept\t0.003\t-0.00037\nScale\t-0.00037\t0.0065712"),
        (
            "_cons\t3.1\n/ln_p\t0.3011",
            "symmetric e(V)[2,2]\n  _t:  /:\n  _cons  ln_p\n_t:_cons  .003\n/:ln_p  .0005  .012",
        ),
        (FLEXSURV, "log(scale),0.003\nlog(shape),0.0005,0.012"),
        (FLEXSURV, "Scale,Shape\n0.003,0.0005\n0.0005,0.012"),
        ("scale\t22\nshape\t1.3", "V1,V2\n0.003,0.0005\n0.0005,0.012"),
    ],
    ids=range(8),
)
def test_a_matrix_is_put_in_the_order_and_form_of_the_family(values, matrix):
    assert covariance(values, matrix) == pytest.approx(np.array([[0.012, 5e-4], [5e-4, 0.003]]))


@pytest.mark.parametrize("factor", [fixture("12"), "0.08\n-0.02\t0.09", "0.08,0\n-0.02,0.09"])
def test_a_cholesky_factor_as_r_or_a_spreadsheet_gives_it(factor):
    expected = np.array([[0.0064, -0.0016], [-0.0016, 0.0085]])
    assert covariance(fixture("10"), factor, is_cholesky=True) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("matrix", "is_cholesky", "message"),
    [
        (fixture("12"), False, "triangular, so it is not a covariance"),
        ("1,0.1\n0.1,1", True, "must be triangular"),
        (",0.01\n0.01,0.09", False, "first cell is empty"),
        ("1", False, "must be 2 by 2"),
        ("_cons,1,0\nln_p,0,1", False, "do not settle its form"),
        ("shape,1,0\ntrt,0,1", False, "do not settle its form"),
    ],
)
def test_a_matrix_that_cannot_be_theirs_is_refused(matrix, is_cholesky, message):
    with pytest.raises(InputError, match=message):
        covariance(FLEXSURV, matrix, is_cholesky)


@pytest.mark.parametrize(
    ("model", "fitter"), [("weibull", WeibullFitter), ("loglogistic", LogLogisticFitter)]
)
def test_another_programs_fit_is_read_as_our_own(model, fitter):
    sample = gbsg2()["no",]
    theirs, ours = fitter().fit(sample.times, sample.events), fit_sample(sample, model)
    of_logs = theirs.variance_matrix_ / np.outer(theirs.params_, theirs.params_)
    assert ways(theirs.summary.to_csv(), model)[0].theta == pytest.approx(ours.theta, abs=1e-4)
    found = covariance(theirs.summary.to_csv(), of_logs.to_csv(), model=model)
    assert found == pytest.approx(ours.covariance, rel=1e-3)


@given(st.sampled_from(MODELS), st.integers(0, 10_000))
def test_every_form_can_be_undone(model, seed):
    family = family_of(model)
    theta = np.random.default_rng(seed).uniform(-3, 3, len(family.names))
    for form in forms_of(family):
        assert form.theta(form.values_for(theta)) == pytest.approx(theta)
