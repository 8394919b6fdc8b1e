"""The generalised gamma (Prentice 1974) and generalised F (Prentice 1975). `x` is log time."""

import numpy as np
from scipy import special

from ..arrays import Array
from .special import (
    LOG_SQRT_2PI,
    log_incomplete_beta,
    log_lower_gamma,
    log_upper_gamma,
    softplus,
    stirling_error,
)

# Nearer the log-normal than this, the gamma shape 1/Q² is too large for SciPy's series.
NEAR_LOGNORMAL = 0.01


def _half_deviance(w: Array, q: Array) -> Array:
    """Return (e^(Qw) − 1 − Qw)/Q², which tends to w²/2 at Q = 0."""
    y = q * w
    series = w * w * (0.5 + y * (1 / 6 + y * (1 / 24 + y / 120)))
    return np.where(np.abs(y) < 1e-3, series, (np.expm1(y) - y) / (q * q))


def _near_lognormal(w: Array, q: Array) -> Array:
    """Return ln S by Barndorff-Nielsen's r* approximation, whose error is of order Q³."""
    root = np.sign(w) * np.sqrt(2 * _half_deviance(w, q))
    return np.asarray(special.log_ndtr(-(root + q * (1 / 3 - q * w / 36))))


def gengamma_cumulative(x: Array, mu: Array, sigma: Array, q: Array) -> Array:
    w = (x - mu) / sigma
    log_survival = np.full_like(w, np.nan)
    if (rows := np.abs(q[:, 0]) < NEAR_LOGNORMAL).any():
        log_survival[rows] = _near_lognormal(w[rows], q[rows])
    for sign, tail in ((1, log_upper_gamma), (-1, log_lower_gamma)):
        if (rows := sign * q[:, 0] >= NEAR_LOGNORMAL).any():
            shape = q[rows] ** -2
            log_survival[rows] = tail(shape, q[rows] * w[rows] + np.log(shape))
    return -log_survival


def gengamma_log_density(x: Array, mu: Array, sigma: Array, q: Array) -> Array:
    constant = LOG_SQRT_2PI + np.log(sigma) + stirling_error(1 / (q * q))
    return np.asarray(-constant - x - _half_deviance((x - mu) / sigma, q))


def _genf_terms(x: Array, mu: Array, sigma: Array, q: Array, p: Array) -> tuple[Array, ...]:
    """Return delta, the two shapes s1 and s2, and the logit of the beta variate."""
    delta = np.sqrt(q * q + 2 * p)
    wide = delta + np.abs(q)
    narrow = 2 * p / wide  # delta − |Q|, without cancellation
    s1 = 2 / (delta * np.where(q > 0, wide, narrow))
    s2 = 2 / (delta * np.where(q > 0, narrow, wide))
    return delta, s1, s2, (x - mu) * delta / sigma + np.log(s1 / s2)


def genf_cumulative(x: Array, mu: Array, sigma: Array, q: Array, p: Array) -> Array:
    _, s1, s2, z = _genf_terms(x, mu, sigma, q, p)
    return -log_incomplete_beta(s2, s1, -z)


def genf_log_density(x: Array, mu: Array, sigma: Array, q: Array, p: Array) -> Array:
    delta, s1, s2, z = _genf_terms(x, mu, sigma, q, p)
    # ln B(s1, s2) through Stirling's series, which keeps its digits when one shape is huge.
    total = s1 + s2
    log_beta = (
        LOG_SQRT_2PI
        - (s1 - 0.5) * np.log1p(s2 / s1)
        - (s2 - 0.5) * np.log1p(s1 / s2)
        - 0.5 * np.log(total)
        + (stirling_error(s1) + stirling_error(s2) - stirling_error(total))
    )
    return np.asarray(np.log(delta / sigma) - x - s1 * softplus(-z) - s2 * softplus(z) - log_beta)
