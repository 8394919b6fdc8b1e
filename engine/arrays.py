"""Array types, constants and sums that every layer shares."""

from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

TINY = 1e-300  # a floor that keeps a divisor, or the argument of a logarithm, above 0

_CHUNK = 16
_PREFIX_SUM_MATRIX = np.triu(np.ones((_CHUNK, _CHUNK)))
_FEW_ROWS = 8


def digest(values: Array) -> bytes:
    """Return a hash of an array's values, for use in a cache key."""
    return sha256(np.ascontiguousarray(values).data).digest()


def running_total(steps: Array, start: Array | float = 0.0) -> Array:
    """Return the cumulative sum along each row, with `start` as an extra first column.

    NumPy's `cumsum` adds one number at a time, and holds the interpreter lock while it does. So
    where there are many rows, each is cut into short chunks. The total so far is added to the first
    cell of each chunk, and one matrix product then sums within all the chunks.
    """
    rows = max(len(steps), np.size(start))
    width = steps.shape[1] + 1
    padded = np.empty((rows, width + -width % _CHUNK))  # a whole number of chunks
    padded[:, :1] = start
    padded[:, 1:width] = steps
    padded[:, width:] = 0
    chunks = padded.reshape(-1, _CHUNK)
    if rows > _FEW_ROWS:
        at_chunk_ends = np.cumsum((chunks @ _PREFIX_SUM_MATRIX[0]).reshape(rows, -1), axis=1)
        # The matrix's zeros would carry an infinity or a NaN back to earlier columns.
        if np.isfinite(at_chunk_ends[:, -1]).all():
            padded[:, _CHUNK::_CHUNK] += at_chunk_ends[:, :-1]
            return (chunks @ _PREFIX_SUM_MATRIX).reshape(rows, -1)[:, :width]
    return np.cumsum(padded[:, :width], axis=1)
