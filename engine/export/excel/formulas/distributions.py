"""Each source of a curve as formulas for its cumulative hazard."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ....case.paths import curve_path
from ....case.schema.curves import CurveAddress
from ....case.schema.fields import Measure
from ....model.curves.shared_parameters import FitWithSharedParameters
from ....model.curves.sources import Average, Parametric, Source, TwoPiece
from ....units import unit_of_length
from ....wording.labels import slot_label
from ..drafting.layout import CycleColumn
from ..drafting.terms import (
    ABS,
    AND,
    BETADIST,
    EXP,
    GAMMADIST,
    GAMMALN,
    IF,
    LN,
    MAX,
    MIN,
    NORMSDIST,
    SQRT,
    Term,
    minus_log,
    total,
)
from .context import Context

WorkingStep = Callable[[str, Term], Term]  # puts a part of a formula in a column of its own

_LARGEST_EXPONENT = 600  # EXP overflows a little above
_RANGES = {  # of a parameter, by the scale that it is estimated on
    "identity": Measure("number", -np.inf),
    "log": Measure("number", above_low=True),
    "logit": Measure("number", high=1, above_low=True),
}


def _gengamma(step: WorkingStep, t: Term, mu: Term, sigma: Term, q: Term) -> Term:
    """Return the generalised gamma's cumulative hazard, in Prentice's parameters."""
    w = step("w", (LN(t) - mu) / sigma)
    shape = 1 / q**2
    log_x = step("Log of the gamma variate", MIN(q * w + LN(shape), _LARGEST_EXPONENT))
    leading_term = EXP(shape * log_x - GAMMALN(shape + 1))  # where the variate itself underflows
    lower = step(
        "Its distribution function",
        IF(log_x > -_LARGEST_EXPONENT, GAMMADIST(EXP(log_x), shape), leading_term),
    )
    return minus_log(IF(q > 0, 1 - lower, lower))


def _genf(step: WorkingStep, t: Term, mu: Term, sigma: Term, q: Term, p: Term) -> Term:
    """Return the generalised F's cumulative hazard, from the nearer tail of a beta variate."""
    delta = step("delta", SQRT(q**2 + 2 * p))
    wide, narrow = 2 / delta / (delta + ABS(q)), (delta + ABS(q)) / delta / p
    s1, s2 = step("s1", IF(q > 0, wide, narrow)), step("s2", IF(q > 0, narrow, wide))
    z = step("Log odds of the beta variate", (LN(t) - mu) * delta / sigma + LN(s1 / s2))
    a = step("Shape of the nearer tail", IF(z > 0, s2, s1))
    b = step("The other shape", IF(z > 0, s1, s2))
    leading_term = EXP(GAMMALN(a + b) - GAMMALN(a + 1) - GAMMALN(b) - a * ABS(z))
    tail = step(
        "The nearer tail",
        IF(ABS(z) > _LARGEST_EXPONENT, leading_term, BETADIST(1 / (1 + EXP(ABS(z))), a, b)),
    )
    return minus_log(IF(z > 0, tail, 1 - tail))


_IN_STEPS: dict[str, Callable[..., Term]] = {"gengamma": _gengamma, "genf": _genf}
_CUMULATIVE: dict[str, Callable[..., Term]] = {
    "exponential": lambda t, rate: rate * t,
    "weibull": lambda t, shape, scale: (t / scale) ** shape,
    "weibull_ph": lambda t, shape, rate: rate * t**shape,
    "gompertz": lambda t, shape, rate: (
        rate * IF(ABS(shape) > 1e-9, (EXP(MIN(shape * t, _LARGEST_EXPONENT)) - 1) / shape, t)
    ),
    "lognormal": lambda t, mean, sd: minus_log(NORMSDIST((mean - LN(t)) / sd)),
    "loglogistic": lambda t, shape, scale: LN(1 + (t / scale) ** shape),
    "gamma": lambda t, shape, rate: minus_log(1 - GAMMADIST(rate * t, shape)),
}
_CURES: dict[str, Callable[[Term, Term], Term]] = {
    "mixture": lambda theta, uncured: -LN(theta + (1 - theta) * EXP(-uncured)),
    "nonmixture": lambda theta, uncured: -LN(theta) * (1 - EXP(-uncured)),
}
_LINKS: dict[str, Callable[[Term], Term]] = {
    "hazard": lambda eta: EXP(MIN(eta, _LARGEST_EXPONENT)),
    "odds": lambda eta: LN(1 + EXP(MIN(eta, _LARGEST_EXPONENT))),
    "normal": lambda eta: minus_log(NORMSDIST(-eta)),
}


def _input(
    context: Context,
    place: CurveAddress,
    part: Parametric,
    label: str,
    value: float,
    measure: Measure = _RANGES["identity"],
    source: str = "",
) -> Term:
    if not source:
        source = "Fitted to the case's data" if part.fit else context.source(curve_path(place))
        if part.fit and part.fit.agreement is not None:
            source += " and outside evidence"
        if part.deaths == "excess":
            source += ", over the life table at the trial's age and the SMR as exported"
    cell = context.inputs.add(label, value, f"time in {unit_of_length(part.unit)}", source)
    context.rules.within(cell, label, measure)
    return cell


def _parameters(
    context: Context, place: CurveAddress, part: Parametric, tag: str = ""
) -> list[Term]:
    """Return the cells of a distribution's parameters, making them on first use.

    A shared parameter refers to the other curve's cell, converted to this curve's time unit.
    """
    name, family = slot_label(context.model, place), part.family
    label = name + tag
    if label in context.parameters:
        return context.parameters[label]
    cells = {}
    for shared in part.loans if isinstance(part, FitWithSharedParameters) else ():
        index = shared.lender.family.names.index(shared.name)
        cell = _parameters(context, shared.place, shared.lender)[index]
        time, units = shared.lender.family.parameters[index].time, shared.lender.unit / part.unit
        if time != "none" and units != 1:
            cell = cell * units if time == "log_time" else cell / units
        cells[shared.name] = context.workings.add(f"{label}: {shared.name}, shared", cell)
    context.inputs.section(f"{name}: {family.label}")
    natural = family.columns(part.own_estimate[0][None])
    for p, value in zip(family.parameters, natural, strict=True):
        if p.name not in cells:
            source = "Fixed in the fit" if part.fit and p.name in part.fit.held else ""
            given = (f"{label}: {p.name}", value.item(), _RANGES[p.scale], source)
            cells[p.name] = _input(context, place, part, *given)
    return context.parameters.setdefault(label, [cells[name] for name in family.names])


def _parametric(
    context: Context, place: CurveAddress, part: Parametric, years: Term, tag: str = ""
) -> Term:
    """Return the cumulative hazard at `years` of a standard, cure or spline model."""
    sheet, family, unit = context.arms[place.arm], part.family, unit_of_length(part.unit)
    label = slot_label(context.model, place) + tag
    values = _parameters(context, place, part, tag)
    t = sheet.add(f"{unit.capitalize()} on the curve's clock", years * context.per_year[unit]).now

    def cumulative(name: str, parameters: list[Term]) -> Term:
        if name in _IN_STEPS:
            return _IN_STEPS[name](
                lambda heading, each: sheet.add(heading, each).now, t, *parameters
            )
        return _CUMULATIVE[name](t, *parameters)

    kind, _, base = family.name.rpartition("_cure_")
    if kind:
        return _CURES[kind](
            values[0],
            sheet.add("Cumulative hazard if not cured", cumulative(base, values[1:])).now,
        )
    if not family.knots:
        return cumulative(family.name, values)
    first, *inner, last = (
        _input(context, place, part, f"{label}: knot{i}", knot)
        for i, knot in enumerate(family.knots)
    )
    is_rising = AND(*(later > knot for knot, later in pairwise([first, *inner, last])))
    context.rules.require(is_rising, f"{label}: the knots must rise")
    x = sheet.add("Log time", LN(t)).now
    terms = [values[0], values[1] * x]
    for j, knot in enumerate(inner, 2):
        weight = context.workings.add(f"{label}: lambda{j}", (last - knot) / (last - first))
        cubic = (
            MAX(x - knot, 0) ** 3
            - weight * MAX(x - first, 0) ** 3
            - (1 - weight) * MAX(x - last, 0) ** 3
        )
        terms.append(values[j] * sheet.add(f"Spline term {j}", cubic).now)
    return _LINKS[family.name.split("_")[1]](sheet.add("Linear predictor", total(terms)).now)


def source_column(context: Context, place: CurveAddress, source: Source) -> CycleColumn:
    """Add the column of a source's cumulative hazard, and any that it is worked out from."""
    sheet, time, heading = context.arms[place.arm], context.time, "Cumulative hazard"
    label = slot_label(context.model, place)
    match source:
        case Parametric():
            cumulative = _parametric(context, place, source, time.now)
        case Average():
            survival, weights = [], []
            for number, (member, weight) in enumerate(
                zip(source.members, source.weights, strict=True), 1
            ):
                own = sheet.add(
                    f"Survival, {member.family.label}",
                    EXP(-_parametric(context, place, member, time.now, f" model{number}")),
                    1,
                )
                name = f"{label} model{number}: weight"
                weights.append(context.inputs.add(name, weight))
                context.rules.within(weights[-1], name, Measure("number", high=1))
                survival.append(weights[-1] * own.now)
            context.rules.sum_to_one(weights, f"{label}: the weights")
            cumulative = minus_log(total(survival))
        case TwoPiece():
            steps = source.on(np.minimum(time.values, source.origin))(source.estimate)[0]
            early = sheet.data("Kaplan-Meier cumulative hazard, to the cut", steps)
            cut = context.workings.add(
                f"{label}: cut", source.origin, "years", "Fixed by the fit", "data"
            )
            cumulative = early.now + IF(
                time.now > cut,
                _parametric(context, place, source.tail, MAX(time.now - cut, 1e-12)),
                0,
            )
        case _:
            return sheet.data(
                f"{heading}, from the supplied table", source.on(time.values)(source.estimate)[0]
            )
    return (
        sheet.running_max(f"{heading}, never falling", cumulative)
        if source.may_rise
        else sheet.add(heading, cumulative)
    )
