"""These edits alter one piece of a curve, as an unsaved change or in the case."""

from collections.abc import Mapping

from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import Raw, assign, curve_path, join
from ...case.posterior_centres import with_centres
from ...case.schema.curves import CurveAddress, CurveSpec, RatioCurve, Slot
from ...case.schema.fields import Quantity
from ...case.schema.model import Model
from ...errors import InputError
from ...intake.notation.numbers import parse_number
from ..workspace import Workspace
from .case_edits import Target

Edits = Raw  # new values, by paths that start at a piece. The path "" is the piece itself


def viewed(work: Workspace, target: Target | None) -> Variant:
    """Return the variant that is being edited. With no target, the edit is an unsaved change."""
    return target.view(work) if target else work.alone.current


def dumped(curve: CurveSpec) -> Raw:
    return curve.model_dump(mode="json", exclude_defaults=True)


def whole_curves(model: Model, edits: Mapping[CurveAddress, Edits]) -> Settings:
    """Turn edits to pieces into settings that each replace a whole curve."""
    curves = {place.slot: {"curve": dumped(model.curves[place.slot])} for place in edits}
    for place, settings in edits.items():
        for path, value in settings.items():
            inside = f"{join('curve', *place.within)}/{path}".removesuffix("/")
            curves[place.slot] = assign(curves[place.slot], inside, value)
    centred = {
        slot: with_centres({"arms": each}, ["arms"])["arms"] for slot, each in curves.items()
    }
    return {curve_path(slot): holder["curve"] for slot, holder in centred.items()}


def other_curves(model: Model, slot: Slot) -> list[Slot]:
    """Return the curves that a curve can refer to without a cycle, the likeliest first."""

    def leads_back(other: Slot) -> bool:
        return other == slot or slot in model.curves_behind(other)

    def distance(other: Slot) -> tuple[bool, ...]:
        return (
            other.endpoint != slot.endpoint,
            other.arm != slot.arm,
            other.arm == model.intervention,
        )

    return sorted((other for other in model.curves if not leads_back(other)), key=distance)


def referring(slot: Slot, other: Slot) -> Raw:
    """Return the arm and endpoint by which `slot` names `other`, each None if it is the same."""
    pairs = zip(Slot._fields, slot, other, strict=True)
    return {key: None if ours == theirs else theirs for key, ours, theirs in pairs}


def with_interval(level: Quantity, text: str) -> Raw:
    """Return a quantity with the interval typed in `text`, or with none if the text is blank."""
    plain: Raw = {"value": level.value, "linked": level.linked}
    bare = text.strip(" ()[]").casefold()
    if not bare:
        return plain
    for separator in ("to", "–", ";", ", ", "-", " ", ","):
        limits = [parse_number(each.strip()) for each in bare.split(separator)]
        if len(limits) == 2 and None not in limits:
            return plain | {"low": limits[0], "high": limits[1]}
    raise InputError(f"'{text[:40]}' is not an interval. Type two limits, as in 0.45 to 0.8.")


def with_steps(spec: RatioCurve, times: Mapping[str, float | None]) -> Edits:
    """Return edits that move some steps of a hazard ratio to new times, or remove them (None).

    Each step's draws go with it.
    """
    names = {key: None if time is None else f"{time:.10g}" for key, time in times.items()}

    def renamed(entries: Raw) -> Raw:
        kept = [(names.get(key, key), value) for key, value in entries.items()]
        found = {key: value for key, value in kept if key}
        if len(found) < sum(key is not None for key, _ in kept):
            raise InputError("Two steps cannot be at the same time.")
        return found

    raw = dumped(spec)
    draws = {part: renamed(entries) for part, entries in raw.get("draws", {}).items()}
    return {"steps": renamed(raw["steps"]), "draws": draws if draws.get("columns") else None}


def with_a_step_added(spec: RatioCurve, model: Model) -> Edits:
    """Add a step six months after the last, at the same ratio and so with the same uncertainty."""
    gap = round(0.5 / model.time.years(1, spec.unit), 1)
    time = max(spec.step_times, default=0) + (round(gap) if gap > 1 else gap)
    return {join("steps", f"{time:.10g}"): [*spec.levels.values()][-1].value}


def with_powers(spec: RatioCurve, powers: list[float]) -> Edits:
    """Return edits that give a fractional polynomial new powers.

    The coefficients keep their values. Their uncertainty is dropped, because it was estimated for
    the old powers.
    """
    assert spec.polynomial
    coefficients = [*spec.polynomial.coefficients, 0.0][: len(powers) + 1]
    return {"polynomial": {"powers": powers, "coefficients": coefficients}, "draws": None}
