"""Spreadsheet expressions that carry their own values.

Writing a formula also evaluates it, so every cell is stored with the value that a recalculation
gives, and the workbook's gap to the engine is a real comparison.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import special

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


@dataclass(frozen=True, eq=False)
class Term:
    """A term is the text of an Excel expression together with its value.

    Arithmetic and comparisons build new terms, and a comparison is worth 1 or 0, so `a * (b > c)`
    is itself a formula. A term is always truthy: `if x` asks only whether `x` is None. `binding` is
    the precedence of the outermost operator.
    """

    text: str
    value: Any  # a number, or one for each cycle
    binding: int = _ATOM
    priced: bool = False  # whether a confidential discount can move it

    def named(self, text: str) -> "Term":
        """Return a term with the same value but other text, such as the cell that holds it."""
        return Term(text, self.value, priced=self.priced)

    def within(self, binding: int) -> str:
        """Return the text, in brackets if it binds more loosely than `binding`."""
        return self.text if self.binding >= binding else f"({self.text})"

    def __add__(self, other: "Operand") -> "Term":
        return _binary(self, "+", other, np.add, _SUM, _SUM)

    def __radd__(self, other: float) -> "Term":
        return term(other) + self

    def __sub__(self, other: "Operand") -> "Term":
        return _binary(self, "-", other, np.subtract, _SUM, _PRODUCT)

    def __rsub__(self, other: float) -> "Term":
        return term(other) - self

    def __mul__(self, other: "Operand") -> "Term":
        return _binary(self, "*", other, np.multiply, _PRODUCT, _PRODUCT)

    def __rmul__(self, other: float) -> "Term":
        return term(other) * self

    def __truediv__(self, other: "Operand") -> "Term":
        return _binary(self, "/", other, np.divide, _PRODUCT, _POWER)

    def __rtruediv__(self, other: float) -> "Term":
        return term(other) / self

    def __pow__(self, other: "Operand") -> "Term":
        return _binary(self, "^", other, np.float_power, _POWER, _ATOM)

    def __neg__(self) -> "Term":
        """Return the negation, which binds loosely because Excel reads -x^2 as (-x)^2."""
        return Term(f"-{self.within(_ATOM)}", -self.value, _SUM, self.priced)

    def __gt__(self, other: "Operand") -> "Term":
        return _binary(self, ">", other, np.greater, _COMPARISON, _SUM)

    def __le__(self, other: "Operand") -> "Term":
        return _binary(self, "<=", other, np.less_equal, _COMPARISON, _SUM)

    def __ge__(self, other: "Operand") -> "Term":
        return _binary(self, ">=", other, np.greater_equal, _COMPARISON, _SUM)


Operand = Term | float


def term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    return Term(f"{operand:.15G}", operand, _ATOM if operand >= 0 else _SUM)


def _binary(
    left: Term, sign: str, right: Operand, apply: Callable[..., Any], binding: int, needs: int
) -> Term:
    """Return `left sign right`. The right operand is bracketed if it binds less than `needs`."""
    right = term(right)
    with np.errstate(all="ignore"):
        value = apply(left.value, right.value)
    value = 1.0 * value if value.dtype.kind in "bi" else value  # TRUE counts as 1
    return Term(
        f"{left.within(_ATOM if binding == _POWER else binding)}{sign}{right.within(needs)}",
        value,
        binding,
        left.priced or right.priced,
    )


def _function(name: str, apply: Callable[..., Any], extra: str = "") -> Callable[..., Term]:
    """Return a builder of calls to an Excel function, which `apply` evaluates.

    `extra` is the text of any fixed final arguments.
    """

    def call(*operands: Operand) -> Term:
        terms = [term(operand) for operand in operands]
        with np.errstate(all="ignore"):
            value = apply(*(each.value for each in terms))
        text = f"{name}({','.join(each.text for each in terms)}{extra})"
        return Term(text, value, priced=any(each.priced for each in terms))

    return call


def _position(x: Any, keys: Any) -> Any:
    return np.searchsorted(keys, x, side="right")


ABS, EXP, LN, SQRT = (
    _function(name, f)
    for name, f in (("ABS", np.abs), ("EXP", np.exp), ("LN", np.log), ("SQRT", np.sqrt))
)
MAX = _function("MAX", lambda *values: reduce(np.maximum, values))
MIN = _function("MIN", lambda *values: reduce(np.minimum, values))
IF = _function("IF", np.where)
OR = _function("OR", np.logical_or)
AND = _function("AND", lambda *values: reduce(np.logical_and, values))
INT = _function("INT", np.floor)
ISNUMBER = _function("ISNUMBER", np.isfinite)
ROUNDUP = _function("ROUNDUP", np.ceil, ",0")  # of values that are not negative
NORMSDIST = _function("NORMSDIST", special.ndtr)
GAMMADIST = _function("GAMMADIST", lambda x, shape: special.gammainc(shape, x), ",1,TRUE")
GAMMALN = _function("GAMMALN", special.gammaln)
BETADIST = _function("BETADIST", lambda x, a, b: special.betainc(a, b, x))
MATCH = _function("MATCH", _position, ",1")
INDEX = _function("INDEX", lambda values, position: values[np.asarray(position, dtype=int) - 1])
LOOKUP = _function("LOOKUP", lambda x, keys, values: values[_position(x, keys) - 1])
SUM = _function("SUM", np.sum)
SUMPRODUCT = _function("SUMPRODUCT", lambda a, b: np.sum(a * b))  # BLAS would start threads


def total(terms: list[Term]) -> Term:
    return reduce(add, terms) if terms else term(0)


def minus_log(survival: Term) -> Term:
    """Return the cumulative hazard −ln(survival), kept finite when survival reaches 0."""
    return -LN(MAX(survival, 1e-300))
