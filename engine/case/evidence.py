"""What a case says about the data behind a curve, and the patient-level data read from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InputError
from ..intake.curves.digitised_files import DigitisedCurveFiles
from ..intake.curves.points import AtRisk
from ..intake.curves.reconstruction import Reconstruction, reconstruct
from ..intake.notation.numbers import Decimal
from ..intake.patients.column_roles import ColumnRoles, NamedColumns, OutcomeColumns, layout_of
from ..intake.patients.column_warnings import ColumnWarningKind, column_warnings_for
from ..intake.patients.headings import heading
from ..intake.patients.samples import patient_table, read_outcome, read_patients
from ..survival.sample import Sample
from ..units import Unit
from .schema.fields import ENDPOINTS, Name, Sourced

Files = Callable[[str], bytes]  # a case's files, by name
_IGNORE = "or list it under 'ignore'."
_ADVICE: dict[ColumnWarningKind, str] = {
    "status": "In the case's evidence, name it as 'status' if 1 is the event, or as 'censored'.",
    "weights": f"In the case's evidence, name it as 'weights', {_IGNORE}",
    "entry": f"In the case's evidence, name it as 'entry', {_IGNORE}",
    "entry used": "In the case's evidence, name it as 'entry', or say 'entry: none'.",
    "flag": f"In the case's evidence, pick rows by it with 'where', {_IGNORE}",
    "split": "In the case's evidence, pick one of those with 'where'.",
    "repeats": "If that is meant, list '{}' under 'ignore' in the case's evidence.",
    "outcome": "In the case's evidence, name the 'time' and 'status' that are meant.",
    "pooled": f"In the case's evidence, pick rows by it with 'where', {_IGNORE}",
    "event": "In the case's evidence, list the statuses that are events under 'event'.",
}


class _Evidence(Sourced):
    file: Name = Field(title="file")
    unit: Unit = Field("months", title="time unit")
    where: dict[str, str] = Field({}, title="rows where")  # picks one curve from a shared file
    sheet: Name | None = Field(None, title="sheet")
    decimal: Decimal | None = Field(None, title="decimal mark")


class RowsEvidence(_Evidence):
    """A file of patient-level data. A column that is not named is guessed from the headings."""

    kind: Literal["rows"]
    time: Name | None = Field(None, title="column of times")
    status: Name | None = Field(None, title="column in which 1 is an event")
    censored: Name | None = Field(None, title="column in which 1 is censored")
    event: tuple[Name, ...] = Field((), title="statuses that are events")
    weights: Name | None = Field(None, title="column of weights")
    entry: Name | None = Field(None, title="column of entry times")
    ignore: tuple[Name, ...] = Field((), title="columns to ignore")
    paired: Name | None = Field(None, title="paired as")  # files that share it have the same rows

    @field_validator("event", mode="before")
    @classmethod
    def _one_or_several(cls, given: object) -> object:
        """Take `event: 2` as a list of one. YAML reads a bare Yes or TRUE as a truth value."""
        if given is None:
            return []
        values = given if isinstance(given, list | tuple) else [given]
        return [str(value) if isinstance(value, bool) else value for value in values]

    @model_validator(mode="after")
    def _one_status(self) -> Self:
        if self.status and self.censored:
            raise ValueError("name its 'status' column or its 'censored' column, not both")
        return self


class PointsEvidence(_Evidence):
    """A digitised curve, from which patient-level data are reconstructed."""

    kind: Literal["points"]
    at_risk: Name | None = Field(None, title="file of numbers at risk")
    patients: int | None = Field(None, ge=1, title="patients")
    events: int | None = Field(None, ge=0, title="events")
    curve: Name | None = Field(None, title="curve in the file")
    at_risk_curve: Name | None = Field(None, title="curve in the numbers at risk")


Evidence = Annotated[RowsEvidence | PointsEvidence, Field(discriminator="kind")]


@dataclass(frozen=True, eq=False)
class Observed:
    """The patient-level data behind one curve."""

    sample: Sample
    unit: Unit
    reconstruction: Reconstruction | None = None
    at_risk: AtRisk | None = None  # that the rows were rebuilt from, in `unit`
    doubts: tuple[str, ...] = ()  # why the file may not have been read as was meant
    patients: str = ""  # equal for curves whose rows are the same patients, in the same order


def files_of(evidence: Evidence) -> list[str]:
    at_risk = evidence.at_risk if isinstance(evidence, PointsEvidence) else None
    return [evidence.file, at_risk] if at_risk else [evidence.file]


def observe(evidence: Evidence, file: Files, endpoint: str = "") -> Observed:
    """Read a curve's evidence. In a file with several outcomes, `endpoint` picks the columns."""
    if isinstance(evidence, PointsEvidence):
        return _reconstructed(evidence, file)
    whole = patient_table(evidence.file, file(evidence.file), evidence.sheet, evidence.decimal)
    table = whole.where(evidence.where).without(evidence.ignore)
    named = NamedColumns(
        evidence.time,
        evidence.status,
        evidence.censored,
        evidence.weights,
        evidence.entry,
        evidence.event,
    )
    layout = layout_of(table, named)
    found = [doubt.advised(_ADVICE) for doubt in column_warnings_for(table, layout)]
    if len(layout.outcomes) > 1:
        outcome = _outcome(evidence, layout, endpoint)
        if outcome.endpoint != endpoint:
            found.append(
                f"Of its outcomes, that in '{outcome.time}' was used. {_ADVICE['outcome']}"
            )
        curves = read_outcome(table, layout, outcome)
    else:
        curves = read_patients(table, layout)
    if len(curves) > 1:
        varying = [c for c in curves[0].group if len({curve.group[c] for curve in curves}) > 1]
        raise InputError(
            f"{evidence.file} holds several curves, by '{varying[0]}'. Pick one with 'where', or "
            "list the column under 'ignore' to pool them."
        )
    (curve,) = curves
    if curve.left_out:
        found.append(f"Rows that are blank for this endpoint were left out: {curve.left_out:,}.")
    stated = heading(
        curve.endpoint or curve.group.get(layout.groups.get("endpoint", ""), "")
    ).endpoint
    if (
        stated
        and endpoint in ENDPOINTS
        and stated != endpoint
        and not (evidence.time or evidence.where)
    ):
        found.append(f"Its times are headed as {stated}, but are used for {endpoint}.")
    rows = repr((evidence.file, evidence.sheet, sorted(evidence.where.items())))
    if curve.left_out:  # the rows that remain no longer match those of another endpoint
        rows = ""
    return Observed(
        curve.sample,
        evidence.unit,
        doubts=(*found, *_unit_warnings(evidence, curve.unit)),
        patients=evidence.paired or rows,
    )


def _outcome(evidence: Evidence, layout: ColumnRoles, endpoint: str) -> OutcomeColumns:
    """Return a wide file's columns for an endpoint: those named for it, or else for none."""
    own = [outcome for outcome in layout.outcomes if outcome.endpoint == endpoint]
    if found := own or [outcome for outcome in layout.outcomes if not heading(outcome.time).stem]:
        return found[0]
    raise InputError(
        f"{evidence.file} holds several outcomes ({', '.join(o.time for o in layout.outcomes)}). "
        f"Name the 'time' column of {endpoint or 'the one that is meant'}."
    )


def _unit_warnings(evidence: Evidence, stated: Unit | None) -> Iterator[str]:
    if stated not in (None, evidence.unit):
        yield (
            f"The file says that its times are in {stated}, but the case takes them as "
            f"{evidence.unit}. Give the evidence 'unit: {stated}'."
        )


def _reconstructed(evidence: PointsEvidence, file: Files) -> Observed:
    """Reconstruct patient-level data from a digitised curve and any numbers at risk."""
    points, at_risk = DigitisedCurveFiles(
        (evidence.file, file(evidence.file)),
        (evidence.at_risk, file(evidence.at_risk)) if evidence.at_risk else None,
        **evidence.model_dump(
            include={"patients", "sheet", "decimal", "where", "curve", "at_risk_curve", "unit"}
        ),
    ).read()
    rebuilt = reconstruct(points, at_risk, evidence.patients, evidence.events)
    found = (*rebuilt.doubts, *_unit_warnings(evidence, points.unit))
    return Observed(
        rebuilt.sample, evidence.unit, rebuilt, at_risk and at_risk.in_unit(points.unit), found
    )
