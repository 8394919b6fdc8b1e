"""Array types and sums shared by every layer."""

from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_RUN = 16
_UP_TO_EACH = np.triu(np.ones((_RUN, _RUN)))
_FEW_ROWS = 8


def digest(values: Array) -> bytes:
    return sha256(np.ascontiguousarray(values).data).digest()


def running_total(steps: Array, start: Array | float = 0.0) -> Array:
    """Along each row, with `start` as one more column in front.

    NumPy's `cumsum` adds one number at a time, and holds the interpreter lock while it does. So
    many rows are cut into short runs, which one matrix product sums from their own starts.
    """
    rows, width = max(len(steps), np.size(start)), steps.shape[1] + 1
    padded = np.empty((rows, width + -width % _RUN))
    padded[:, :1], padded[:, 1:width], padded[:, width:] = start, steps, 0
    runs = padded.reshape(-1, _RUN)
    if rows > _FEW_ROWS:
        by_end = np.cumsum((runs @ _UP_TO_EACH[0]).reshape(rows, -1), axis=1)
        if np.isfinite(by_end[:, -1]).all():  # or the matrix's zeros would carry it backwards
            padded[:, _RUN::_RUN] += by_end[:, :-1]
            return (runs @ _UP_TO_EACH).reshape(rows, -1)[:, :width]
    return np.cumsum(padded[:, :width], axis=1)
