"""Give each arm one colour and each scenario and model one line, and define shared axes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from ..case.case import Variant
from ..case.schema.model import Model
from ..drawing.chart import COLOURS, GREY, Axis, Dash, Pen
from ..model.trace import trace_of

_ARMS = (*COLOURS[:2], *COLOURS[3:], COLOURS[2])  # green comes last, since it marks the threshold
# In the case's order, so the company's is first and the EAG's second. A chart that colours arms
# takes only the dashes.
_SCENARIOS = (
    Pen(GREY, "dash"),
    Pen(COLOURS[0]),
    Pen(COLOURS[7], "dot"),
    Pen(COLOURS[6], "dashdot"),
    Pen(COLOURS[8], "longdash"),
)
_LOOKALIKE_PEN = Pen("#A5ADB7", "longdashdot")
# Each family has a hue, and the models built on it are shades of that, with their own dashes.
_FAMILIES = {
    "exponential": ("#E69F00", "#B57900", "#D9B44A"),
    "weibull": ("#1479D0", "#3B5BDB", "#5C9CE6"),
    "gompertz": ("#E8590C", "#B8480F", "#F08F56"),
    "lognormal": ("#009E73", "#12805C", "#45BD94"),
    "loglogistic": ("#D672AE", "#AD4C85", "#E296C3"),
    "gamma": ("#45B8E8", "#2A8FB8", "#7CC4E0"),
    "gengamma": ("#8A5FD6", "#7048B8", "#AD8FE6"),
}
_SPLINES = {
    "hazard": ("#E03131", "#B83250", "#F07878"),
    "odds": ("#A3A300", "#66860D", "#82C91E"),
    "normal": ("#15AABF", "#0B7F8C", "#2FC9B8"),
}
_AS_FAMILY: dict[str, Dash] = {
    "": "solid",
    "mixture_cure_": "longdash",
    "nonmixture_cure_": "longdashdot",
}
_BY_KNOTS: tuple[Dash, ...] = ("dash", "dashdot", "dot")
MODEL_PENS = {
    **{
        prefix + name: Pen(colour, dash)
        for name, shades in _FAMILIES.items()
        for (prefix, dash), colour in zip(_AS_FAMILY.items(), shades, strict=True)
    },
    **{
        f"spline_{scale}_{knots}": Pen(colour, dash)
        for scale, shades in _SPLINES.items()
        for knots, (colour, dash) in enumerate(zip(shades, _BY_KNOTS, strict=True), 1)
    },
    "genf": Pen("#9C7A3C"),
}
AVERAGE_PENS = {"aic": Pen("#A8664F", "longdash"), "bic": Pen("#5F7FA3", "longdash")}
OTHER_PEN = Pen("#D929B8")  # for the one candidate that is none of those
_ALMOST_NOBODY = 0.005  # a proportion of the cohort


def arm_colours(model: Model) -> dict[str, str]:
    return dict(zip(dict.fromkeys([*model.compared_arms, *model.arms]), cycle(_ARMS)))


def arm_colour(variant: Variant, arm: str) -> str:
    return arm_colours(variant.model)[arm]


def scenario_pen(variant: Variant) -> Pen:
    """Return a scenario's line style, which it keeps when it has unsaved changes.

    The first two scenarios have styles of their own, and the rest take the others in turn.
    """
    base_cases = variant.case.document.base_cases
    names = list(dict.fromkeys([*base_cases, *variant.case.scenarios]))
    name = variant.name if variant.name in names else variant.name.removesuffix(" (changed)")
    if name not in names or base_cases == [name]:
        return _SCENARIOS[1]
    place = names.index(name)
    return _SCENARIOS[place if place < 2 else 2 + (place - 2) % (len(_SCENARIOS) - 2)]


def scenario_pens(variants: Sequence[Variant]) -> list[Pen]:
    """Return a line style for each scenario on one chart.

    Where two would look alike, the later, which is the open scenario, keeps its own style.
    """
    pens = [scenario_pen(variant) for variant in variants]
    return [_LOOKALIKE_PEN if pen in pens[i + 1 :] else pen for i, pen in enumerate(pens)]


def survival_axis(title: str) -> Axis:
    return Axis(title, (0, 1.02), percent=True)


def years_axis(*variants: Variant) -> Axis:
    """Return an axis that runs to the horizon, or stops sooner if almost nobody is left alive."""
    ends = []
    for trace in map(trace_of, variants):
        alive = np.max(
            [trace.series(arm, "alive") for arm in trace.plan.model.compared_arms], axis=0
        )
        last = trace.years[min(int((alive > _ALMOST_NOBODY).sum()), len(alive) - 1)]
        ends.append(min(float(np.ceil(1.15 * last)) or 1.0, float(trace.years[-1])))
    return Axis("Years", (0, max(ends)))
