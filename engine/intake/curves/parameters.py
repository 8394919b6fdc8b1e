"""A company's curve parameters and their matrix, in whichever form their program gave them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, suggestion
from ...survival import summaries
from ...survival.family import Family, Parameter
from ...units import Unit, years_in
from ..formats.raw_table import words
from .parameterisations import Parameterisation, Scale, forms_of
from .printouts import NumberBlock, read_matrix

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "γμσκθαβρπ"}
_GREEK["λ"] = "lambda"  # which Unicode spells 'lamda'
_RESTATED = {"1p", "weibullscale", "weibullshape"}  # printed after the terms that they come from
_PLAUSIBLE_YEARS = (1 / 52, 200)  # for a median
_DISTRIBUTIONS = r"weibull|exponential|gompertz|log ?-?normal|log ?-?logistic"
_CALLED_IN_R = {"exp": "exponential", "lnorm": "lognormal", "llogis": "loglogistic"}
_CALLED_IN_R |= {name: name for name in ("gamma", "gengamma", "genf")}


@dataclass(frozen=True)
class _Label:
    names: frozenset[str]  # 'Scale (λ)' has two
    scale: Scale | None  # if it states one, as 'log(shape)' and '/ln_p' do


def _label(text: str) -> _Label:
    text = "".join(_GREEK.get(letter, letter) for letter in text)
    text = re.sub(r"^(_t|/):|:(_cons|Intercept)?$", "", text.strip())  # Stata's equations
    parts = words(re.sub(r"(?i)^/?(ln|log(?!it))(?=[a-z])", r"\1 ", text))
    if len(parts) > 1 and parts[0] in ("log", "ln", "logit"):
        return _Label(frozenset({"".join(parts[1:])}), "logit" if parts[0] == "logit" else "log")
    return _Label(frozenset("".join(words(each)) for each in (text, *text.split("("))), None)


def _places(form: Parameterisation, labels: Sequence[_Label]) -> list[int] | None:
    """Return each term's index among the labels, or None unless they are exactly this form's.

    Labels that only restate a term, such as Stata's 1/p, are allowed as well.
    """
    found = [[i for i, label in enumerate(labels) if label.names & {*t.names}] for t in form.terms]
    if not all(found) or any(len({labels[i].scale for i in each}) < len(each) for each in found):
        return None
    places = [each[0] for each in found]
    restated = _RESTATED | (
        {"scale"} if len(places) == 1 and "weibullshape" in labels[-1].names else set()
    )
    spare = (label for i, label in enumerate(labels) if all(i not in each for each in found))
    if len(set(places)) == len(places) and all(label.names & restated for label in spare):
        return places
    return None


def _natural(scale: Scale, value: float) -> float:
    return float(Parameter("", scale).natural(np.array(value)))


@dataclass(frozen=True, eq=False)
class ParameterReading:
    """One interpretation of the entered values, as the terms of one parameterisation."""

    family: Family
    form: Parameterisation
    places: list[int]  # of each term among the values
    values: Array  # the terms, on the estimation scale

    @property
    def theta(self) -> Array:
        return self.form.theta(self.values)

    @property
    def parameters(self) -> dict[str, float]:
        """Return the natural parameters to 12 digits, so that a typed value comes back as typed."""
        pairs = zip(self.family.parameters, self.theta, strict=True)
        return {p.name: float(f"{_natural(p.scale, value):.12g}") for p, value in pairs}

    def median(self, unit: Unit) -> float | None:
        """Return the median in `unit`, or None if it is not reached within 200 years."""

        def survival(times: Array) -> Array:
            return np.asarray(np.exp(-self.family.on(times)(self.theta[None])[0]))

        return summaries.median(survival, _PLAUSIBLE_YEARS[1] / years_in(unit))

    def is_plausible(self, unit: Unit) -> bool:
        if (median := self.median(unit)) is None:
            return summaries.plateau(self.family, self.theta) is not None
        return median * years_in(unit) > _PLAUSIBLE_YEARS[0]


def _reading(
    block: NumberBlock, family: Family, form: Parameterisation, are_logs: bool
) -> ParameterReading | None:
    labels = [_label(text) for text in block.labels]
    is_bare = not any(block.labels) and len(labels) == len(form.terms)
    places = list(range(len(labels))) if is_bare else _places(form, labels)
    if places is None:
        return None
    values = []
    for term, place in zip(form.terms, places, strict=True):
        given = labels[place].scale or (term.scale if are_logs else "identity")
        value = block.rows[place][0]
        if given != term.scale:
            parameter = Parameter(block.labels[place] or term.names[0], term.scale)
            value = _natural(given, value)
            parameter.check(value)
            value = parameter.estimation(value)
        values.append(value)
    return ParameterReading(family, form, places, np.array(values))


def _valid_readings(
    block: NumberBlock, family: Family, forms: list[Parameterisation], are_logs: bool
) -> list[ParameterReading]:
    """Return a reading for each form that the values fit. Raise an error if they fit none."""
    found, faults = [], []
    for form in forms:
        try:
            with np.errstate(all="ignore"):
                reading = _reading(block, family, form, are_logs)
                if reading and np.isfinite(list(reading.parameters.values())).all():
                    found.append(reading)
        except ValueError as fault:
            faults.append(f"{fault}.")
    if not found:
        raise InputError(faults[0] if faults else _why_not(block, family))
    return found


def readings(
    block: NumberBlock, family: Family, are_logs: bool, unit: Unit
) -> list[ParameterReading]:
    """Return each sensible interpretation of the values. If there are several, the user chooses.

    The family's own names are taken at their word, unless the curve that they give is absurd.
    """
    forms = forms_of(family)
    found = _valid_readings(block, family, forms, are_logs)
    own = [reading for reading in found if reading.form is forms[0]]
    told = [r for r in found if r.form.told_by and re.search(r.form.told_by, block.text, re.I)]
    if len(found) == 1 or len(told) == 1:
        return told or found
    plausible = [reading for reading in found if reading.is_plausible(unit)]
    if any(block.labels) and own and own[0] in plausible:
        return own
    distinct: dict[tuple[float, ...], ParameterReading] = {}
    for reading in [*own, *(plausible or found)]:
        distinct.setdefault(tuple(reading.theta.round(9)), reading)
    return list(distinct.values())


def _why_not(block: NumberBlock, family: Family) -> str:
    """Return a message that says why the values fit no parameterisation of the family."""
    known = {name for form in forms_of(family) for term in form.terms for name in term.names}
    takes = f"{family.label} takes {len(family.names)} values ({', '.join(family.names)})"
    for text in filter(None, block.labels):
        if not _label(text).names & (known | _RESTATED):
            if len(block.labels) > len(family.names):
                return (
                    f"{takes}, and '{text}' is none of them. If it is a treatment effect, add it "
                    "to the term that it acts on, and give each arm's curve by itself."
                )
            return f"There is no parameter called '{text}'. {suggestion(text, family.names)}"
    return f"{takes}, not {', '.join(block.labels) if any(block.labels) else len(block.rows)}."


def other_distribution(block: NumberBlock, family: Family) -> str | None:
    """Return the distribution that a printout names, if it is not the family."""
    text = re.sub(r"(?i)weibull (scale|shape)", "", block.text)
    named = {re.sub(r"\W", "", name).casefold() for name in re.findall(_DISTRIBUTIONS, text, re.I)}
    called = re.findall(r"dist ?= ?\W?(\w+)", text)
    named |= {_CALLED_IN_R[name] for name in called if name in _CALLED_IN_R}
    return None if named & {*family.name.split("_")} else min(named, default=None)


def _form_of_matrix(
    block: NumberBlock, reading: ParameterReading
) -> tuple[Parameterisation, list[int], list[_Label]] | None:
    """Return the matrix's parameterisation, the index of each term in it, and its labels.

    Return None if it has no labels that mean anything, as with R's V1 and V2.
    """
    texts = block.labels if all(block.labels) else block.headings[-len(block.rows) :]
    labels, forms = [_label(text) for text in texts], forms_of(reading.family)
    fitting = [
        (form, places) for form in (reading.form, *forms) if (places := _places(form, labels))
    ]
    known = {name for form in forms for term in form.terms for name in term.names}
    if not fitting and not any(label.names & known for label in labels):
        return None
    if not fitting or (
        fitting[0][0] is not reading.form and sum(bool(f.told_by) for f, _ in fitting) > 1
    ):
        raise InputError(
            f"The matrix is of {', '.join(texts)}, which do not settle its form. Give the "
            "estimates from the same printout, or label it as they are labelled."
        )
    return *fitting[0], labels


def _covariance_matrix(block: NumberBlock, is_cholesky: bool, size: int) -> Array:
    """Check the entered matrix, and return it as a covariance matrix of shape (size, size)."""
    matrix = read_matrix(block, is_cholesky)
    upper, lower = np.triu(matrix, 1).any(), np.tril(matrix, -1).any()
    if len(matrix) != size:
        raise InputError(
            f"The matrix must be {size} by {size}, not {len(matrix)} by {len(matrix)}."
        )
    if upper and not is_cholesky and (matrix.diagonal() == 1).all():
        raise InputError("With 1 all down its diagonal, this holds correlations, not covariances.")
    if is_cholesky and upper and lower:
        raise InputError("A Cholesky factor must be triangular. Is this a covariance matrix?")
    if not is_cholesky and upper != lower:
        raise InputError(
            "The matrix is triangular, so it is not a covariance matrix. If it is a Cholesky "
            "factor, choose that."
        )
    if is_cholesky:  # R gives the upper triangle, and spreadsheets the lower
        return np.asarray(matrix.T @ matrix if upper else matrix @ matrix.T)
    return matrix


def read_covariance(
    block: NumberBlock, is_cholesky: bool, reading: ParameterReading
) -> tuple[Array, list[str]]:
    """Return the covariance of the family's parameters on the estimation scale, and notes.

    The entered matrix V is converted by the delta method, as J V J', where J is the Jacobian of
    the family's parameters with respect to the terms that V is of.

    A matrix may be in another form or order than the values, if its labels say so.
    """
    matrix = _covariance_matrix(block, is_cholesky, len(reading.places))
    notes = []
    if not is_cholesky and sum(map(len, block.rows)) < matrix.size:
        notes.append("The triangle was mirrored. If it is a Cholesky factor, choose that instead.")
    form, places, labels = _form_of_matrix(block, reading) or (
        reading.form,
        np.argsort(np.argsort(reading.places)).tolist(),
        [],
    )
    values = reading.values if form is reading.form else form.values_for(reading.theta)
    jacobian = form.jacobian(values)
    for i, (term, place) in enumerate(zip(form.terms, places, strict=True)):
        is_natural = labels and form.has_natural_matrix and term.scale == "log"
        given = (labels and labels[place].scale) or ("identity" if is_natural else term.scale)
        natural = _natural(term.scale, values[i])
        slopes = {"identity": 1, "log": natural, "logit": natural * (1 - natural)}
        jacobian[:, i] *= slopes[given] / slopes[term.scale]
        if is_natural and given == "identity":
            notes.append(
                f"The matrix was taken to be of the {term.names[0]} itself, as SAS gives it. If it "
                f"is of its log, label it 'log({term.names[0]})'."
            )
        elif not labels and form.has_natural_matrix and term.scale == "log":
            notes.append(
                f"The matrix was taken to be of log({term.names[0]}), as survreg gives it. If it "
                "is from SAS, paste it with its labels."
            )
    return np.asarray(jacobian @ matrix[np.ix_(places, places)] @ jacobian.T), notes
