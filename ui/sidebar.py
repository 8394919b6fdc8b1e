"""The sidebar shows what is open, and the controls that change it, with the most used first."""

from math import ceil

import streamlit as st

from engine.analysis.candidates import choosing
from engine.analysis.extrapolation import waning_window
from engine.case.files import example, example_names, example_of
from engine.case.pooling import is_shared
from engine.case.schema.curves import CurveSpec
from engine.case.schema.curves.composed import Composed
from engine.case.schema.model import Model, Slot
from engine.case.schema.waning_methods import NO_WANING, WANING_METHODS, WaningKey
from engine.confidential.tiers import withholds
from engine.wording.labels import curve_label, describe, menu_label, slot_label, word
from engine.workspace.curve_menu import curve_menu
from engine.workspace.workspace import Workspace

from . import controls, state
from .evidence import sets
from .show import grid, note, plain


def what_is_open(work: Workspace) -> None:
    """Draw the menus for the case, subgroup, scenarios and comparator."""
    examples = {example(name).name: name for name in example_names()}
    own = work.case.name if example_of(work.case) else f"{work.case.name} (yours)"
    arguments = state.mirrored(
        "case", own, lambda label: state.open_case(lambda: example(examples[label]))
    )
    st.selectbox(
        "Case",
        list(dict.fromkeys([*examples, own])),
        help="Your own cases are under My case.",
        **arguments,
    )
    if len(work.case.subgroups) > 1:
        st.selectbox(
            "Subgroup",
            work.case.populations,
            **state.bound("subgroup", work.population, Workspace.in_subgroup, False),
        )
    if len(work.listed) > 1:
        left, right = st.columns(2)
        left.selectbox(
            "Scenario",
            work.listed,
            **state.bound("scenario", work.scenario, Workspace.on_scenario, False),
        )
        right.selectbox(
            "Compared with",
            work.listed,
            **state.bound("compared", work.compared, Workspace.compared_with, False),
        )
    comparators = work.current.model.comparators
    if len(comparators) > 1:
        st.selectbox(
            "Comparator", comparators, **state.bound("comparator", work.versus, Workspace.against)
        )


def focus(work: Workspace, key: str, label: str = "") -> None:
    """Draw the choice of which subgroup of a pool has its curves and inputs shown."""
    st.segmented_control(
        label or "Subgroup shown",
        work.case.subgroups,
        required=True,
        format_func=plain,
        label_visibility="visible" if label else "collapsed",
        **state.bound(key, work.subgroup, Workspace.focused_on, False),
    )


def _is_common(work: Workspace, path: str) -> bool:
    """Return whether a pool's subgroups agree on a setting, and show a note if they do not.

    A control shows one value, so a pool has no control for a setting that differs by subgroup.
    """
    is_common = is_shared(work.current, path)
    if not is_common:
        note(f"{describe(work.current.model, path)} differs by subgroup.")
    return is_common


def waning(work: Workspace) -> None:
    model = work.current.model
    offered = [key for key, method in WANING_METHODS.items() if not method.can_raise_survival]
    methods = list(dict.fromkeys([NO_WANING, *offered, model.waning.method]))

    def set_method(work: Workspace, method: WaningKey) -> Workspace:
        return work.moved(f"Waning: {word(model, method).lower()}", {"waning/method": method})

    def set_window(work: Workspace, years: tuple[float, float]) -> Workspace:
        per_year = 1 / model.time.years(1, model.waning.unit)
        window = {
            "waning/start": round(years[0] * per_year, 9),
            "waning/end": round(years[1] * per_year, 9),
        }
        return work.moved(f"Waning window, years {years[0]:g}–{years[1]:g}", {**window})

    st.selectbox(
        "Waning",
        methods,
        format_func=lambda m: word(model, m),
        **state.bound("waning", model.waning.method, set_method),
    )
    if not model.waning.is_on:
        return
    start, end = (round(year, 4) for year in waning_window(work.current))
    longest = float(max(min(20, ceil(model.time.horizon_years)), ceil(end)))
    # With a new length it is a new slider, whose default would otherwise look like a change.
    arguments = state.bound(f"window-{longest}", (start, end), set_window)
    st.slider("Waning window (years)", 0.0, longest, step=0.5, format="%g", **arguments)


def structure(work: Workspace) -> None:
    """Draw the switch between the two model structures, if every subgroup has both."""

    def switch(work: Workspace, on: bool) -> Workspace:
        name = "transitions" if on else "partitioned"
        return work.moved(f"Structure: {word(model, name).lower()}", {"structure": name})

    model = work.current.model
    has_both = all(part.model.has_both_structures for part in work.current.parts)
    if has_both and _is_common(work, "structure"):
        st.toggle("State transitions", **state.bound("structure", model.has_transitions, switch))


def use_curve(work: Workspace, slot: Slot, spec: CurveSpec) -> Workspace:
    """Return the workspace with `spec` as the curve of `slot`, as an unsaved change."""
    model = work.current.model
    return work.moved(
        f"{slot_label(model, slot)}: {curve_label(model, spec)}", choosing(slot, spec)
    )


def curve(work: Workspace, slot: Slot) -> None:
    """Draw the menu of curves for one slot, if there is more than one to choose from."""
    model = work.current.model
    menu: dict[str, CurveSpec] = {}
    for owner, spec in curve_menu(work, slot):
        label = menu_label(model, spec)
        menu[f"{label} ({owner})" if label in menu else label] = spec
    if len(menu) > 1:
        in_use = next(label for label, spec in menu.items() if spec == model.curves[slot])
        arguments = state.bound(
            f"curve-{slot}", in_use, lambda work, label: use_curve(work, slot, menu[label])
        )
        is_built = isinstance(model.curves[slot], Composed) and work.current.observed(slot)
        hint = plain(f"In use: {in_use}. A distribution by itself replaces all of that.")
        name = plain(slot_label(model, slot))
        st.selectbox(name, list(menu), help=hint if is_built else None, **arguments)


def _half_width_settings(model: Model) -> dict[str, str]:
    """Return the label, by path, of each setting that the sidebar draws two to a row."""
    labels = {
        "discounting/costs": "Costs discounted",
        "discounting/effects": "QALYs discounted",
        "time/horizon": "Horizon",
    }
    uses_age = (
        model.mortality.method != "none"
        or model.ageing.method != "none"
        or model.decision.severity != "none"
        or model.cure_point.time is not None
    )
    if uses_age:
        labels["population/age"] = "Start age"
    return labels


def others(work: Workspace) -> None:
    """Draw the discount rates, horizon, start age, threshold, severity and others' discounts."""
    model = work.current.model

    def set_threshold(work: Workspace, value: float) -> Workspace:
        return work.moved(f"Threshold {model.currency}{value:,.0f}", {"decision/threshold": value})

    def set_severity(work: Workspace, on: bool) -> Workspace:
        return work.moved(
            f"Severity weight {'on' if on else 'off'}",
            {"decision/severity": "applied" if on else "shown"},
        )

    labels = _half_width_settings(model)
    for column, (path, label) in zip(grid(len(labels), across=2), labels.items(), strict=True):
        with column:
            if _is_common(work, path):
                controls.setting(work.current, path, label)
    arguments = state.bound("threshold", float(model.threshold), set_threshold)
    st.number_input(
        plain(f"Threshold ({model.currency} per QALY)"), step=1000.0, format="%.0f", **arguments
    )
    if model.decision.severity != "none":
        st.toggle(
            "Apply the severity weight",
            **state.bound("severity", model.decision.severity == "applied", set_severity),
        )
    for product in model.products:
        if product != model.product:
            _discount(work, product)


def _discount(work: Workspace, product: str, with_slider: bool = False) -> None:
    """Draw the control for a product's discount, unless it is withheld or differs by subgroup."""
    buyers = (part.model for part in work.current.parts if product in part.model.products)
    if withholds(state.session().prices, work.case, product):
        return
    if len({model.discount_on(product) for model in buyers}) > 1:
        note(f"The discount on {product} differs by subgroup.")
    else:
        controls.discount(work.current, product, with_slider=with_slider)


def sidebar(work: Workspace, runs: bool) -> None:
    """Draw the sidebar, leaving out the model's controls unless the model `runs`."""
    what_is_open(work)
    if runs:
        structure(work)
        if _is_common(work, "waning"):
            waning(work)
        if product := work.current.model.product:
            _discount(work, product, with_slider=True)
        has_sets = len(work.case.document.set_names) > 1
        if has_sets and _is_common(work, "evidence"):
            sets.for_all_curves(work.current, controls.as_unsaved_change, "data", with_value=True)
        if work.pooled:
            focus(work, "curves-of", "Curves of")
        for slot in work.current.model.curves:
            curve(work.alone, slot)
        if slots := sets.with_a_choice(work.alone.current):
            with st.expander("Data for one curve"):
                for slot in slots:
                    sets.for_one_curve(
                        work.alone.current, slot, controls.as_unsaved_change, "data", True
                    )
        others(work)
