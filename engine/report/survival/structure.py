"""Draw a state-transition model's diagram, and compare both structures with the data."""

import numpy as np

from ...analysis.breakdown import sums
from ...analysis.results import base_case
from ...arrays import Array
from ...case.case import Variant
from ...case.schema.fields import Endpoint
from ...case.schema.model import Slot
from ...case.schema.transitions import DEAD
from ...drawing.chart import GREY, Axis, Chart, ChartSeries, Dash, curve, legend_entry
from ...drawing.formats import number
from ...model.trace import trace_of
from ...wording.labels import word
from ...wording.money import money_of
from ..styles import arm_colour, survival_axis, years_axis
from .fits import fine_steps

_STRUCTURES: dict[str, Dash] = {"partitioned": "dash", "transitions": "solid"}
_CLEARANCE = 0.16  # the gap between an arrow and a state's mark; the living are 1 above the dead
_LABEL_HEIGHT = 0.42  # how far a state's labels reach above its mark


def _arrow(name: str, start: Array, end: Array, bend: float) -> list[ChartSeries]:
    """Return the shaft and head of an arrow, which stops short of the marks at both ends.

    The shaft is a parabola whose middle is `bend` above the straight line from `start` to `end`.
    """
    along = np.linspace(0, 1, 80)[:, None]
    path = start + along * (end - start) + 4 * along * (1 - along) * np.array([0, bend])
    path = path[np.minimum(*(np.hypot(*(path - p).T) for p in (start, end))) > _CLEARANCE]
    back = (path[-3] - path[-1]) / np.hypot(*(path[-3] - path[-1]))
    head = np.array(
        [path[-1] + 0.09 * back + 0.045 * side * back[::-1] * [1, -1] for side in (1, -1)]
    )
    lines = (path, np.array([head[0], path[-1], head[1]]))
    return [
        ChartSeries("line", name, line[:, 0], line[:, 1], size=1.8, legend=False) for line in lines
    ]


def diagram(variant: Variant, comparator: str) -> Chart:
    """Return a diagram of the states and transitions, with the years that each arm spends there.

    The living states lie in a row at height 0, and death lies below them at height -1.
    """
    model, arms = variant.model, (variant.model.intervention, comparator)
    step = max(5 / len(model.health_states), 1.0)
    places = {state: np.array([step * i, 0.0]) for i, state in enumerate(model.health_states)}
    width = step * (len(places) - 1)
    places[DEAD] = np.array([width / 2, -1.0])
    deaths = [(state, DEAD) for state in model.health_states if model.mortality.method != "none"]
    series: list[ChartSeries] = []
    for origin, end in dict.fromkeys([*model.moves(), *deaths]):
        # The gap is the number of states moved to the right. A move past one goes over the labels.
        gap = 0 if end == DEAD else round((places[end] - places[origin])[0] / step)
        lift = np.array([0, _LABEL_HEIGHT if gap > 1 else 0.0])
        bend = 0 if gap in (0, 1) else 0.05 * gap + 0.2 * np.sign(gap)
        name = word(model, Slot.of("", origin, end).endpoint)
        series += _arrow(name, places[origin] + lift, places[end] + lift, bend)
    years = sums(variant, "life_years", discounted=False)
    for state, (x, y) in places.items():
        name, is_living = word(model, state), state != DEAD
        colour = arm_colour(variant, arms[0]) if is_living else GREY
        series.append(ChartSeries("points", name, [x], [y], colour, size=20, legend=False))
        if is_living:
            time_in_state = " v ".join(number(years[name][arm], 2) for arm in arms) + " years"
            labels = [(name, 0.28), (time_in_state, 0.1)]
        else:
            labels = [(name, -0.4)]
        series += [
            ChartSeries(
                "points", name, [x], [y + up], size=2, opacity=0, labels=[text], legend=False
            )
            for text, up in labels
        ]
    return Chart(
        f"The states, and the time in each: {arms[0]} v {comparator}",
        Axis(range=(-0.55 * step, width + 0.55 * step), hidden=True),
        Axis(range=(-1.45, 1.0), hidden=True),
        series,
        note="Years are undiscounted.",
        height=330,
    )


def _under_each_structure(variant: Variant) -> dict[str, Variant]:
    """Return the variant as a partitioned survival model, and as a state-transition model."""
    return {name: variant.changed({"structure": name}) for name in _STRUCTURES}


def structures_sentence(variant: Variant, comparator: str) -> str:
    money = money_of(variant)
    first, second = (
        money.icer_phrase(base_case(v).against(comparator))
        for v in _under_each_structure(variant).values()
    )
    return f"Partitioned survival gives {first}, and state transitions {second}."


def structures_chart(variant: Variant, endpoint: Endpoint) -> Chart:
    model = variant.model
    variants = _under_each_structure(variant)
    series = []
    for arm in model.compared_arms:
        colour = arm_colour(variant, arm)
        for name, dash in _STRUCTURES.items():
            trace, label = trace_of(variants[name]), f"{arm}, {word(model, name).lower()}"
            series.append(
                curve(label, trace.years, trace.survival(arm, endpoint), colour, dash, legend=False)
            )
        series += fine_steps(variant, Slot(arm, endpoint), colour)
    series += [legend_entry(arm, arm_colour(variant, arm)) for arm in model.compared_arms]
    series += [legend_entry(word(model, name), GREY, dash) for name, dash in _STRUCTURES.items()]
    label = word(model, endpoint)
    has_data = any(line.kind == "step" for line in series)
    note = "The fine steps are the Kaplan-Meier curves." if has_data else ""
    return Chart(
        f"{label} under each structure",
        years_axis(*variants.values()),
        survival_axis(label),
        series,
        note=note,
        height=400,
    )
