"""The ways in which R, SAS, Stata and submissions write each distribution's parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...arrays import Array
from ...survival.family import Family

Scale = Literal["identity", "log", "logit"]
Convert = Callable[..., Sequence[Any]]


@dataclass(frozen=True)
class PrintedParameter:
    names: tuple[str, ...]
    scale: Scale = "identity"  # on which it is estimated


@dataclass(frozen=True)
class Parameterisation:
    title: str
    terms: tuple[PrintedParameter, ...]
    convert: Convert  # from the terms to the family's parameters, both on the estimation scale
    told_by: str = ""  # a pattern in a printout that says it is in this form
    has_natural_matrix: bool = False  # unless a label says 'log'

    def theta(self, values: Array) -> Array:
        return np.array(self.convert(*values))

    def jacobian(self, values: Array) -> Array:
        """Return d theta[i] / d values[j] by the complex-step method, which loses no digits."""
        steps = values + 1e-30j * np.eye(len(values))
        return np.array([self.theta(step).imag * 1e30 for step in steps]).T

    def values_for(self, theta: Array) -> Array:
        """Return the terms that convert to `theta`, by Newton's method.

        Each form is linear in one term given the others, so a few steps are enough.
        """
        values = np.zeros(len(theta))
        for _ in range(4):
            values = values - np.linalg.solve(self.jacobian(values), self.theta(values) - theta)
        return values


_CONSTANT = PrintedParameter(("intercept", "cons", "constant"))
_LOCATION = PrintedParameter((*_CONSTANT.names, "mu", "location"))
_SPREAD = PrintedParameter(("scale", "sigma"), "log")
_POWER = PrintedParameter(("p", "shape", "gamma"), "log")
_RATE = PrintedParameter(("lambda", "rate", "scale"), "log")
_HAZARDS, _TIMES = r"PH regression|relative.hazard|haz\. ratio", r"\bAFT\b|accelerated|time ratio"
_ALIASES = {
    "rate": ("lambda",),
    "meanlog": ("mu",),
    "sdlog": ("sigma",),
    "Q": ("kappa",),
    "theta": ("cure", "cured", "curefraction", "curerate", "pi"),
    "shape": ("weibullshape",),
    "scale": ("weibullscale",),
}


def _of_log_time(
    convert: Convert, *more: PrintedParameter, spread: PrintedParameter = _SPREAD
) -> Parameterisation:
    title = "Intercept and scale of log time (SAS, survreg)"
    return Parameterisation(title, (_LOCATION, spread, *more), convert, has_natural_matrix=True)


def _same(*values: Any) -> Sequence[Any]:
    return values


_WEIBULL = (
    Parameterisation(
        "Shape and scale (flexsurv)",
        (PrintedParameter(("shape",), "log"), PrintedParameter(("scale",), "log")),
        _same,
    ),
    Parameterisation(
        "Shape and lambda (weibullPH)",
        (_POWER, _RATE),
        lambda k, r: (k, -r / np.exp(k)),
        r"dist ?= ?\W?weibullPH",
    ),
    _of_log_time(lambda mu, s: (-s, mu)),
    Parameterisation(
        "Constant and p, for times (Stata)", (_CONSTANT, _POWER), lambda c, k: (k, c), _TIMES
    ),
    Parameterisation(
        "Constant and p, for hazards (Stata)",
        (_CONSTANT, _POWER),
        lambda c, k: (k, -c / np.exp(k)),
        _HAZARDS,
    ),
    Parameterisation(
        "Lambda and rho (lifelines)",
        (PrintedParameter(("lambda",), "log"), PrintedParameter(("rho",), "log")),
        lambda b, k: (k, b),
    ),
)


def _for_weibull_ph(form: Parameterisation) -> Parameterisation:
    """Adapt a Weibull form to give log(lambda) = -shape * log(scale) in place of log(scale)."""

    def convert(*values: Any) -> Sequence[Any]:
        shape, scale = form.convert(*values)
        return shape, -np.exp(shape) * scale

    return replace(form, convert=convert)


_OTHERS: dict[str, tuple[Parameterisation, ...]] = {
    "exponential": (
        Parameterisation(
            "Intercept of log time (SAS, survreg)", (_LOCATION,), lambda mu: (-mu,), _TIMES
        ),
        Parameterisation(
            "Constant of the log hazard (Stata)",
            (PrintedParameter(("cons", "constant")),),
            _same,
            _HAZARDS,
        ),
    ),
    "weibull": _WEIBULL[1:],
    "weibull_ph": tuple(map(_for_weibull_ph, (_WEIBULL[1], _WEIBULL[0], *_WEIBULL[2:]))),
    "gompertz": (
        Parameterisation(
            "Constant and gamma (Stata)",
            (_CONSTANT, PrintedParameter(("gamma", "shape"))),
            lambda c, g: (g, c),
        ),
        Parameterisation("Gamma and lambda", (PrintedParameter(("gamma", "shape")), _RATE), _same),
    ),
    "lognormal": (_of_log_time(_same),),
    "loglogistic": (
        _of_log_time(
            lambda mu, s: (-s, mu), spread=PrintedParameter((*_SPREAD.names, "gamma"), "log")
        ),
        Parameterisation(
            "Alpha and beta (lifelines)",
            (PrintedParameter(("alpha",), "log"), PrintedParameter(("beta",), "log")),
            lambda scale, shape: (shape, scale),
        ),
    ),
    "gamma": (Parameterisation("Shape and scale", _WEIBULL[0].terms, lambda k, b: (k, -b)),),
    "gengamma": (_of_log_time(_same, PrintedParameter(("shape", "kappa", "q"))),),
}


def forms_of(family: Family) -> list[Parameterisation]:
    """Return every parameterisation of a family, with its own first.

    A cure model has those of its base distribution, each with the cure fraction in front.
    """
    terms = [
        PrintedParameter((p.name.casefold(), *_ALIASES.get(p.name, ())), p.scale)
        for p in family.parameters
    ]
    own = Parameterisation(f"As listed: {', '.join(family.names)}", tuple(terms), _same)
    kind, is_cure, base = family.name.partition("_cure_")

    def cured(form: Parameterisation) -> Parameterisation:
        return replace(
            form,
            terms=(terms[0], *form.terms),
            convert=lambda cure, *rest: (cure, *form.convert(*rest)),
        )

    return [own, *(map(cured, _OTHERS[base]) if is_cure else _OTHERS.get(kind, ()))]
