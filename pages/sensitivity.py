"""What would change the decision?"""

import streamlit as st

from engine.analysis.sensitivity import curve_sweep
from engine.analysis.sensitivity.heat_map import (
    heat_map,
    map_range,
    opening_axes,
    with_waning_to_map,
)
from engine.analysis.sensitivity.tipping_point import tipping_points, usual_inputs
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import addressed_inputs, with_every_control
from engine.case.case import Variant
from engine.case.paths import Number
from engine.case.pooling import located
from engine.report.uncertainty.curve_sweep import menus_table, sweep_chart, sweep_headline
from engine.report.uncertainty.heat_map import heat_chart, heat_headline
from engine.report.uncertainty.held_fixed import held_fixed_note
from engine.report.uncertainty.tipping import tipping_headline, tipping_table
from engine.report.uncertainty.tornado import tornado_chart, tornado_headline, tornado_table
from engine.wording.input_labels import input_names
from engine.wording.labels import with_unit
from engine.workspace.workspace import Workspace
from ui import bounds, compat, controls, frame, show, state


def one_way(variant: Variant, versus: str, summary: compat.Container) -> None:
    with show.progress("Varying each input") as progress:
        swings = tornado(variant, versus, progress)
    prefer_icer = False
    if swings:
        measure = st.segmented_control(
            "Measure",
            ["Net benefit", "ICER"],
            required=True,
            label_visibility="collapsed",
            **state.sticky("tornado", "Net benefit"),
        )
        prefer_icer = measure == "ICER"
    with summary:
        show.answer(tornado_headline(variant, swings, versus, prefer_icer))
        show.note(held_fixed_note(variant, "the tornado") if swings else "")
    if swings:
        show.chart(tornado_chart(variant, swings, versus, prefer_icer))
        show.table(tornado_table(variant, swings, addressed_inputs(variant), versus, prefer_icer))


def tipping_point_search(variant: Variant, versus: str, summary: compat.Container) -> None:
    usual = usual_inputs(variant)
    others = input_names(variant, [path for path in addressed_inputs(variant) if path not in usual])
    added = st.multiselect(
        "Other inputs",
        list(others),
        placeholder="Add any other numeric input",
        label_visibility="collapsed",
    )
    with show.progress("Searching each input") as progress:
        points = tipping_points(
            variant, [*map(others.__getitem__, added), *usual], versus, progress
        )
    with summary:
        show.answer(tipping_headline(variant, points, versus))
    show.table(tipping_table(variant, points, versus))


def axis(
    variant: Variant, name: str, known: dict[str, Number], first: str
) -> tuple[str, float, float]:
    """Ask for one axis of the heat map, and return its input's path and its two ends."""
    names = input_names(variant, list(known))
    opening = next(label for label, path in names.items() if path == first)
    with st.container(horizontal=True, wrap=False):
        arguments = state.sticky(f"axis-{name}", opening, list(names))
        chosen = st.selectbox(name, list(names), **arguments)
        number = known[names[chosen]]
        part, path = located(variant, number.path)
        labels = (with_unit(label, part.model, path, number.measure) for label in ("From", "To"))
        low, high = (
            controls.in_usual_units(
                label, number.measure, end, f"{label}-{name}-{number.path}-{end}"
            )
            for label, end in zip(labels, map_range(variant, number), strict=True)
        )
    return number.path, low, high


def two_way(variant: Variant, versus: str, summary: compat.Container) -> None:
    waned = with_waning_to_map(variant)
    known = addressed_inputs(waned)
    axes = []
    for column, name, first in zip(
        st.columns(2, gap="medium"), ("Across", "Up"), opening_axes(waned), strict=True
    ):
        with column:
            axes.append(axis(waned, name, known, first))
    with show.progress("Running the grid") as progress:
        grid = heat_map(variant, axes, progress=progress)
    with summary:
        show.answer(heat_headline(variant, grid, versus))
    show.chart(heat_chart(variant, grid, versus))


def curve_choice(work: Workspace, summary: compat.Container) -> None:
    if not curve_sweep.swept_slots(work.current):  # only another subgroup of the pool has data
        show.text(
            f"{work.subgroup} has no patient-level data, so there are no fitted curves to choose "
            "among. Choose another subgroup above."
        )
        return
    left, right = st.columns([6, 5], gap="medium")
    with left:
        within = st.slider(
            "Plausible: within this many AIC points of the best",
            0,
            30,
            **state.sticky("aic", 3),
        )
        bounds.editor(work)
    with right, show.progress("Running each combination of curves") as progress:
        found = curve_sweep.sweep(work.current, within, progress)
        marks = {v: curve_sweep.with_curves_of(work.current, v, work.versus) for v in work.pair}
        show.chart(sweep_chart(work.current, found, work.versus, marks))
    with summary:
        show.answer(sweep_headline(work.current, found, work.versus))
    with left:
        show.table(menus_table(work.current, found))


with frame.page("sensitivity") as work:
    summary = st.container()
    variant = with_every_control(work.current, discounts=not state.session().public)
    tabs = {"Tornado": one_way, "Tipping points": tipping_point_search, "Heat map": two_way}
    has_data = any(map(curve_sweep.swept_slots, variant.parts))
    names = [*tabs, "Curve choice"] if has_data else list(tabs)
    tab = show.tab(*names, key="sensitivity")
    if tab in tabs:
        tabs[tab](variant, work.versus, summary)
    else:
        curve_choice(frame.one_subgroup(work), st.container() if work.pooled else summary)
    show.note(" ".join(f"† {text}" for text in work.case.document.assumptions))
