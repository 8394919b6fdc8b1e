"""Transitions are edited as one table of from, to, and each arm's curve in a few words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from ..case.case import Variant
from ..case.document import Settings
from ..case.paths import Raw, curve_path, join
from ..case.schema.curves import ConstantCurve
from ..case.schema.model import Slot
from ..case.schema.series import HEALTH_STATES, flow_named
from ..case.schema.transitions import DEAD
from ..errors import InputError, match_name
from ..intake.notation import quantities
from ..intake.notation.quantities import UNIT
from ..survival.catalogue import FITTABLE, MODELS
from ..wording.labels import curve_label, word
from ..workspace.editing.importing import first_fit
from .cells import TableColumn
from .columns import FigureColumn
from .editable import IS_NEW, EditableRow, EditableTable, blanks

FROM, TO = "From", "To"
FORMS = (
    "Fit, or a family such as Weibull; Rate 0.1 a year; 2% a month; Mean 119 weeks; Median 66 "
    "(6.6) weeks; HR 0.7 (0.5 to 0.9) on an arm; As an arm; Gompertz: shape -1.7, rate 0.25, years"
)
_STATES = [TableColumn(heading, "", "text", required=True, width=130) for heading in (FROM, TO)]


def _figure(text: str, is_share: bool = False) -> object:
    column = FigureColumn("", "", "share" if is_share else "number")
    return column.stored(column.read(text))


def _family(variant: Variant, text: str, among: Sequence[str]) -> str | None:
    """Return the family that a text names by its key or label, ignoring case and punctuation."""
    spelt = {
        re.sub(r"[\W_]", "", s.lower()): name
        for name in among
        for s in (name, word(variant.model, name))
    }
    return spelt.get(re.sub(r"[\W_]", "", text.lower()))


def _fitted(variant: Variant, slot: Slot, family: str | None) -> Raw:
    """Return a fit to a transition's data: of `family` if given, or else the best standard one.

    With no family and no events, it is a constant rate of zero.
    """
    if not (observed := variant.observed(slot)):
        raise InputError(
            f"it has no data to fit. {variant.why_unpaired(slot)} Or add its own, on Data."
        )
    if family:
        return {"kind": "fit", "model": family}
    if not observed.sample.event_count:
        return {
            "kind": "constant",
            "rate": 0,
            "assumed": "A rate of 0, since the data have no such event",
        }
    return first_fit(slot, observed.sample)


def curve_from(variant: Variant, slot: Slot, text: str) -> Raw:
    """Return the curve that a cell's text means. `FORMS` lists what can be typed."""
    arms = variant.model.arms
    plain = " ".join(text.split())
    if found := re.fullmatch(r"(?i)(?:HR (.+?) on|as) (.+)", plain):
        arm = match_name(found[2], arms, "arm")
        if found[1]:
            return {"kind": "hazard_ratio", "arm": arm, "ratio": _figure(found[1])}
        return {"kind": "same_as", "arm": arm}
    if found := re.fullmatch(rf"(?i)(mean|median) (.+?) ?({UNIT})", plain):
        return {
            "kind": "constant",
            found[1].lower(): _figure(found[2]),
            "unit": quantities.unit_named(found[3].lower()),
        }
    if found := re.fullmatch(rf"(?i)(?:(rate) (.+?)|(.+%.*?)) (?:a|per|each) ({UNIT})", plain):
        given = (
            {"rate": _figure(found[2])} if found[1] else {"probability": _figure(found[3], True)}
        )
        return {"kind": "constant", **given, "unit": quantities.unit_named(found[4].lower())}
    found = re.fullmatch(rf"(?i)(.+?): (.+), (?:in )?({UNIT})", plain)
    family = _family(variant, found[1], MODELS) if found else None
    if found and family:
        pairs = (each.replace("=", " ").strip().partition(" ") for each in found[2].split(", "))
        parameters = {name: quantities.number(value) for name, _, value in pairs}
        return {
            "kind": "parameters",
            "model": family,
            "parameters": parameters,
            "unit": quantities.unit_named(found[3].lower()),
        }
    family = _family(variant, plain, FITTABLE)
    if family or plain.lower() == "fit":
        return _fitted(variant, slot, family)
    raise InputError(f"'{text[:60]}' should be one of: {FORMS}.")


def unpaired(variant: Variant) -> dict[str, str]:
    """Return the arms to which no illness-death model can be fitted, each with the reason."""
    move = next(combinations([*variant.model.health_states, DEAD], 2))
    reasons = {arm: variant.why_unpaired(Slot.of(arm, *move)) for arm in variant.model.arms}
    return {arm: reason for arm, reason in reasons.items() if reason}


def illness_death(variant: Variant) -> Settings:
    """Return fits for the three transitions of each arm that has paired PFS and OS data.

    If no arm has such data, raise with the reason.
    """
    moves = list(combinations([*variant.model.health_states, DEAD], 2))
    others = unpaired(variant)
    if not (arms := [arm for arm in variant.model.arms if arm not in others]):
        raise InputError(next(iter(others.values())))
    slots = [Slot.of(arm, *move) for arm in arms for move in moves]
    return {curve_path(slot): _fitted(variant, slot, None) for slot in slots}


@dataclass(frozen=True)
class TransitionTable:
    """This table has a row for each transition, and a column for each arm's curve.

    The model's states are those that its rows name, and any that a cost or utility still names.
    """

    variant: Variant

    @property
    def _rows(self) -> dict[tuple[str, str], EditableRow]:
        model = self.variant.model

        def label(slot: Slot) -> str | None:
            spec = model.every_curve.get(slot)
            if isinstance(spec, ConstantCurve):  # it is edited here, so keeps its digits
                return spec.written(6)
            return curve_label(model, spec) if spec else None

        return {
            move: {FROM: word(model, move[0]), TO: word(model, move[1])}
            | {self._heading(arm): label(Slot.of(arm, *move)) for arm in model.arms}
            for move in model.moves()
        }

    def _heading(self, arm: str) -> str:
        return f"{arm} (arm)" if arm in (FROM, TO) else arm

    @property
    def editable(self) -> EditableTable:
        curves = [TableColumn(self._heading(arm), "", "text") for arm in self.variant.model.arms]

        def unfinished(row: EditableRow) -> list[str]:
            needs = blanks(_STATES, row)
            if not any(row.get(c.heading) for c in curves):
                needs.append("a curve")
            return needs

        return EditableTable([*_STATES, *curves], list(self._rows.values()), unfinished, naming=2)

    def _moves(self, rows: Sequence[EditableRow]) -> dict[tuple[str, str], EditableRow]:
        """Key the rows by (from, to) state, leaving out new rows that are not finished."""
        named = {label.casefold(): state for state, label in self.variant.model.state_names.items()}
        named |= dict.fromkeys((DEAD, "death"), DEAD)
        found: dict[tuple[str, str], EditableRow] = {}
        for row in rows:
            if needs := self.editable.unfinished(row):
                if row.get(IS_NEW):
                    continue
                raise InputError(f"A row needs: {', '.join(needs)}.")
            origin, end = (named.setdefault(row[side].casefold(), row[side]) for side in (FROM, TO))
            if origin == DEAD or (origin, end) in found:
                fault = "nobody leaves Dead" if origin == DEAD else "it is there twice"
                raise InputError(f"{row[FROM]} to {row[TO]}: {fault}.")
            found[origin, end] = row
        return found

    def _states(self, moves: Sequence[tuple[str, str]]) -> list[str]:
        """Return the health states that the model needs for some transitions, in order."""
        model = self.variant.model
        named = [state for move in moves for state in move if state != DEAD]
        flows = (flow_named(c.series)[1] for cost in model.costs.values() for c in cost.charges(""))
        in_use = {
            *flows,
            *(model.series.group(series).state for *_, series in model.named_series()),
        }
        if set(named) <= set(model.health_states) and (
            not named or tuple(model.health_states) == HEALTH_STATES
        ):
            return list(model.health_states)
        return list(
            dict.fromkeys(
                [
                    *(s for s in model.health_states if s in named),
                    *named,
                    *(s for s in model.health_states if s in in_use),
                ]
            )
        )

    def settings(self, rows: Sequence[EditableRow]) -> Settings:
        model = self.variant.model
        before, after = self._rows, self._moves(rows)
        states = self._states(list(after))
        settings: Settings = {}
        if states != list(model.health_states):
            held = self.variant.raw.get("health_states", {})
            settings["health_states"] = {state: held.get(state, {}) for state in states}
        for arm, move in ((arm, move) for arm in model.arms for move in before | after):
            slot = Slot.of(arm, *move)
            old = before.get(move, {}).get(self._heading(arm))
            new = after.get(move, {}).get(self._heading(arm))
            if move[0] not in states:
                if old:  # the state has gone, and so do all its exits
                    settings[join("arms", arm, "transitions", move[0])] = None
            elif old != new:
                settings |= self._curve(slot, new) if new else {curve_path(slot): None}
        return settings

    def _curve(self, slot: Slot, text: str) -> Settings:
        """Return the settings for one cell. A new value for a constant keeps its uncertainty."""
        try:
            curve = curve_from(self.variant, slot, text)
            old = self.variant.model.every_curve.get(slot)
        except InputError as fault:
            raise InputError(
                f"{word(self.variant.model, slot.endpoint)}, column '{slot.arm}': {fault}"
            ) from None
        if isinstance(old, ConstantCurve) and old.form in curve and old.unit == curve.get("unit"):
            return {f"{curve_path(slot)}/{old.form}": curve[old.form]}
        return {curve_path(slot): curve}
