"""The table of distributions, with parameters named as R's flexsurv names them.

In the formulas `t` is time and `x` is log time. Starting values are on the estimation scale.
"""

from math import exp, log, sqrt

import numpy as np
from scipy import special

from ..arrays import Array
from . import generalised
from .family import Family, Parameter
from .special import LOG_SQRT_2PI, log_upper_gamma, softplus

_SHAPE = Parameter("shape", "log")
_SCALE = Parameter("scale", "log", "log_time")
_RATE = Parameter("rate", "log", "log_rate")
_MU_SIGMA_Q = (Parameter("mu", time="log_time"), Parameter("sigma", "log"), Parameter("Q"))


def _gompertz(t: Array, shape: Array, rate: Array) -> Array:
    return np.asarray(rate * t * special.exprel(shape * t))


def _weibull_log_density(x: Array, shape: Array, scale: Array) -> Array:
    z = shape * (x - np.log(scale))
    return np.asarray(np.log(shape) - x + z - np.exp(z))


def _loglogistic_log_density(x: Array, shape: Array, scale: Array) -> Array:
    z = shape * (x - np.log(scale))
    return np.asarray(np.log(shape) - x + z - 2 * softplus(z))


def _gamma_log_density(x: Array, shape: Array, rate: Array) -> Array:
    z = x + np.log(rate)
    return np.asarray(shape * z - np.exp(z) - x - special.gammaln(shape))


def _genf_starts(mu: float, log_sigma: float, q: float) -> list[list[float]]:
    """Return starting values for the generalised F, from a generalised gamma's estimate.

    The likelihood often has one mode at P = 0, and others at sharply peaked curves.
    """
    near = [[mu, log_sigma, q, log_p] for log_p in (-12.0, 0.0)]
    return near + [[mu, log_sigma - 1, q + shift, 3.0] for shift in (-2, 2)]


_FAMILIES = (
    Family(
        "exponential",
        "Exponential",
        (_RATE,),
        lambda t, rate: rate * t,
        lambda t, rate: np.log(rate) - rate * t,
        location="rate",
        features=np.asarray,
    ),
    Family(
        "weibull",
        "Weibull",
        (_SHAPE, _SCALE),
        lambda x, shape, scale: np.exp(shape * (x - np.log(scale))),
        _weibull_log_density,
        location="scale",
        starts={"exponential": lambda rate: [[0, -rate]]},
    ),
    Family(
        "gompertz",
        "Gompertz",
        (Parameter("shape", time="rate"), _RATE),
        _gompertz,
        lambda t, shape, rate: np.log(rate) + shape * t - _gompertz(t, shape, rate),
        location="rate",
        starts={"exponential": lambda rate: [[0, rate]]},
        features=np.asarray,
    ),
    Family(
        "lognormal",
        "Log-normal",
        (Parameter("meanlog", time="log_time"), Parameter("sdlog", "log")),
        lambda x, mean, sd: -special.log_ndtr((mean - x) / sd),
        lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2 - x - (np.log(sd) + LOG_SQRT_2PI),
        location="meanlog",
        starts={"exponential": lambda rate: [[-rate - 0.4, 0.2]]},
    ),
    Family(
        "loglogistic",
        "Log-logistic",
        (_SHAPE, _SCALE),
        lambda x, shape, scale: softplus(shape * (x - np.log(scale))),
        _loglogistic_log_density,
        location="scale",
        starts={"exponential": lambda rate: [[0.3, -rate - 0.4]]},
    ),
    Family(
        "gamma",
        "Gamma",
        (_SHAPE, _RATE),
        lambda x, shape, rate: -log_upper_gamma(shape, x + np.log(rate)),
        _gamma_log_density,
        location="rate",
        starts={"exponential": lambda rate: [[0, rate]]},
    ),
    Family(
        "gengamma",
        "Generalised gamma",
        _MU_SIGMA_Q,
        generalised.gengamma_cumulative,
        generalised.gengamma_log_density,
        location="mu",
        starts={
            "weibull": lambda shape, scale: [[scale, -shape, 1]],
            "lognormal": lambda mean, sd: [[mean, sd, 0]],
            "gamma": lambda shape, rate: [[shape - rate, -shape / 2, exp(-shape / 2)]],
        },
    ),
    Family(
        "genf",
        "Generalised F",
        (*_MU_SIGMA_Q, Parameter("P", "log")),
        generalised.genf_cumulative,
        generalised.genf_log_density,
        location="mu",
        starts={
            "gengamma": _genf_starts,
            "loglogistic": lambda shape, scale: [[scale, log(sqrt(2)) - shape, 0, 0]],
        },
    ),
    # Accepted as entered parameters only: a fit would repeat the Weibull's.
    Family(
        "weibull_ph",
        "Weibull (lambda form)",
        (_SHAPE, Parameter("lambda", "log")),
        lambda x, shape, rate: np.exp(shape * x + np.log(rate)),
        lambda x, shape, rate: _weibull_log_density(x, shape, rate ** (-1 / shape)),
        location="lambda",
    ),
)

DISTRIBUTIONS = {family.name: family for family in _FAMILIES}
