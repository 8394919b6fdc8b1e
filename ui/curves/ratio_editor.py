"""This module edits a hazard ratio: constant, in steps, or a fractional polynomial."""

from collections.abc import Iterable
from math import exp, log

import streamlit as st

from engine.analysis.psa.sampling import LIMITS, quantile
from engine.case.paths import join
from engine.case.schema.curves import Polynomial, RatioCurve, Slot
from engine.case.schema.fields import Quantity
from engine.intake.curves.printouts import read_block, read_matrix
from engine.wording.labels import slot_label
from engine.workspace.editing import curve_edits
from engine.workspace.editing.curve_edits import Edits, dumped, other_curves, referring

from .. import show
from .piece import Editor, choice, number, row

_SHAPES = {"constant": "Constant", "steps": "In steps", "polynomial": "Fractional polynomial"}
_POWERS = (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0)
_MOST_LOG_RATIO = 9  # limits a polynomial's intercept when it becomes a constant ratio
_NEVER_HELD: Edits = {"constant_before": None, "constant_after": None}
_OWN = Slot("", "")  # stands for an underlying curve that is no arm's


def controls(editor: Editor, spec: RatioCurve) -> None:
    """Draw the choices of underlying curve and of shape, which go beside the choice of kind."""
    slot = editor.place.slot
    model = editor.model
    names = {other: slot_label(model, other) for other in other_curves(model, slot)}
    acts_on = spec.reference(editor.place) or _OWN
    if acts_on != _OWN:
        names[acts_on] = slot_label(model, acts_on)

    def moved(spec: RatioCurve, other: Slot) -> Edits:
        if other != _OWN:
            return referring(slot, other) | {"base": None}
        base = {"kind": "same_as", "arm": spec.arm, "endpoint": spec.endpoint}
        return {"base": base, "arm": None, "endpoint": None}

    choice("Acts on", names | {_OWN: "A curve of its own"}, editor.bound("on", acts_on, moved))
    arguments = editor.bound("shape", _shape(spec), lambda spec, new: _reshaped(editor, spec, new))
    choice("Over time", _SHAPES, arguments, width=200)


def _shape(spec: RatioCurve) -> str:
    if spec.polynomial:
        return "polynomial"
    return "steps" if spec.steps else "constant"


def _reshaped(editor: Editor, spec: RatioCurve, shape: str) -> Edits:
    """Return the edits that give a hazard ratio another shape over time."""
    if shape == "polynomial":
        polynomial = {"powers": [0], "coefficients": [round(log(spec.estimates["ratio"]), 6), 0]}
        return {"polynomial": polynomial, "ratio": None, "steps": None, "draws": None}
    if spec.polynomial:
        log_ratio = min(max(spec.polynomial.coefficients[0], -_MOST_LOG_RATIO), _MOST_LOG_RATIO)
        ratio = float(f"{exp(log_ratio):.4g}")
        spec = RatioCurve.model_validate(
            dumped(spec) | {"ratio": ratio, "polynomial": None, "draws": None} | _NEVER_HELD
        )
        return {"": dumped(spec)} | (_stepped(editor, spec) if shape == "steps" else {})
    if shape == "steps":
        return _stepped(editor, spec)
    return curve_edits.with_steps(spec, dict.fromkeys(spec.steps)) | _NEVER_HELD


def _stepped(editor: Editor, spec: RatioCurve) -> Edits:
    return curve_edits.with_a_step_added(spec, editor.model)


def body(editor: Editor, spec: RatioCurve) -> None:
    """Draw the ratio's values, and the times outside which it is constant or survival is flat."""
    unit = spec.unit[:-1]
    if spec.polynomial:
        _polynomial(editor, spec, spec.polynomial)
    for name, level in spec.levels.items():
        with row():
            _level(editor, spec, name, level)
    with row():
        if spec.steps:
            editor.button("Add a step", "add", lambda spec: _stepped(editor, spec))
        if spec.polynomial or spec.constant_before:
            label = f"Ratio constant before {unit}"
            editor.number(label, "constant_before", spec.constant_before, "Never")
        if spec.polynomial or spec.constant_after:
            label = f"Ratio constant after {unit}"
            editor.number(label, "constant_after", spec.constant_after, "Never")
        editor.number(f"Survival flat after {unit}", "flat_after", spec.flat_after, "Never")
        editor.unit(spec.unit)


def _interval(level: Quantity) -> Iterable[float | None]:
    """Return a ratio's 95% limits, as entered or from its distribution, or none if it is fixed."""
    if level.low:
        return (level.low, level.high)
    if level.is_uncertain:
        return tuple(quantile(level, LIMITS))
    return ()


def _level(editor: Editor, spec: RatioCurve, name: str, level: Quantity) -> None:
    """Draw one ratio with its interval. `name` is "ratio" for the first, or else a step's time."""
    path = name if name == "ratio" else join("steps", name)
    if name != "ratio":
        time = editor.bound(
            f"{name}-time", float(name), lambda spec, new: curve_edits.with_steps(spec, {name: new})
        )
        number(f"After {spec.unit[:-1]}", time)
    elif spec.steps:
        st.text_input("From", "The start", key=editor.key("start"), disabled=True, width=120)
    editor.number("Hazard ratio", path, level.value)
    if not (spec.draws and name in spec.draws.columns):
        arguments = editor.bound(
            f"{name}-interval",
            " to ".join(f"{end:.4g}" for end in _interval(level)),
            lambda spec, new: {path: curve_edits.with_interval(spec.levels.get(name, level), new)},
        )
        st.text_input("95% interval", placeholder="Low to high", width=160, **arguments)
    if name != "ratio":
        editor.button("Remove", name, lambda spec: curve_edits.with_steps(spec, {name: None}))


def _polynomial(editor: Editor, spec: RatioCurve, form: Polynomial) -> None:
    names: dict[float | str, str] = {p: f"{p:g}" for p in sorted({*_POWERS, *form.powers})}
    powers = [*form.powers, "none"][:2]

    def power(position: int, label: str, names: dict[float | str, str]) -> None:
        def make(spec: RatioCurve, new: float | str) -> Edits:
            chosen = [new if i == position else old for i, old in enumerate(powers)]
            return curve_edits.with_powers(spec, [p for p in chosen if isinstance(p, float)])

        choice(label, names, editor.bound(label, powers[position], make), width=120)

    with row():
        power(0, "First power", names)
        power(1, "Second power", {"none": "None"} | names)
        for position, (name, value) in enumerate(form.estimates.items()):
            editor.number(name, f"polynomial/coefficients/{position}", value)
    show.note(f"{form.formula}, with t in {spec.unit}.")
    if not spec.draws:
        shown = "\n".join("\t".join(f"{v:.10g}" for v in line) for line in form.covariance or ())
        arguments = editor.bound("covariance", shown, lambda _, text: _covariance(text))
        st.text_area(
            f"For the PSA: the covariance of {', '.join(form.estimates)}",
            placeholder="Paste the cells",
            height=95,
            width=520,
            **arguments,
        )


def _covariance(text: str) -> Edits:
    if not text.strip():
        return {"polynomial/covariance": None}
    matrix = read_matrix(read_block("The covariance", text.encode()), is_cholesky=False)
    return {"polynomial/covariance": matrix.tolist()}
