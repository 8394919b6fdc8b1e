"""A widget for any setting of the model, chosen from its type in the schema."""

from collections.abc import Callable, Sequence
from functools import partial
from math import isfinite
from operator import itemgetter
from typing import Any, Literal, get_args

import streamlit as st

from engine.case.case import Variant
from engine.case.document import Settings
from engine.case.paths import join, lookup, measures, options_of, segments
from engine.case.schema.fields import Measure, Quantity
from engine.intake.population import life_tables
from engine.wording.labels import (
    DAGGER,
    choice_word,
    describe,
    table_label,
    value_label,
    with_unit,
    word,
)
from engine.workspace.workspace import Workspace

from . import state
from .show import grid, heading, plain

Write = Callable[[Workspace, str, Settings], Workspace]  # takes a label and the settings


def lever(work: Workspace, label: str, settings: Settings) -> Workspace:
    return work.moved(label, settings)


def _names(variant: Variant, path: str) -> Sequence[str]:
    """The choices for a setting that names something."""
    model, name = variant.model, segments(path)[-1]
    if name in ("table", "norms"):
        bundled = life_tables.LIFE_TABLES if name == "table" else life_tables.NORMS
        own = [file for file in variant.case.files if file.startswith(f"{name}-")]
        return list(dict.fromkeys([*bundled, *own, lookup(model, path)]))
    if name == "durations":  # of a stopping rule
        durations = model.arms[segments(path)[1]].durations
        return list(dict.fromkeys([*durations, *(lookup(model, path) or ())]))
    return {
        "arms": list(model.arms),
        "reference": list(model.arms),
        "intervention": model.compared_arms,
        "product": model.products,
        "states": list(model.health_states),
    }.get(name, ())


def setting(
    variant: Variant, path: str, label: str = "", write: Write = lever, key: str = "setting"
) -> None:
    model, (*parent, name) = variant.model, segments(path)
    node = lookup(model, join(*parent)) if parent else model
    field, measure, value = (
        type(node).model_fields[name],
        measures(node)[name],
        getattr(node, name),
    )
    label = label or str(field.title)
    label = (
        label[0].upper()
        + label[1:]
        + DAGGER * bool(getattr(node, "assumed", "") and name not in ("source", "assumed"))
    )
    is_optional = type(None) in get_args(field.annotation)

    def binding(shown: Any, to_setting: Callable[[Any], Any] = lambda new: new) -> dict[str, Any]:
        def edit(work: Workspace, new: Any) -> Workspace:
            settings = {path: to_setting(new)}
            edited = variant.changed(settings).model
            value = f" = {value_label(edited, path)}" * (write is lever)
            return write(work, describe(edited, path) + value, settings)

        return state.bound(f"{key}-{path}", shown, edit)

    options = options_of(field.annotation)
    choices = options or _names(variant, path)
    show_choice = partial(choice_word, model, name) if options or name == "states" else table_label
    if measure:
        number = value.value if isinstance(value, Quantity) else value
        scale = 100 if measure.kind == "share" else 1
        step = (
            1000.0
            if measure.kind == "money"
            else 0.5
            if scale == 100
            else 1.0
            if not isfinite(measure.high) or measure.high > 10
            else 0.1
        )
        shown = None if number is None else round(float(number) * scale, 10)
        arguments = binding(shown, lambda new: None if new is None else new / scale)
        st.number_input(
            plain(with_unit(label, model, path, measure)),
            value=None if is_optional else "min",
            step=step,
            format="%g",
            placeholder="None",
            **arguments,
        )
    elif isinstance(value, bool):
        st.toggle(plain(label), **binding(value))
    elif name == "durations":
        st.multiselect(plain(label), choices, placeholder="None", **binding(list(value or ())))
    elif isinstance(value, tuple):
        hint = "None" if options else "All arms" if parent == ["cure_point"] else model.intervention
        hint = word(model, model.series.first) if name == "states" else hint
        st.multiselect(
            plain(label), choices, format_func=show_choice, placeholder=hint, **binding(list(value))
        )
    elif choices or is_optional:
        hint = model.comparators[0] if name == "reference" else "None"
        st.selectbox(
            plain(label),
            choices,
            None if is_optional else 0,
            show_choice,
            placeholder=hint,
            **binding(value),
        )
    else:
        st.text_input(plain(label), **binding(value))


def choice(variant: Variant, path: str, question: str, write: Write = lever) -> None:
    """Ask for a setting that has no safe default. No option is ticked until the user picks one."""
    model, (*parent, name) = variant.model, segments(path)
    node = lookup(model, join(*parent)) if parent else model

    def edit(work: Workspace, option: str) -> Workspace:
        label = f"{describe(model, path)} = {choice_word(model, name, option)}"
        return write(work, label if write is lever else describe(model, path), {path: option})

    st.radio(
        plain(question),
        options_of(type(node).model_fields[name].annotation),
        index=None,
        format_func=partial(choice_word, model, name),
        horizontal=True,
        **state.bound(f"choice-{path}", getattr(node, name), edit),
    )


def settings(
    variant: Variant, section: str, names: Sequence[str], write: Write = lever, across: int = 4
) -> None:
    """Several settings of one section, in rows."""
    for column, name in zip(grid(len(names), across), names, strict=True):
        with column:
            setting(variant, f"{section}/{name}" if section else name, write=write, key="form")


def survival_assumptions(variant: Variant, write: Write = lever) -> None:
    """Everything between a curve's source and the trace, in the order in which it is applied."""
    model, cure = variant.model, variant.model.cure_point
    acts_on = "states" if model.has_transitions else "endpoints"
    window = ["start", "end", "unit", acts_on, "arms", "reference"]
    rates = ["table", "level"] if model.mortality.level is None else ["level", "slope", "ceiling"]
    has_treatment_curve = any(slot.is_duration for slot in model.curves)
    sections = {
        "waning": [
            "method",
            *[*window, "exempt", "remaining", "guard"] * (model.waning.method != "none"),
        ],
        "tail": ["fraction", *window * (model.tail.fraction.value != 1)],
        "cure_point": [
            "time",
            *["unit", "arms", "share", *[acts_on, "end", "fraction"] * (not cure.share)]
            * (cure.time is not None),
        ],
        "mortality": ["method", "smr", *rates],
        "caps": ["crossing", "comparators", *["treatment_at_pfs"] * has_treatment_curve],
    }
    if model.has_transitions:
        sections["waning"] = [name for name in sections["waning"] if name != "exempt"]
        sections |= {"tail": [], "caps": ["treatment_at_pfs"] * has_treatment_curve}
    for section, names in filter(itemgetter(1), sections.items()):
        heading(describe(model, section))
        settings(variant, section, names, write)


def in_usual_units(label: str, measure: Measure, default: float, key: str) -> float:
    """A number that is no setting of the model. A share is typed in per cent."""
    scale = 100 if measure.kind == "share" else 1
    arguments = state.sticky(key, float(f"{scale * default:.4g}"))
    typed: float = st.number_input(plain(label), format="%g", width=105, **arguments)
    return typed / scale


def discount(
    variant: Variant,
    product: str,
    write: Write = lever,
    key: str = "discount",
    with_slider: bool = False,
) -> None:
    def edit(work: Workspace, off: float) -> Workspace:
        label = f"Discount on {product}" + f" = {off:g}%" * (write is lever)
        named = (work.case.variant(name, work.subgroup).model for name in work.case.scenarios)
        is_needed = off or any(product in model.discounts for model in named)
        return write(
            work, label, {join("discounts", product): round(off / 100, 12) if is_needed else None}
        )

    now, place = round(100 * variant.model.discount_on(product), 8), st.container()
    if with_slider:
        left, place = place.columns([5, 2], vertical_alignment="bottom")
        hint = plain(f"A confidential discount on {product}. It applies to every scenario.")
        left.slider(
            "PAS discount",
            0.0,
            100.0,
            step=1.0,
            format="%g%%",
            help=hint,
            **state.bound(key, now, edit),
        )
    shown: Literal["collapsed", "visible"] = "collapsed" if with_slider else "visible"
    place.number_input(
        plain(f"Discount on {product} (%)"),
        step=1.0,
        format="%g",
        label_visibility=shown,
        **state.bound(f"{key}-{product}", now, edit),
    )
