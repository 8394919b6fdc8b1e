"""This module holds the widgets that edit one piece of a curve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from engine.case.case import Variant
from engine.case.paths import curve_path
from engine.case.schema.curves import CurveAddress, CurveSpec
from engine.case.schema.model import Model
from engine.units import UNITS
from engine.wording.labels import curve_label, slot_label
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.curve_edits import Edits, viewed, whole_curves
from engine.workspace.editing.curve_kinds import Piece
from engine.workspace.workspace import Workspace

from .. import state
from ..show import plain


def edited(
    work: Workspace, target: Target | None, edits: Mapping[CurveAddress, Edits]
) -> Workspace:
    """Return the workspace with the edits written to `target`, or else as an unsaved change.

    Whole curves are written, so a change never depends on another that may be switched off.
    """
    variant = viewed(work, target)
    slots = list(dict.fromkeys(place.slot for place in edits))
    settings = whole_curves(variant.model, edits)
    model = variant.changed(settings).model
    names = "; ".join(slot_label(model, slot) for slot in slots)
    if target:
        return target.write(work, names, settings)
    label = curve_label(model, model.curves[slots[0]]) if len(slots) == 1 else "posterior draws"
    return work.moved(f"{names}: {label}", settings)


@dataclass(frozen=True)
class Editor:
    """An editor binds widgets to the piece of a curve at `place`.

    Each edit is a function of the piece as it is by then, since two may arrive in one run.
    """

    variant: Variant
    place: CurveAddress
    target: Target | None

    @property
    def model(self) -> Model:
        return self.variant.model

    @property
    def spec(self) -> CurveSpec:
        return self.model.pieces[self.place]

    def part(self, *keys: str) -> "Editor":
        return replace(self, place=self.place.part(*keys))

    def key(self, name: str) -> str:
        return f"curve-{self.target}-{curve_path(self.place)}-{self.spec.kind}-{name}"

    def edit(self, work: Workspace, make: Callable[[Any], Edits]) -> Workspace:
        piece = viewed(work, self.target).model.pieces.get(self.place)
        if type(piece) is not type(self.spec):  # an earlier edit has replaced it
            return work
        return edited(work, self.target, {self.place: make(piece)})

    def bound(self, name: str, shown: Any, make: Callable[[Any, Any], Edits]) -> dict[str, Any]:
        """Return a widget's arguments. `make` turns the piece and the new value into edits."""
        return state.bound(
            self.key(name), shown, lambda work, new: self.edit(work, lambda spec: make(spec, new))
        )

    def replaced(self, name: str, shown: Any, make: Callable[[Piece, Any], Any]) -> dict[str, Any]:
        """Return the arguments for a widget whose `make` builds a new piece from this one."""
        return self.bound(
            name, shown, lambda _, new: {"": make(Piece(self.variant, self.place), new)}
        )

    def setting(self, path: str, shown: Any) -> dict[str, Any]:
        """Return the arguments for a widget that sets the value at `path` within the piece."""
        return self.bound(path, shown, lambda _, new: {path: new})

    def number(self, label: str, path: str, value: float | None, if_empty: str = "") -> None:
        number(label, self.setting(path, value if value is None else float(value)), if_empty)

    def unit(self, value: str) -> None:
        names = {unit: unit.capitalize() for unit in UNITS}
        choice("Time unit", names, self.setting("unit", value), width=120)

    def button(self, label: str, name: str, make: Callable[[Any], Edits]) -> None:
        clicked = state.on_click(lambda work: self.edit(work, make))
        st.button(label, key=self.key(name), on_click=clicked)


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def number(label: str, arguments: dict[str, Any], if_empty: str = "") -> None:
    """Draw a number field, which can be left empty only if `if_empty` says what that means."""
    st.number_input(
        plain(label),
        value=None if if_empty else "min",
        format="%g",
        placeholder=if_empty,
        width=120 if len(label) < 19 else 190,
        **arguments,
    )


def choice(
    label: str, names: Mapping[Any, str], arguments: dict[str, Any], width: int = 250
) -> None:
    options: Sequence[Any] = list(names)
    st.selectbox(plain(label), options, format_func=names.__getitem__, width=width, **arguments)
