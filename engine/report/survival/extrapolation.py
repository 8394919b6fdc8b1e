"""Show what is assumed after the data end, and how much of the result rests on it."""

from collections.abc import Sequence

import numpy as np

from ...analysis import extrapolation
from ...analysis.results import base_case
from ...case.case import Variant
from ...case.schema.fields import Endpoint
from ...case.schema.model import Model, Slot
from ...case.schema.waning_methods import NO_WANING, WANING_METHODS, NaiveSwitch
from ...drawing.chart import COLOURS, GREY, WORSE, Axis, Chart, ChartSeries, Dash, Guide, curve
from ...drawing.formats import NOTHING, duration, number, percent, priced
from ...drawing.table import Table
from ...model.trace import trace_of
from ...wording.labels import waning_label, word
from ...wording.money import money_of
from ...wording.verdicts import varied_basis_note, weight_clause
from ..styles import arm_colour, survival_axis, years_axis
from .assumptions import waning_sentence
from .fits import fine_steps

_HIGHEST_RATIO = 4
_LEAST_CLIFF = 5e-4  # a smaller jump in survival would print as none
_METHOD_DASHES: tuple[Dash, ...] = ("solid", "dashdot", "longdash", "longdashdot")


def _extrapolated_sentence(variant: Variant, comparator: str) -> str:
    """Return how much of the difference in QALYs comes after the data end."""
    split = extrapolation.qaly_split(variant, comparator)
    if split is None:
        return ""
    if split.extrapolated_share is not None:
        outcome = "gain" if split.total > 0 else "loss"
        return f"{percent(split.extrapolated_share, 0)} of the QALY {outcome} is extrapolated."
    if not round(split.observed, 6) and not round(split.extrapolated, 6):
        return ""

    def gains(qalys: float) -> str:
        return f"{'gains' if qalys > 0 else 'loses'} {number(abs(qalys))}"

    return (
        f"Against {comparator}, {variant.model.intervention} {gains(split.observed)} QALYs before "
        f"the data end, and {gains(split.extrapolated)} in the extrapolation, so overall it "
        f"{gains(split.total)}."
    )


def headline_sentences(variant: Variant, comparator: str) -> list[str]:
    """Return how far the data reach, what waning is applied, and the result without it."""
    follow_up = extrapolation.follow_up(variant)
    model, money = variant.model, money_of(variant)
    horizon = f"{model.time.horizon_years:.3g} years"
    extent = f"The curves are supplied, and run for {horizon}."
    if follow_up.longest:
        extent = f"The data end at {duration(follow_up.longest)}, and the model runs for {horizon}."
    sentences = [_extrapolated_sentence(variant, comparator), extent, waning_sentence(model)]
    if model.waning.is_on:
        unwaned = extrapolation.with_waning(variant, "none")
        result = money.icer_phrase(base_case(unwaned).against(comparator))
        weight = weight_clause(unwaned, comparator)
        sentences.append(priced(f"Without waning the result would be {result}{weight}."))
    return list(filter(None, sentences))


def headline(variant: Variant, comparator: str) -> str:
    return " ".join(headline_sentences(variant, comparator))


def milestones(variant: Variant, endpoint: Endpoint | None = None) -> list[Guide]:
    """Return the times to mark on a chart of one endpoint, or of the whole model."""
    follow_up, horizon = extrapolation.follow_up(variant), variant.model.time.horizon_years
    guides = []
    if follow_up.longest and follow_up.longest < horizon:
        guides.append(Guide("x", follow_up.longest, "Not observed", horizon))
    if follow_up.median:
        guides.append(Guide("x", follow_up.median, "Median follow-up"))
    if stop := extrapolation.treatment_stops(variant):
        guides.append(Guide("x", stop, "Treatment stops"))
    return guides + _waning_zone(variant, endpoint)


def _waning_zone(variant: Variant, endpoint: Endpoint | None) -> list[Guide]:
    """Return a guide to the waning window, unless waning does not act on this chart."""
    start, end = extrapolation.waning_window(variant)
    horizon = variant.model.time.horizon_years
    if not variant.model.waning.is_on or start >= horizon:
        return []
    if endpoint and not extrapolation.waning_is_set_on(variant, endpoint):
        return []
    return [Guide("x", start, "Waning", min(end, horizon) if end > start else None, COLOURS[4])]


def _waning_note(variant: Variant, endpoint: Endpoint) -> str:
    """Return why a chart has no band for waning, in a scenario that has waning."""
    if not variant.model.waning.is_on or extrapolation.waning_is_set_on(variant, endpoint):
        return ""
    name = word(variant.model, endpoint)
    if extrapolation.arms_moved_by_waning(variant, endpoint):
        return f"Waning is not applied to {name}, but moves it where PFS and OS would cross."
    return f"Waning does not act on {name}."


def _years(variant: Variant) -> Axis:
    """Return a time axis that is long enough for the curves both with and without waning."""
    return years_axis(variant, extrapolation.with_waning(variant, "none"))


def lifetime_chart(variant: Variant, endpoint: Endpoint) -> Chart:
    trace, model = trace_of(variant), variant.model
    series = []
    for arm in model.compared_arms:
        colour = arm_colour(variant, arm)
        series.append(curve(arm, trace.years, trace.survival(arm, endpoint), colour, size=3))
        series += fine_steps(variant, Slot(arm, endpoint), colour)
    for arm in extrapolation.arms_moved_by_waning(variant, endpoint):
        unwaned = trace_of(extrapolation.with_waning(variant, "none")).survival(arm, endpoint)
        name = "Without waning" if arm == model.intervention else f"{arm}, without waning"
        series.append(curve(name, trace.years, unwaned, arm_colour(variant, arm), "dot", 1.8))
    label = word(model, endpoint)
    return Chart(
        f"{label} over the lifetime",
        _years(variant),
        survival_axis(label),
        series,
        milestones(variant, endpoint),
        _waning_note(variant, endpoint),
        height=440,
    )


def hazard_ratio_chart(variant: Variant, comparator: str, endpoint: Endpoint) -> Chart:
    """Return a chart of the hazard ratio that two arms' modelled curves imply over time."""
    years = trace_of(variant).years[1:]
    colour = arm_colour(variant, variant.model.intervention)
    shown = {"As modelled": variant}
    dashes: dict[str, Dash] = {"As modelled": "solid", "Without waning": "dot"}
    if extrapolation.arms_moved_by_waning(variant, endpoint):
        shown["Without waning"] = extrapolation.with_waning(variant, "none")
    ratios = {
        name: extrapolation.implied_hazard_ratio(v, comparator, endpoint)
        for name, v in shown.items()
    }
    series = [
        curve(name, years, ratio, colour, dashes[name], legend=len(shown) > 1, most=400)
        for name, ratio in ratios.items()
    ]
    top = float(np.nanquantile(np.concatenate([[1.0], *ratios.values()]), 0.97))
    name = word(variant.model, endpoint)
    axis = Axis(
        f"Hazard ratio, {name}" if len(name) < 12 else "Hazard ratio",
        (0, min(max(1.25, 1.15 * top), _HIGHEST_RATIO)),
    )
    guides = [Guide("y", 1, "No effect"), *_waning_zone(variant, endpoint)]
    note = _waning_note(variant, endpoint)
    if top > _HIGHEST_RATIO:
        note = f"The axis stops at {_HIGHEST_RATIO}, and the ratio goes higher. {note}"
    return Chart(
        f"Implied hazard ratio against {comparator}",
        _years(variant),
        axis,
        series,
        guides,
        note,
        440,
    )


def hazards_chart(variant: Variant, endpoint: Endpoint) -> Chart:
    trace, model = trace_of(variant), variant.model
    years = trace.years[1:]
    series = [
        curve(
            arm,
            years,
            trace.yearly_hazard(trace.survival(arm, endpoint)),
            arm_colour(variant, arm),
            most=300,
        )
        for arm in model.compared_arms
    ]
    general = trace.population_hazard
    series.append(curve("General population", years, general, GREY, "dot", 2, most=300))
    highest = max(float(np.nanmax(np.append(line.y, 0.1))) for line in series)
    axis = Axis(
        "Hazard per year", (max(general.min(), 1e-5) / 1.5, 1.5 * min(highest, 100)), log=True
    )
    return Chart(
        f"{word(model, endpoint)} hazard against the general population's",
        _years(variant),
        axis,
        series,
        height=440,
    )


def _waning_lines(model: Model) -> dict[str, tuple[str, Dash]]:
    """Return the colour and dash of each waning method that a model can use, and of none."""
    lines: dict[str, tuple[str, Dash]] = {NO_WANING: (GREY, "dot")}
    for position, method in enumerate(WANING_METHODS.values()):
        if not method.can_raise_survival:
            colour = COLOURS[(2 + position) % len(COLOURS)]  # the first two are the arms'
            lines[method.key] = (colour, _METHOD_DASHES[position % len(_METHOD_DASHES)])
        elif not model.has_transitions:
            lines[method.key] = (WORSE, "dash")
    return lines


def methods_chart(variant: Variant, comparator: str, endpoint: Endpoint) -> Chart:
    """Return a chart of survival around the waning window under each method, with its ICER."""
    model, money = variant.model, money_of(variant)
    start, end = extrapolation.waning_window(variant)
    years = trace_of(variant).years
    near = (years >= 0.6 * start) & (years <= end + max(end - start, 2))
    series, curves = [], {}
    for method, (colour, dash) in _waning_lines(model).items():
        waned = extrapolation.with_waning(variant, method)
        survival = curves[method] = trace_of(waned).survival(model.intervention, endpoint)
        name = (
            f"{word(model, method) if method != 'none' else 'No waning'}: "
            f"{money.icer(base_case(waned).against(comparator))}"
        )
        series.append(ChartSeries("line", name, years[near], survival[near], colour, dash))
    after = min(int(np.searchsorted(years, start + 1e-9)), len(years) - 1)
    unwaned, switched = curves[NO_WANING], curves.get(NaiveSwitch.key, curves[NO_WANING])
    if abs(switched[after] - unwaned[after]) > _LEAST_CLIFF:  # none under proportional hazards
        label = f"Cliff: {percent(switched[after - 1])} to {percent(switched[after])}"
        series.append(
            ChartSeries("points", label, [years[after]], [switched[after]], WORSE, size=11)
        )
    blended = extrapolation.with_waning(variant, "blend")
    if not extrapolation.waning_is_set_on(blended, endpoint):
        note = _waning_note(blended, endpoint)
    elif model.has_transitions:
        note = "Each method acts on the hazard of each exit by itself."
    else:
        note = (
            "Chaining starts from a hazard ratio of "
            f"{extrapolation.waning_anchor(variant, endpoint):.3f}. The naive switch "
            "can make survival jump, which no cohort can do; it is here only as a warning."
        )
    if not model.waning.is_on:
        note = f"This scenario has no waning, so the other lines show what it would do. {note}"
    note = f"{note} {varied_basis_note(variant, comparator)}"
    zone = _waning_zone(blended, endpoint)
    axis = Axis(f"{word(model, endpoint)}, {model.intervention}", percent=True)
    return Chart(
        "Waning methods, and the ICER of each",
        Axis("Years"),
        axis,
        series,
        zone,
        note,
        420,
        priced=True,
    )


def gain_chart(variant: Variant, comparator: str) -> Chart:
    """Return a chart of the cumulative discounted QALY gain over time."""
    gain = np.append(0.0, np.cumsum(extrapolation.qaly_gain_by_cycle(variant, comparator)))
    line = curve(
        "QALY gain",
        trace_of(variant).years,
        gain,
        arm_colour(variant, variant.model.intervention),
        size=3,
        legend=False,
    )
    guides = milestones(variant)
    low, high = float(gain.min()), float(gain.max())
    room = (high - low or 1) * (0.05 + 0.11 * len(guides))  # above the line, for their labels
    y = Axis("Discounted QALYs gained", (low, high + room))
    title = f"How the QALY {'gain' if gain[-1] >= 0 else 'loss'} builds up"
    return Chart(title, _years(variant), y, [line], guides)


def follow_up_table(variants: Sequence[Variant], comparator: str) -> Table:
    """Return a table of how much of each scenario's horizon and QALY gain was observed.

    A row that is blank for every scenario is left out.
    """

    def column(variant: Variant) -> list[str]:
        follow_up = extrapolation.follow_up(variant)
        horizon = variant.model.time.horizon_years
        split = extrapolation.qaly_split(variant, comparator)
        return [
            duration(follow_up.median),
            duration(follow_up.longest),
            duration(horizon),
            percent(follow_up.longest and min(follow_up.longest / horizon, 1), 0),
            number(base_case(variant).against(comparator).incremental_qalys),
            number(split.observed if split else None),
            number(split.extrapolated if split else None),
            percent(split.extrapolated_share if split else None, 0),
            waning_label(variant.model, variant.model.waning),
        ]

    median = "Median follow-up"
    if extrapolation.follow_up(variants[-1]).is_reported:
        median += ", as reported"
    names = [
        median,
        "Longest follow-up",
        "Horizon",
        "Share of the horizon observed",
        "Incremental QALYs, unweighted",
        "Of those, before the data end",
        "Of those, extrapolated",
        "Proportion extrapolated",
        "Waning",
    ]
    rows = [
        row for row in zip(names, *map(column, variants), strict=True) if {*row[1:]} != {NOTHING}
    ]
    return Table(
        "Follow-up against the horizon",
        ["", *(v.name for v in variants)],
        rows,
        f"Against {comparator}.",
    )
