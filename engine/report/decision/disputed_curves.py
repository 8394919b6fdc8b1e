"""Chart the survival curves under each option of an issue about survival."""

from dataclasses import replace

import numpy as np

from ...case.case import Variant
from ...case.paths import Address
from ...case.schema.fields import ENDPOINTS, Endpoint
from ...case.schema.model import Slot
from ...drawing.chart import GREY, Chart, ChartSeries, Dash, curve, legend_entry
from ...model.trace import trace_of
from ...wording.labels import word
from ...workspace.issues import Issue
from ..styles import arm_colour, scenario_pen, survival_axis, years_axis
from ..survival.fits import km_series
from .committee import ShownIssue

_SECTIONS_THAT_SHAPE_CURVES = (
    "arms",
    "evidence",
    "structure",
    "health_states",
    "waning",
    "tail",
    "cure_point",
    "mortality",
    "caps",
)
_VISIBLE = 0.002  # the least difference in survival that can be seen


def is_about_curves(dispute: Issue) -> bool:
    """Return whether an issue sets any input that can shape a survival curve."""
    return any(Address(path).section in _SECTIONS_THAT_SHAPE_CURVES for path in dispute.step.paths)


def _lines(variant: Variant, endpoint: Endpoint) -> dict[str, ChartSeries]:
    """Return one endpoint's modelled curve for each compared arm that has it."""
    trace, model = trace_of(variant), variant.model
    return {
        arm: curve(arm, trace.years, trace.survival(arm, endpoint), arm_colour(variant, arm))
        for arm in model.compared_arms
        if endpoint in ENDPOINTS or Slot(arm, endpoint) in model.curves
    }


def _differ(ours: dict[str, ChartSeries], theirs: dict[str, ChartSeries]) -> bool:
    """Return whether two sets of curves differ by enough to be seen on a chart."""
    return ours.keys() != theirs.keys() or any(
        len(line.y) != len(theirs[arm].y) or not np.allclose(line.y, theirs[arm].y, 0, _VISIBLE)
        for arm, line in ours.items()
    )


def disputed_curves(issue: ShownIssue) -> list[Chart]:
    """Return a chart for each endpoint that an issue's options differ in, in the open subgroup.

    The chosen option is drawn boldly, over the Kaplan-Meier curves of its data.
    """
    pairs = zip(issue.options, issue.dispute.options, strict=True)
    shown = [(option, position) for option, position in pairs if option.result]
    variants = [position.work.alone.current for _, position in shown]
    chosen = issue.dispute.chosen.work.alone.current
    durations = (slot.endpoint for v in variants for slot in v.model.curves if slot.is_duration)
    charts = []
    for endpoint in dict.fromkeys(("OS", "PFS", *durations)):
        lines_by_option = [_lines(variant, endpoint) for variant in variants]
        first, *others = lines_by_option
        if not any(_differ(first, other) for other in others):
            continue
        series, key = [], []
        for arm in chosen.model.compared_arms:
            colour = arm_colour(chosen, arm)
            if observed := chosen.observed(Slot(arm, endpoint)):
                years = chosen.model.time.years(1, observed.unit)
                steps = km_series(observed.sample, years, colour, f"{arm}, Kaplan-Meier", False)
                series.append(replace(steps, size=1.2))
            if any(arm in lines for lines in lines_by_option):
                key.append(legend_entry(arm, colour))
        for (option, position), lines in zip(shown, lines_by_option, strict=True):
            work, holder = position.work, position.holders[0]
            is_named = holder in work.case.scenarios
            dash: Dash = scenario_pen(work.named(holder)).dash if is_named else "longdashdot"
            size = 4.0 if option.is_chosen else 2.2
            series += [
                replace(line, name=f"{arm}, {option.holders}", dash=dash, size=size, legend=False)
                for arm, line in lines.items()
            ]
            key.append(legend_entry(option.holders, GREY, dash))
        label = word(chosen.model, endpoint)
        charts.append(Chart(label, years_axis(*variants), survival_axis(label), series + key))
    return charts
