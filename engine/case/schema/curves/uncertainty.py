"""The uncertainty of several numbers together: a matrix, or posterior draws."""

from collections.abc import Callable, Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from .... import limits
from ....arrays import Array
from ..fields import Name, Node, Word

Matrix = tuple[tuple[float, ...], ...]
Scale = Literal["identity", "log", "logit"]
TO_ESTIMATION: dict[Scale, Callable[..., Array]] = {
    "identity": np.asarray,
    "log": np.log,
    "logit": special.logit,
}


def check_matrix(rows: Matrix, size: int, is_factor: bool = False) -> None:
    if {len(rows), *map(len, rows)} != {size}:
        raise ValueError(f"the matrix must be {size} by {size}")
    matrix = np.array(rows)
    if is_factor and np.triu(matrix, 1).any() and np.tril(matrix, -1).any():
        raise ValueError("a Cholesky factor must be triangular")
    if not is_factor and np.abs(matrix - matrix.T).max() > 1e-4 * np.abs(matrix).max():
        raise ValueError("a covariance matrix must be symmetric")
    if not is_factor and matrix.diagonal().min() < 0:
        raise ValueError("a variance cannot be negative")


class Draws(Node):
    """Posterior draws, on the natural scale. Columns of one length are read at the same row.

    If an estimate is later moved from its `centre`, its draws move with it.
    """

    columns: dict[Name, tuple[float, ...]] = Field(min_length=1, title="column")
    centre: dict[Name, float] = Field({}, title="estimate that they came with")

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))

    def sentence(self, word: Word) -> str:
        return f"{self.rows:,} posterior draws"

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len(lengths := {len(column) for column in self.columns.values()}) > 1:
            raise ValueError(f"one column has {min(lengths):,} rows and another {max(lengths):,}")
        if not 2 <= self.rows <= limits.PASTED_DRAWS:
            raise ValueError(f"give from 2 to {limits.PASTED_DRAWS:,} rows, not {self.rows:,}")
        return self

    def around(
        self, estimates: Mapping[str, float], scales: Mapping[str, Scale], complete: bool = True
    ) -> "Draws":
        """Check these draws against their estimates, and return them with a centre for each.

        If `complete` is true, every estimate must have a column of draws.
        """
        if self.columns.keys() - estimates.keys() or (complete and len(self.columns) < len(scales)):
            raise ValueError(f"the columns of draws must be {', '.join(estimates)}")
        centre = {name: self.centre.get(name, estimates[name]) for name in self.columns}
        for name, column in self.columns.items():
            low, high, scale = min(column), max(column), scales[name]
            if scale != "identity" and low <= 0:
                raise ValueError(f"a draw of {name} is {low:g}. Are these its {scale}s?")
            if scale == "logit" and high >= 1:
                raise ValueError(f"a draw of {name} is {high:g}, and all must be below 1")
            if not low <= centre[name] <= high:
                raise ValueError(
                    f"the draws of {name} run from {low:g} to {high:g}, but its estimate is "
                    f"{centre[name]:g}. Are they the right column, and on the natural scale?"
                )
        return self.model_copy(update={"centre": centre})
