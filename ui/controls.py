"""This module draws a widget for any setting of the model, chosen from its type in the schema."""

from collections.abc import Callable, Sequence
from functools import partial
from math import isfinite
from typing import Any, Literal, get_args

import streamlit as st

from engine.case.applicability import applies
from engine.case.case import Variant
from engine.case.document import Settings
from engine.case.paths import Address, join, lookup, measures, options_of, segments
from engine.case.schema.fields import Measure, Quantity
from engine.case.schema.model import Model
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


def as_unsaved_change(work: Workspace, label: str, settings: Settings) -> Workspace:
    """Write settings as an unsaved change, which is what a control does by default."""
    return work.moved(label, settings)


def _named_choices(variant: Variant, path: str) -> Sequence[str]:
    """Return the choices for a setting that names something, such as an arm or a life table."""
    model = variant.model
    name = Address(path).name
    if name in ("table", "norms"):
        bundled = life_tables.LIFE_TABLES if name == "table" else life_tables.NORMS
        own = [file for file in variant.case.files if file.startswith(f"{name}-")]
        return list(dict.fromkeys([*bundled, *own, lookup(model, path)]))
    if name == "durations":  # of a stopping rule
        durations = model.arms[Address(path).item].durations
        return list(dict.fromkeys([*durations, *(lookup(model, path) or ())]))
    return {
        "arms": list(model.arms),
        "reference": list(model.arms),
        "intervention": model.compared_arms,
        "product": model.products,
        "states": list(model.health_states),
    }.get(name, ())


def _owner_and_name(model: Model, path: str) -> tuple[Any, str]:
    """Return the part of the model that holds a setting, and the setting's name within it."""
    *parent, name = segments(path)
    return (lookup(model, join(*parent)) if parent else model), name


def _step(measure: Measure) -> float:
    """Return the step of a number field's buttons, in the unit in which the number is typed."""
    if measure.kind == "money":
        return 1000.0
    if measure.kind == "share":
        return 0.5
    if not isfinite(measure.high) or measure.high > 10:
        return 1.0
    return 0.1


def _meaning_of_empty(model: Model, path: str, has_fixed_options: bool) -> str:
    """Return the placeholder that says what a setting with several values means when empty."""
    *parent, name = segments(path)
    if name == "states":
        return word(model, model.series.first)
    if has_fixed_options:
        return "None"
    if parent == ["cure_point"]:
        return "All arms"
    return model.intervention


def _marked_label(label: str, node: Any, name: str) -> str:
    """Return the label with a capital, and with a dagger if the setting's value is assumed."""
    label = label[0].upper() + label[1:]
    if getattr(node, "assumed", "") and name not in ("source", "assumed"):
        return label + DAGGER
    return label


def setting(
    variant: Variant,
    path: str,
    label: str = "",
    write: Write = as_unsaved_change,
    key: str = "setting",
) -> None:
    """Draw the widget that suits the setting at `path`, and pass each edit to `write`."""
    model = variant.model
    node, name = _owner_and_name(model, path)
    field = type(node).model_fields[name]
    measure = measures(node)[name]
    value = getattr(node, name)
    label = _marked_label(label or str(field.title), node, name)
    is_optional = type(None) in get_args(field.annotation)

    def binding(shown: Any, to_setting: Callable[[Any], Any] = lambda new: new) -> dict[str, Any]:
        def edit(work: Workspace, new: Any) -> Workspace:
            settings = {path: to_setting(new)}
            edited = variant.changed(settings).model
            shown_value = value_label(edited, path)
            description = describe(edited, path)
            if write is as_unsaved_change:
                description += f" = {shown_value}"
            return write(work, description, settings)

        return state.bound(f"{key}-{path}", shown, edit)

    options = options_of(field.annotation)
    choices = options or _named_choices(variant, path)
    show_choice = partial(choice_word, model, name) if options or name == "states" else table_label
    if measure:
        number = value.value if isinstance(value, Quantity) else value
        scale = 100 if measure.kind == "share" else 1
        shown = None if number is None else round(float(number) * scale, 10)
        arguments = binding(shown, lambda new: None if new is None else new / scale)
        st.number_input(
            plain(with_unit(label, model, path, measure)),
            value=None if is_optional else "min",
            step=_step(measure),
            format="%g",
            placeholder="None",
            **arguments,
        )
    elif isinstance(value, bool):
        st.toggle(plain(label), **binding(value))
    elif name == "durations":
        st.multiselect(plain(label), choices, placeholder="None", **binding(list(value or ())))
    elif isinstance(value, tuple):
        hint = _meaning_of_empty(model, path, bool(options))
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


def choice(variant: Variant, path: str, question: str, write: Write = as_unsaved_change) -> None:
    """Ask for a setting that has no safe default. No option is ticked until the user picks one."""
    model = variant.model
    node, name = _owner_and_name(model, path)

    def edit(work: Workspace, option: str) -> Workspace:
        label = f"{describe(model, path)} = {choice_word(model, name, option)}"
        return write(
            work, label if write is as_unsaved_change else describe(model, path), {path: option}
        )

    st.radio(
        plain(question),
        options_of(type(node).model_fields[name].annotation),
        index=None,
        format_func=partial(choice_word, model, name),
        horizontal=True,
        **state.bound(f"choice-{path}", getattr(node, name), edit),
    )


def settings(
    variant: Variant,
    section: str,
    names: Sequence[str],
    write: Write = as_unsaved_change,
    across: int = 4,
) -> None:
    """Draw several settings of one section, in rows of `across`."""
    for column, name in zip(grid(len(names), across), names, strict=True):
        with column:
            setting(variant, f"{section}/{name}" if section else name, write=write, key="form")


def survival_assumptions(variant: Variant, write: Write = as_unsaved_change) -> None:
    """Draw every assumption between a curve's source and the trace, in the order applied."""
    model = variant.model
    acts_on = "states" if model.has_transitions else "endpoints"
    window = ["start", "end", "unit", acts_on, "arms", "reference"]
    caps = ["crossing", "comparators"]
    if model.has_durations:
        caps.append("treatment_at_pfs")
    in_order = {
        "waning": ["method", *window, "exempt", "remaining", "guard"],
        "tail": ["fraction", *window],
        "cure_point": ["time", "unit", "arms", "share", acts_on, "end", "fraction"],
        "mortality": ["method", "smr", "table", "level", "slope", "ceiling"],
        "caps": caps,
    }
    for section, names in in_order.items():
        shown = [name for name in names if applies(model, join(section, name))]
        if shown:
            heading(describe(model, section))
            settings(variant, section, shown, write)


def in_usual_units(label: str, measure: Measure, default: float, key: str) -> float:
    """Ask for a number that is no setting of the model, and return it in the model's units.

    A proportion is typed in per cent.
    """
    scale = 100 if measure.kind == "share" else 1
    arguments = state.sticky(key, float(f"{scale * default:.4g}"))
    typed: float = st.number_input(plain(label), format="%g", width=105, **arguments)
    return typed / scale


def discount(
    variant: Variant,
    product: str,
    write: Write = as_unsaved_change,
    key: str = "discount",
    with_slider: bool = False,
) -> None:
    """Draw the field for a product's price discount in per cent, with a slider if asked."""

    def edit(work: Workspace, off: float) -> Workspace:
        label = f"Discount on {product}"
        if write is as_unsaved_change:
            label += f" = {off:g}%"
        named = (work.case.variant(name, work.subgroup).model for name in work.case.scenarios)
        # A discount of zero is left out, unless some scenario has one that it must override.
        is_needed = off or any(product in model.discounts for model in named)
        return write(
            work, label, {join("discounts", product): round(off / 100, 12) if is_needed else None}
        )

    now = round(100 * variant.model.discount_on(product), 8)
    place = st.container()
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
