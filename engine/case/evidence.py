"""What a case says about the data behind a curve, and the patient rows that are read from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ..errors import InputError
from ..evidence.patients import guess_layout, read_patients
from ..evidence.points import AtRisk, at_risk_table, read_at_risk, read_points
from ..evidence.reconstruct import Reconstruction, reconstruct
from ..evidence.table import read_table
from ..survival.sample import Sample
from ..units import Unit
from .fields import Name, Sourced

Files = Callable[[str], bytes]  # a case's files, by name


class _Evidence(Sourced):
    file: Name = Field(title="file")
    unit: Unit = Field("months", title="time unit")
    where: dict[str, str] = Field({}, title="rows where")  # picks one curve from a shared file


class RowsEvidence(_Evidence):
    kind: Literal["rows"]


class PointsEvidence(_Evidence):
    kind: Literal["points"]
    at_risk: Name | None = Field(None, title="file of numbers at risk")
    patients: int | None = Field(None, ge=1, title="patients")
    events: int | None = Field(None, ge=0, title="events")


Evidence = Annotated[RowsEvidence | PointsEvidence, Field(discriminator="kind")]


@dataclass(frozen=True, eq=False)
class Observed:
    """The patient rows behind one curve."""

    sample: Sample
    unit: Unit
    reconstruction: Reconstruction | None = None


def files_of(evidence: Evidence) -> list[str]:
    at_risk = evidence.at_risk if isinstance(evidence, PointsEvidence) else None
    return [evidence.file, at_risk] if at_risk else [evidence.file]


def observe(evidence: Evidence, file: Files) -> Observed:
    table = read_table(evidence.file, file(evidence.file)).where(evidence.where)
    if isinstance(evidence, PointsEvidence):
        at_risk = numbers_at_risk(evidence, file)
        rebuilt = reconstruct(read_points(table), at_risk, evidence.patients, evidence.events)
        return Observed(rebuilt.sample, evidence.unit, rebuilt)
    curves = read_patients(table, guess_layout(table))
    if len(curves) > 1:
        raise InputError(f"{evidence.file} holds several curves. Pick one with 'where'.")
    return Observed(curves[0].sample, evidence.unit)


def numbers_at_risk(evidence: Evidence, file: Files) -> AtRisk | None:
    if not (isinstance(evidence, PointsEvidence) and evidence.at_risk):
        return None
    counts = at_risk_table(evidence.at_risk, file(evidence.at_risk))
    return read_at_risk(counts.where(evidence.where))
