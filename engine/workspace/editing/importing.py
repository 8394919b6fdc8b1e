"""These edits put newly read evidence and population tables into a case."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from ...case.case import Case
from ...case.document import Document
from ...case.files import files_named
from ...case.paths import Raw, curve_path
from ...case.schema.curves import pieces_of
from ...case.schema.model import Model, Slot
from ...case.validation import validate
from ...errors import InputError
from ...intake.curves.points import AtRisk, Points
from ...intake.formats.raw_table import columns_csv, words
from ...intake.patients.samples import PatientCurve, rows_csv
from ...intake.population.life_tables import AgeTable
from ...survival.catalogue import STANDARD
from ...survival.fitting import fit_sample
from ...survival.sample import Sample
from ...units import Unit, years_in
from ..workspace import Workspace
from .case_edits import Target, raw_document, rebuilt
from .evidence_sets import raw_set

_CONTROL_WORDS = frozenset(
    ["placebo", "control", "comparator", "standard", "soc", "bsc", "observation", "usual"]
)
_CONTROL_BONUS = 1.5  # a word for a control arm outweighs one word in common, but not two
_LOWEST_UTILITY = 0.3  # a table by age with a lower median is taken for probabilities of death


@dataclass(frozen=True)
class Placed:
    """This pairs some patient-level data with the curve of the case that they are for."""

    subgroup: str
    slot: Slot
    sample: Sample
    patients: str = ""  # equal for the outcomes of a wide file that are of the same rows


def guess_name(text: str, names: Iterable[str], control: str = "") -> str | None:
    """Return the name that a value in a file most resembles, or None if there is no clear one.

    Names are ranked by the words in common. A word such as "placebo" counts towards `control`.
    """
    ours = words(text)

    def likeness(name: str) -> tuple[float, float]:
        theirs = words(name)
        shared = sum(
            any(
                a == b or (min(len(a), len(b)) > 3 and (a.startswith(b) or b.startswith(a)))
                for b in theirs
            )
            for a in ours
        )
        bonus = _CONTROL_BONUS if name == control and _CONTROL_WORDS & set(ours) else 0.0
        return shared + bonus, shared / max(len(theirs), 1)

    ranked = sorted(names, key=likeness, reverse=True)
    is_clear = likeness(ranked[0])[0] > 0 and (
        len(ranked) == 1 or likeness(ranked[0]) > likeness(ranked[1])
    )
    return ranked[0] if is_clear else None


def guess_arms(values: Sequence[str], model: Model) -> dict[str, str | None]:
    """Guess the arm that each value in a file stands for.

    Two values are never guessed to be one arm, and a last pair is matched by elimination.
    """
    control = model.comparators[0] if len(model.comparators) == 1 else ""
    guesses = [guess_name(value, model.arms, control) for value in values]
    guesses = [guess if guesses.count(guess) == 1 else None for guess in guesses]
    left = [arm for arm in model.arms if arm not in guesses]
    if len(left) == guesses.count(None) == 1 < len(values):
        guesses[guesses.index(None)] = left[0]
    return dict(zip(values, guesses, strict=True))


def placed(
    curves: Sequence[PatientCurve], places: Sequence[tuple[str, Slot] | None], unit: Unit
) -> list[Placed]:
    """Pair each curve of a file with its (subgroup, slot). A place of None leaves the curve out.

    Curves that the file gives in different units are converted to `unit`. Two curves for one place
    are refused, since pooling them would be a guess.
    """
    found: dict[tuple[str, Slot], Placed] = {}
    is_mixed = len({curve.unit for curve in curves} - {None}) > 1
    for curve, place in zip(curves, places, strict=True):
        if place in found:
            raise InputError(
                f"Two groups of rows are both for {place[1].arm} {place[1].endpoint} in "
                f"{place[0]}. "
                "Leave one out, or clear the column that splits them to pool them."
            )
        if place:
            own = curve.unit if is_mixed and curve.unit else unit
            can_be_paired = curve.endpoint and not curve.left_out
            rows = repr(sorted(curve.group.items())) if can_be_paired else ""
            found[place] = Placed(*place, curve.sample.scaled(years_in(own) / years_in(unit)), rows)
    return list(found.values())


def _stored(kind: str, content: bytes, files: dict[str, bytes]) -> str:
    """Add some content to `files` under a name made from its hash, and return the name."""
    name = f"data/{kind}-{sha256(content).hexdigest()[:12]}.csv"
    files[name] = content
    return name


def _stored_rows(sample: Sample, files: dict[str, bytes]) -> Raw:
    entry = {"kind": "rows", "file": _stored("rows", rows_csv(sample), files)}
    if sample.weight is not None:
        entry["weights"] = "weight"
    if sample.entry is not None:
        entry["entry"] = "entry"
    return entry


def _stored_points(points: Points, at_risk: AtRisk | None, files: dict[str, bytes]) -> Raw:
    content = columns_csv(time=points.times, survival=points.survival)
    entry = {"kind": "points", "file": _stored("points", content, files)}
    if at_risk:
        content = columns_csv(time=at_risk.times, at_risk=at_risk.counts)
        entry["at_risk"] = _stored("at-risk", content, files)
    return entry


def _age_csv(table: AgeTable) -> bytes:
    return columns_csv(age=table.ages, male=table.values[0], female=table.values[1])


def first_fit(slot: Slot, sample: Sample) -> Raw:
    """Return the standard fit with the lowest AIC, preferring fits that have no warning."""
    fits = [fit_sample(sample, name) for name in STANDARD]
    usable = [fit for fit in fits if fit.status != "failed"]
    if not usable:
        raise InputError(f"{slot.arm} {slot.endpoint}: {fits[0].reason}")
    best = min(usable, key=lambda fit: (fit.status != "fine", fit.aic))
    return {"kind": "fit", "model": best.family.name}


def _with_evidence(
    work: Workspace, evidence: Mapping[tuple[str, Slot], Raw], files: Mapping[str, bytes]
) -> Workspace:
    """Add evidence to the case. A curve that is not fitted to data yet becomes its `first_fit`."""
    raw = raw_document(work)
    for (subgroup, slot), entry in evidence.items():
        raw["subgroups"][subgroup]["evidence"].setdefault(slot.arm, {})[slot.endpoint] = entry
    case = rebuilt(work, raw, files).case
    for subgroup, slot in evidence:
        observed = case.observed(subgroup, slot)
        present = Target(base=True).view(work.in_subgroup(subgroup)).model.every_curve.get(slot)
        pieces = pieces_of(slot, present) if present else ()
        if observed and not any(piece.is_from_evidence for _, piece in pieces):
            raw["subgroups"][subgroup]["set"][curve_path(slot)] = first_fit(slot, observed.sample)
    return rebuilt(work.with_case(case), raw)


def with_rows(work: Workspace, curves: Sequence[Placed], unit: Unit, source: str) -> Workspace:
    """Add patient-level data to the case, marking outcomes of the same patients as paired."""
    files: dict[str, bytes] = {}

    def pairing(curve: Placed) -> str | None:
        same = [c.sample.digest for c in curves if c.patients == curve.patients]
        return sha256(b"".join(same)).hexdigest()[:12] if curve.patients and len(same) > 1 else None

    evidence = {
        (curve.subgroup, curve.slot): _stored_rows(curve.sample, files)
        | {"unit": unit, "source": source, "paired": pairing(curve)}
        for curve in curves
    }
    return _with_evidence(work, evidence, files)


def with_points(
    work: Workspace, slot: Slot, points: Points, at_risk: AtRisk | None, details: Raw
) -> Workspace:
    """Add a digitised curve to the open subgroup.

    `details` holds the unit, the source, and any totals of patients and events.
    """
    files: dict[str, bytes] = {}
    entry = _stored_points(points, at_risk and at_risk.in_unit(points.unit), files)
    return _with_evidence(work, {(work.subgroup, slot): entry | details}, files)


def with_age_table(
    work: Workspace, target: Target, path: str, name: str, table: AgeTable
) -> Workspace:
    """Add a life table or utility norms at `path`, refusing either if it looks like the other."""
    is_life_table = path.startswith("mortality")
    if (np.median(table.values) < _LOWEST_UTILITY) != is_life_table:
        wanted = "yearly probabilities of death" if is_life_table else "utilities"
        raise InputError(f"The values in {name} do not look like {wanted}.")
    content = _age_csv(table.for_every_age() if is_life_table else table)
    stem = re.sub(r"[\W_]+", "-", name.split("(sheet")[-1]).strip("-")[:40]
    file = f"{path.split('/')[1]}-{stem}-{sha256(content).hexdigest()[:6]}.csv"
    return target.write(
        work, "Life table" if is_life_table else "Utility norms", {path: file}, {file: content}
    )


def with_bare_data(case: Case) -> Case:
    """Return the case with each data file cut down to the figures that are read from it.

    A file named in a hand-written case may have notes, or other sheets, that nobody has checked.
    """
    raw = case.document.model_dump(mode="json")
    files: dict[str, bytes] = {}
    pairings = {"": 0}  # numbered, since a file's own name is not to be published
    for subgroup, slot, of_set, evidence in case.document.filed():
        entry = evidence.model_dump(include={"unit", "source", "assumed", "patients", "events"})
        observed = case.observed(subgroup, slot, of_set)
        if observed and observed.reconstruction:
            entry |= _stored_points(observed.reconstruction.points, observed.at_risk, files)
        elif observed:
            number = pairings.setdefault(observed.patients, len(pairings))
            entry |= _stored_rows(observed.sample, files) | {
                "paired": str(number) if number else None
            }
        raw_set(raw, subgroup, of_set)[slot.arm][slot.endpoint] = entry
    document = validate(Document, raw)
    tables = (name for name in files_named(document) if name not in files)
    return Case(document, files | {name: _age_csv(case.age_table(name, {})) for name in tables})
