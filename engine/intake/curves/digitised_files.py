"""Reading the digitised files of one published curve, as a command or a case names them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...errors import InputError, match_name
from ...units import Unit
from ..formats.raw_table import RawTable, read_tables
from ..notation.numbers import Decimal
from .at_risk import at_risk_tables, holds_at_risk, read_at_risk
from .finding import AT_RISK, called, every_curve, one_of
from .points import AtRisk, Points, read_points

File = tuple[str, bytes]  # its name and content


@dataclass(frozen=True)
class DigitisedCurveFiles:
    points: File
    at_risk: File | None = None
    patients: int | None = None
    sheet: str | None = None
    decimal: Decimal | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    curve: str | None = None
    at_risk_curve: str | None = None  # that named like the curve, if not given
    unit: Unit | None = None  # of the points, where their heading does not say
    options: tuple[str, str] = ("'curve'", "'at_risk_curve'")  # what the user calls those two

    def read(self) -> tuple[Points, AtRisk | None]:
        """Return the curve's points and any numbers at risk.

        Numbers at risk in the file of points are used only if neither a file of numbers at risk
        nor a number of patients is given.
        """
        every = tables = read_tables(*self.points, self.decimal)
        if self.sheet is not None:
            tables = {"": every[match_name(self.sheet, every, f"sheet in {self.points[0]}")]}
        curves = every_curve(_filtered(tables, self.where, must=True))
        points = read_points(one_of(curves, self.curve, f"Choose one with {self.options[0]}."))
        points = replace(points, unit=points.unit or self.unit)
        own = {sheet: table for sheet, table in tables.items() if holds_at_risk(table)}
        own = own or {sheet: table for sheet, table in every.items() if holds_at_risk(table)}
        if not self.at_risk and (self.patients is not None or not own):
            if not own:
                return points, None
            warning = (
                f"{self.points[0]} also holds numbers at risk, which were not used. To use them, "
                "give it as the file of numbers at risk too."
            )
            return replace(points, doubts=(*points.doubts, warning)), None
        if self.at_risk:
            own = at_risk_tables(*self.at_risk, self.decimal)
        else:
            points = replace(
                points, notes=(*points.notes, "The file's own numbers at risk were used.")
            )
        counts, doubts = self._counts(_filtered(own, self.where))
        return replace(points, doubts=(*points.doubts, *doubts)), read_at_risk(counts)

    def _counts(self, tables: Mapping[str, RawTable]) -> tuple[RawTable, list[str]]:
        """Return this curve's table of numbers at risk, and any warning about the choice.

        Of several sheets, the first is used if nothing names another, but with a warning.
        """
        curves = every_curve(tables, AT_RISK)
        name = self.at_risk_curve
        how = f"Choose one with {self.options[1]}."
        if name is None and len(curves) > 1:
            hints = filter(None, [self.curve, self.sheet, *self.where.values()])
            name = next((hint for hint in hints if len(called(hint, curves)) == 1), None)
            if name is None and len(called(first := next(iter(tables)), curves)) == 1:
                listed = "; ".join(curves)
                doubt = f"Of the numbers at risk ({listed}), those of '{first}' were used. {how}"
                return one_of(curves, first), [doubt]
        return one_of(curves, name, how), []


def _filtered(
    tables: Mapping[str, RawTable], where: Mapping[str, str], must: bool = False
) -> dict[str, RawTable]:
    """Return the sheets that have rows matching `where`, cut to those rows.

    Unless `must` is set, a column that a sheet lacks is ignored, since numbers at risk need not
    have every column that the points have.
    """
    kept, faults = {}, []
    for sheet, table in tables.items():
        present = {column.casefold() for column in table.columns}
        try:
            kept[sheet] = table.where(
                {c: v for c, v in where.items() if must or c.casefold() in present}
            )
        except InputError as fault:
            faults.append(fault)
    if not kept:
        raise faults[0]
    return kept
