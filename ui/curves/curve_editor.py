"""This module edits any curve in place: its kind, its parts and their figures."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from engine.case.paths import join
from engine.case.schema.curves import (
    AveragedCurve,
    BoundedCurve,
    ConstantCurve,
    FittedCurve,
    KaplanMeierCurve,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    SuppliedCurve,
    TabledCurve,
    WeightedCurve,
    WindowCurve,
)
from engine.case.schema.curves.constant import FORMS
from engine.case.schema.fields import Node
from engine.report.survival.composition import pieces_chart
from engine.survival.catalogue import FITTABLE, MODELS
from engine.wording.labels import curve_label, slot_label, word
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.curve_edits import Edits, dumped, other_curves, referring, viewed
from engine.workspace.editing.curve_kinds import STARTING_VALUES, Piece
from engine.workspace.workspace import Workspace

from .. import show, state
from . import posterior, ratio_editor
from .piece import Editor, choice, number, row

_WEIGHTS = {"aic": "By AIC", "bic": "By BIC", "equal": "Equal"}


def edit_curve(work: Workspace, slot: Slot, target: Target | None = None) -> None:
    """Draw a curve's editor. Each edit goes to `target` at once, or else is an unsaved change."""
    editor = Editor(viewed(work, target), slot, target)
    _piece(editor, "Kind of curve")
    posterior.form(editor)


def curve_builder(work: Workspace, target: Target | None = None) -> None:
    """Draw a choice of curve, its editor, and a chart of its pieces."""
    variant = viewed(work, target)
    model = variant.model
    slots = {slot_label(model, slot): slot for slot in model.curves}
    if not slots:
        show.text("There is no curve to build on yet.")
        return
    usual = slot_label(model, Slot(model.intervention, "OS"))
    arguments = state.sticky("slot", usual if usual in slots else next(iter(slots)), list(slots))
    with st.container(horizontal=True, vertical_alignment="center"):
        slot = slots[
            st.selectbox("Curve", slots, label_visibility="collapsed", width=320, **arguments)
        ]
        show.text(f"{curve_label(model, model.curves[slot])}.")
    edit_curve(work, slot, target)
    with show.problems():
        show.chart(pieces_chart(variant, slot))


def _piece(editor: Editor, label: str, more: Callable[[], None] | None = None) -> None:
    """Draw the editor of one piece of a curve, with any `more` controls beside its kind."""
    spec = editor.spec
    kinds = {kind.__name__: kind for kind in Piece(editor.variant, editor.place).kinds}
    arguments = editor.replaced(
        "kind", type(spec).__name__, lambda piece, name: piece.as_kind(kinds[name])
    )
    with row():
        choice(label, {name: EDITORS[kind].label for name, kind in kinds.items()}, arguments, 260)
        if more:
            more()
        EDITORS[type(spec)].controls(editor, spec)
    EDITORS[type(spec)].body(editor, spec)
    if draws := getattr(spec, "draws", None):
        with st.container(horizontal=True, vertical_alignment="center"):
            show.text(f"The PSA reads its {draws.rows:,} posterior draws.")
            editor.button("Remove the draws", "draws", lambda _: {"draws": None})


def _part(editor: Editor, label: str, more: Callable[[], None] | None = None) -> None:
    with st.container(border=True):
        _piece(editor, label, more)


def _nothing(editor: Editor, spec: Any) -> None:
    pass


def _models(editor: Editor, names: tuple[str, ...]) -> dict[str, str]:
    return {name: word(editor.model, name) for name in names}


def _fit(editor: Editor, spec: FittedCurve) -> None:
    arguments = editor.bound(
        "model", spec.model, lambda spec, new: {"": dumped(spec.as_model(new))}
    )
    choice("Model", _models(editor, FITTABLE), arguments)
    if editor.place.within and not spec.cut:
        st.toggle("Joint fit", **editor.setting("joint", spec.joint))


def _average(editor: Editor, spec: AveragedCurve) -> None:
    def weighted(_: AveragedCurve, how: str) -> Edits:
        return {"equal": True} if how == "equal" else {"equal": None, "criterion": how}

    st.multiselect(
        "Models to average",
        FITTABLE,
        format_func=partial(word, editor.model),
        placeholder=f"The best {spec.keep} standard ones",
        width=380,
        **editor.setting("models", list(spec.models)),
    )
    how = "equal" if spec.equal else spec.criterion
    choice("Weights", _WEIGHTS, editor.bound("weights", how, weighted), width=120)


def _supplied(editor: Editor, spec: SuppliedCurve) -> None:
    arguments = editor.replaced(
        "model", spec.model, lambda piece, new: piece.matched(new, spec.unit)
    )
    choice("Model", _models(editor, MODELS), arguments)
    editor.unit(spec.unit)


def _parameters(editor: Editor, spec: SuppliedCurve) -> None:
    def typed(name: str, spec: SuppliedCurve, value: float) -> Edits:
        is_start = spec.assumed == STARTING_VALUES
        return {join("parameters", name): value} | ({"assumed": None} if is_start else {})

    with row():
        for name, value in spec.parameters.items():
            number(name, editor.bound(name, value, partial(typed, name)))
    if spec.assumed == STARTING_VALUES:
        show.note(f"† {STARTING_VALUES}. Type your own over them.")
    if not (spec.covariance or spec.cholesky or spec.draws):
        show.note("The PSA keeps it fixed. To paste it with its matrix, go to My case, Data.")


def _constant(editor: Editor, spec: ConstantCurve) -> None:
    def typed(spec: ConstantCurve, value: float) -> Edits:
        return {spec.form: value} | ({"assumed": None} if spec.assumed == STARTING_VALUES else {})

    forms = {form: str(ConstantCurve.model_fields[form].title).capitalize() for form in FORMS}
    choice(
        "Given as",
        forms,
        editor.bound("form", spec.form, lambda spec, new: {"": spec.given_as(new)}),
        160,
    )
    number("Value", editor.bound(f"value-{spec.form}", spec.quantity.value, typed))
    editor.unit(spec.unit)


def _table(editor: Editor, spec: TabledCurve) -> None:
    show.note(
        f"{len(spec.times):,} times, to {spec.unit[:-1]} {spec.times[-1]:g}. To paste others, go "
        "to My case, Data."
    )


def _window(editor: Editor, spec: WindowCurve) -> None:
    editor.number("From", "start", spec.start)
    editor.number("Until", "end", spec.end, "The end")
    editor.unit(spec.unit)


def _same(editor: Editor, spec: SameCurve) -> None:
    slot = editor.place.slot
    other = spec.reference(editor.place)
    others = filter(None, [*other_curves(editor.model, slot), other])
    names = {each: slot_label(editor.model, each) for each in others}
    choice(
        "Which curve", names, editor.bound("on", other, lambda _, new: referring(slot, new)), 340
    )


def _ratio(editor: Editor, spec: RatioCurve) -> None:
    ratio_editor.body(editor, spec)
    if spec.base:
        _part(editor.part("base"), "Underlying curve")


def _join(editor: Editor, spec: SplicedCurve) -> None:
    editor.number("Joined at", "at", spec.at)
    editor.unit(spec.unit)


def _splice(editor: Editor, spec: SplicedCurve) -> None:
    _part(editor.part("first"), "First part")
    _part(editor.part("then"), "Second part")


def _members(spec: WeightedCurve) -> list[tuple[Any, float]]:
    """Return each curve of a weighted mean, as plain data, with its weight."""
    return list(zip(map(dumped, spec.of), spec.weights or [1.0] * len(spec.of), strict=True))


def _member_edits(members: list[tuple[Any, float]]) -> Edits:
    """Return the edits that give a weighted mean these members. Weights of all 1 are left out."""
    weights = [weight for _, weight in members]
    return {"of": [part for part, _ in members], "weights": None if {*weights} == {1} else weights}


def _add_member(editor: Editor, _: WeightedCurve) -> None:
    editor.button(
        "Add a curve", "add", lambda spec: _member_edits([*_members(spec), _members(spec)[-1]])
    )


def _weighted(editor: Editor, spec: WeightedCurve) -> None:
    def weight(position: int) -> None:
        def weighed(spec: WeightedCurve, new: float) -> Edits:
            members = enumerate(_members(spec))
            return _member_edits(
                [(part, new if i == position else old) for i, (part, old) in members]
            )

        def without(spec: WeightedCurve) -> Edits:
            return _member_edits(
                [member for i, member in enumerate(_members(spec)) if i != position]
            )

        shown = (spec.weights or [1.0] * len(spec.of))[position]
        number("Weight", editor.bound(f"weight-{position}", shown, weighed))
        if len(spec.of) > 2:
            editor.button("Remove", f"remove-{position}", without)

    for position in range(len(spec.of)):
        _part(editor.part("of", str(position)), f"Part {position + 1}", partial(weight, position))


def _bounds(editor: Editor, spec: BoundedCurve) -> None:
    def sides(spec: BoundedCurve, new: str) -> Edits:
        either = spec.floor or spec.ceiling or spec.curve
        kept = {side: dumped(getattr(spec, side) or either) for side in new.split()}
        return {side: kept.get(side) for side in ("floor", "ceiling")}

    now = " ".join(key for (key,) in spec.parts if key != "curve")
    names = {"floor": "A floor", "ceiling": "A ceiling", "floor ceiling": "Both"}
    choice("Bound", names, editor.bound("sides", now, sides), width=140)
    scales = {"survival": "Survival", "hazard": "The hazard"}
    choice("On", scales, editor.setting("scale", spec.scale), width=140)


def _bounded(editor: Editor, spec: BoundedCurve) -> None:
    for (key,) in spec.parts:
        _part(editor.part(key), str(BoundedCurve.model_fields[key].title).capitalize())


class CurveForm(NamedTuple):
    """A form holds the label and the controls of one kind of curve."""

    label: str
    controls: Callable[[Editor, Any], None] = _nothing  # drawn beside the choice of kind
    body: Callable[[Editor, Any], None] = _nothing  # drawn below it


EDITORS: dict[type[Node], CurveForm] = {
    FittedCurve: CurveForm("Fitted to the data", _fit),
    AveragedCurve: CurveForm("Average of fitted models", _average),
    SuppliedCurve: CurveForm("Supplied parameters", _supplied, _parameters),
    ConstantCurve: CurveForm("Constant hazard", _constant),
    TabledCurve: CurveForm("Supplied table", body=_table),
    KaplanMeierCurve: CurveForm("Kaplan-Meier"),
    WindowCurve: CurveForm("Exponential from a window", _window),
    RatioCurve: CurveForm("Hazard ratio on a curve", ratio_editor.controls, _ratio),
    SameCurve: CurveForm("Same as another curve", _same),
    SplicedCurve: CurveForm("One curve, then another", _join, _splice),
    WeightedCurve: CurveForm("Weighted mean of curves", _add_member, _weighted),
    BoundedCurve: CurveForm("With a floor or ceiling", _bounds, _bounded),
}
