"""Logs of special functions that stay finite far into the tails, where SciPy's underflow."""

import numpy as np
from scipy import special

from ..arrays import Array

_TINY = 1e-280
_LOG_TINY = -600.0
LOG_SQRT_2PI = 0.5 * float(np.log(2 * np.pi))


def softplus(x: Array) -> Array:
    """Return ln(1 + e^x)."""
    if x.size and x.max() < -_LOG_TINY:
        return np.log1p(np.exp(x))  # several times faster than logaddexp
    return np.logaddexp(0.0, x)


def log_lower_gamma(a: Array, log_x: Array) -> Array:
    """Return ln P(a, x), where P is the regularised lower incomplete gamma function."""
    a, log_x = np.broadcast_arrays(a, log_x)
    result = np.log(special.gammainc(a, np.exp(log_x)))
    tail = (result < _LOG_TINY) | (log_x < _LOG_TINY)
    if tail.any():  # DLMF 8.5.1
        a, log_x = a[tail], log_x[tail]
        x = np.exp(log_x)
        result[tail] = a * log_x - x - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, x))
    return np.asarray(result)


def log_upper_gamma(a: Array, log_x: Array) -> Array:
    """Return ln Q(a, x), where Q is the regularised upper incomplete gamma function."""
    a, log_x = np.broadcast_arrays(a, log_x)
    x = np.exp(log_x)
    upper = special.gammaincc(a, x)
    result = np.log(upper)
    if (near := log_x < _LOG_TINY).any():  # x underflows, but x^a need not
        result[near] = np.log1p(-np.exp(log_lower_gamma(a[near], log_x[near])))
    if (far := (upper < _TINY) & ~near).any():  # Legendre's continued fraction, DLMF 8.9.2
        a, x = a[far], x[far]
        fraction = np.zeros_like(x)
        for k in range(12, 0, -1):
            fraction = k * (k - a) / (x + 2 * k + 1 - a - fraction)
        result[far] = a * log_x[far] - x - special.gammaln(a) - np.log(x + 1 - a - fraction)
    return np.asarray(result)


def log_incomplete_beta(a: Array, b: Array, logit_x: Array) -> Array:
    """Return ln I_x(a, b). It takes the logit of x, so that x may be very near 0 or 1."""
    a, b, logit_x = np.broadcast_arrays(a, b, logit_x)
    flip = logit_x > 0
    a, b = np.where(flip, b, a), np.where(flip, a, b)
    log_x = -softplus(np.abs(logit_x))
    x = np.exp(log_x)
    small = np.log(special.betainc(a, b, x))
    if (tail := (small < _LOG_TINY) | (log_x < _LOG_TINY)).any():  # DLMF 8.17.8
        p, q, z = a[tail], b[tail], x[tail]
        series = np.log(special.hyp2f1(p + q, 1, p + 1, z) / p)
        small[tail] = p * log_x[tail] + q * np.log1p(-z) - special.betaln(p, q) + series
    result = np.where(flip, np.log(-np.expm1(small)), small)
    if (lost := flip & (small > -1e-6)).any():  # one minus nearly one
        result[lost] = np.log(special.betaincc(a[lost], b[lost], x[lost]))
    return np.asarray(result)


def stirling_error(a: Array) -> Array:
    """Return ln Γ(a) less Stirling's approximation, without cancellation when a is large."""
    direct = special.gammaln(a) - (a - 0.5) * np.log(a) + a - LOG_SQRT_2PI
    return np.where(a > 100, 1 / (12 * a) - 1 / (360 * a**3), direct)
