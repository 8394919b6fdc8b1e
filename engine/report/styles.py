"""One colour for each arm and one line for each scenario, and the axes that pages share."""

import numpy as np

from ..case.case import Variant
from ..case.model import Model
from ..drawing.chart import COLOURS, Axis, Dash
from ..model.trace import trace_of

_DASHES: tuple[Dash, ...] = ("dash", "solid", "dot", "dashdot", "longdash", "longdashdot")


def colour_order(model: Model) -> list[str]:
    return list(dict.fromkeys([*model.compared_arms, *model.arms]))


def arm_colour(variant: Variant, arm: str) -> str:
    return COLOURS[colour_order(variant.model).index(arm)]


def scenario_dash(variant: Variant) -> Dash:
    """A changed scenario keeps the style of the one that it was changed from."""
    names = variant.case.scenarios
    name = variant.name if variant.name in names else variant.name.removesuffix(" (changed)")
    return _DASHES[names.index(name) % len(_DASHES)] if name in names else "solid"


def survival_axis(title: str) -> Axis:
    return Axis(title, (0, 1.02), percent=True)


def years_axis(*variants: Variant) -> Axis:
    """To the horizon, or to where almost nobody is left if that is much sooner."""
    ends = []
    for trace in map(trace_of, variants):
        alive = np.max(
            [trace.series(arm, "alive") for arm in trace.plan.model.compared_arms], axis=0
        )
        last = trace.years[min(int((alive > 0.005).sum()), len(alive) - 1)]
        ends.append(min(float(np.ceil(1.15 * last)) or 1.0, float(trace.years[-1])))
    return Axis("Years", (0, max(ends)))
