"""Newton's method for functions that take many parameter vectors in one call.

A whole finite-difference stencil costs one call, so no family needs hand-written derivatives.
Differences are taken along axes scaled by the last curvature, which keeps them accurate however
correlated the parameters are. SciPy's optimisers ask for one point at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from ..arrays import Array

Objective = Callable[[Array], Array]  # (points, parameters) to (points,); −inf where undefined

_STEP = 0.005  # in standard errors
_LONGEST_AXIS = 4.0
_LONGEST_MOVE = 5.0
_ITERATIONS = 80
_TOLERANCE = 1e-9  # on the (squared) Newton decrement: twice the gain expected of a step
_STALLED_TOLERANCE = 1e-4  # on the same, once no step gains anything
_BACKTRACK = 0.4 ** np.arange(1.0, 13.0)


@dataclass(frozen=True)
class Optimum:
    point: Array
    value: float
    covariance: Array  # the inverse of minus the Hessian; may be indefinite
    converged: bool


@cache
def _stencil(size: int) -> tuple[Array, list[tuple[int, int]]]:
    """Return the directions for finite differences (each axis, then each pair), and the pairs."""
    pairs = list(combinations(range(size), 2))
    axes = np.eye(size)
    return np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)]), pairs


def _derivatives(f: Objective, x: Array, value: float, axes: Array) -> tuple[Array, Array] | None:
    """Return the gradient and minus the Hessian along the columns of `axes`, if finite."""
    size = axes.shape[1]
    directions, pairs = _stencil(size)
    for step in (_STEP, _STEP / 30, _STEP / 1000):
        offsets = step * directions @ axes.T
        up, down = f(x + np.concatenate([offsets, -offsets])).reshape(2, -1)
        if np.isfinite(up + down).all():
            bend = (2 * value - up - down) / step**2
            matrix = np.diag(bend[:size])
            for k, (i, j) in enumerate(pairs, size):
                matrix[i, j] = matrix[j, i] = (bend[k] - bend[i] - bend[j]) / 2
            return (up - down)[:size] / (2 * step), matrix
    return None


def curvature(f: Objective, x: Array, axes: Array) -> Array:
    """Return minus the Hessian along the columns of `axes`, or NaN if `f` is undefined nearby."""
    found = _derivatives(f, x, float(f(x[None])[0]), axes)
    return found[1] if found else np.full((axes.shape[1],) * 2, np.nan)


def maximise(f: Objective, start: Array) -> Optimum:
    """Return the local maximum of `f` that Newton's method with backtracking finds from `start`."""
    x, value = start, float(f(start[None])[0])
    axes = 0.05 * np.eye(len(x))
    covariance = np.full_like(axes, np.nan)
    for iteration in range(_ITERATIONS if np.isfinite(value) else 0):
        if (derivatives := _derivatives(f, x, value, axes)) is None:
            break
        gradient, hessian = derivatives
        bends, turn = np.linalg.eigh(hessian)
        axes, gradient = axes @ turn, gradient @ turn
        size = np.maximum(np.abs(bends), 1e-10)  # uphill even where the surface is not concave
        covariance = (axes / np.copysign(size, bends)) @ axes.T
        newton_decrement = float(gradient @ (gradient / size))
        if newton_decrement < _TOLERANCE and iteration:
            return Optimum(x, value, covariance, True)
        move = axes @ (gradient / size)
        move /= max(1.0, np.abs(move).max() / _LONGEST_MOVE)
        trials = (x + move)[None]
        values = f(trials)
        if not values[0] > value:
            trials = x + _BACKTRACK[:, None] * move
            values = f(trials)
        if values.max() > value:
            x, value = trials[values.argmax()], float(values.max())
        elif iteration:
            return Optimum(x, value, covariance, newton_decrement < _STALLED_TOLERANCE)
        axes = axes / np.maximum(np.sqrt(size), np.linalg.norm(axes, axis=0) / _LONGEST_AXIS)
    return Optimum(x, value, covariance, False)
