"""The sentences and tables that report a second opinion from lifelines."""

from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, counted, number, significant
from ...drawing.table import Table
from ...wording.input_labels import whose
from ...wording.labels import slot_label
from .opinion import (
    HAZARD_RATIO_TOLERANCE,
    KAPLAN_MEIER_TOLERANCE,
    LOG_LIKELIHOOD_TOLERANCE,
    SURVIVAL_TOLERANCE,
    ComparedFigure,
    Finding,
    SecondOpinion,
)

TITLE = "A second opinion from lifelines"
INVITATION = (
    "lifelines is an independent survival analysis library. It can refit this scenario's "
    "Kaplan-Meier curves, Cox hazard ratios and fitted distributions from the same patient-level "
    "data, on this computer."
)
_METHOD = (
    f"To agree, Kaplan-Meier curves must match to rounding at every step, and Cox ratios and their "
    f"95% limits to {HAZARD_RATIO_TOLERANCE:.1%}. A distribution must match to "
    f"{LOG_LIKELIHOOD_TOLERANCE:g} in log-likelihood, and to {SURVIVAL_TOLERANCE:g} in survival up "
    "to the time horizon. lifelines is given the same weights, entry times and spline knots. This "
    "does not check the covariance of a fit, or how curves are then averaged, combined or adjusted."
)


def headline(opinion: SecondOpinion) -> str:
    """Return a summary that can be cited, with the version of lifelines."""
    agreeing, disagreeing, unchecked = (
        len(opinion.with_outcome(outcome)) for outcome in ("agrees", "disagrees", "not checked")
    )
    program, refitted = f"lifelines {opinion.version}", agreeing + disagreeing
    if not refitted:
        return f"{program} could refit nothing in this scenario, for the reasons given below."
    if disagreeing:
        verdict = f"disagrees with {disagreeing:,} of them" if refitted > 1 else "disagrees with it"
    else:
        verdict = "agrees with all of them" if refitted > 1 else "agrees with it"
    text = f"{program} refitted {counted(refitted, 'estimate')}, and {verdict}."
    return f"{text} It could not check {counted(unchecked, 'other')}." if unchecked else text


def curve_name(variant: Variant, finding: Finding) -> str:
    part = next(part for part in variant.parts if part.subgroup == finding.subgroup)
    name = slot_label(part.model, finding.place)
    return name + whose(finding.subgroup) if variant.is_pooled else name


def tables(variant: Variant, opinion: SecondOpinion) -> list[Table]:
    """Return the table of what was refitted and the table of what was not, if they have rows."""
    refitted = opinion.with_outcome("disagrees") + opinion.with_outcome("agrees")
    compared = Table(
        f"Estimates refitted with lifelines {opinion.version}",
        ["Curve", "Estimate", "Workbench", "lifelines", "Largest gap in survival", "Result"],
        [
            [curve_name(variant, finding), finding.estimate, *_cells(finding)]
            for finding in refitted
        ],
        f"The figures are a distribution's log-likelihood, or a Cox hazard ratio. {_METHOD}",
        range(len(opinion.with_outcome("disagrees"))),
    )
    unchecked = Table(
        "What lifelines could not check",
        ["Curve", "Estimate", "Reason"],
        [
            [curve_name(variant, finding), finding.estimate, finding.refit.remark]
            for finding in opinion.with_outcome("not checked")
        ],
    )
    return [table for table in (compared, unchecked) if table.rows]


def _cells(finding: Finding) -> list[str]:
    refit = finding.refit
    survival = [figure for figure in refit.figures if figure.measure == "survival"]
    others = [figure for figure in refit.figures if figure.measure != "survival"]
    result = refit.outcome.capitalize()
    return [
        _with_limits([figure.workbench for figure in others]),
        _with_limits([figure.lifelines for figure in others]),
        _gap(survival[0]) if survival else NOTHING,
        f"{result}. {refit.remark}" if refit.remark else result,
    ]


def _with_limits(values: list[float]) -> str:
    """Write an estimate, and any 95% limits that follow it."""
    if not values:
        return NOTHING
    estimate, *limits = map(number, values)
    return Shown(f"{estimate} ({' to '.join(limits)})") if limits else estimate


def _gap(figure: ComparedFigure) -> Shown:
    if figure.gap <= KAPLAN_MEIER_TOLERANCE:
        return Shown(f"< {KAPLAN_MEIER_TOLERANCE:.0e}", figure.gap)
    return significant(figure.gap, 2)
