"""Show the decision over a grid of two inputs."""

import numpy as np

from ...analysis.sensitivity.heat_map import HeatMap
from ...arrays import Array
from ...case.case import Variant
from ...case.paths import Number, time_unit
from ...case.pooling import located
from ...drawing.chart import COLOURS, Axis, Chart, ChartSeries, Surface
from ...wording.input_labels import input_name
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, varied_basis_note


def _input_axis(variant: Variant, number: Number, values: Array) -> Axis:
    """Return the axis for one input, which reaches half a cell beyond its first and last values."""
    kind = number.measure.kind
    half = (values[1] - values[0]) / 2
    part, path = located(variant, number.path)
    title = input_name(variant, number.path)
    if kind == "time":
        title += f" ({time_unit(part.model, path)})"
    return Axis(
        title,
        (values[0] - half, values[-1] + half),
        prefix=money_of(variant).symbol if kind == "money" else "",
        percent=kind == "share",
    )


def heat_headline(variant: Variant, grid: HeatMap, comparator: str) -> str:
    cells = [cell for row in grid.cells(comparator) for cell in row if cell]
    is_an_axis = "decision/threshold" in (grid.x.path, grid.y.path)
    opening = "This scenario has no waning. With a blend of hazards switched on, "
    return (
        f"{opening if grid.adds_waning else ''}"
        f"{variant.model.intervention} is cost-effective against {comparator} "
        f"{'at the threshold shown' if is_an_axis else at_threshold(variant)} in "
        f"{sum(c.cost_effective for c in cells)} of these {len(cells)} combinations."
    )


def heat_chart(variant: Variant, grid: HeatMap, comparator: str) -> Chart:
    money, cells = money_of(variant), grid.cells(comparator)
    benefit = np.array([[cell.nmb if cell else np.nan for cell in row] for row in cells])
    labels = [[f"ICER: {money.icer(cell)}" for cell in row] for row in cells]
    surface = Surface(
        grid.x_values,
        grid.y_values,
        benefit,
        labels,
        Axis("Net benefit", prefix=money.symbol),
    )
    x, y = _input_axis(variant, grid.x, grid.x_values), _input_axis(variant, grid.y, grid.y_values)
    notes = ["Green is cost-effective, and orange is not."]
    series = []
    if len({cell.cost_effective for row in cells for cell in row if cell}) > 1:
        notes.append("The line is the threshold.")
    if grid.scenario_at:
        across, up = grid.scenario_at
        series.append(
            ChartSeries("points", "Now", [across], [up], COLOURS[0], size=15, legend=False)
        )
        notes.append("The point is the scenario as it stands.")
    elif grid.adds_waning:
        notes.append(
            "Every cell has waning by a blend of hazards. The scenario has none, so its own "
            "result is not on the map."
        )
    else:
        notes.append("The scenario's own values are outside these ranges.")
    note = " ".join([*notes, varied_basis_note(variant, comparator)])
    return Chart(
        "Two inputs at once", x, y, series, note=note, height=430, surface=surface, priced=True
    )
