"""Array types shared by every layer."""

from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


def digest(values: Array) -> bytes:
    return sha256(np.ascontiguousarray(values).data).digest()
