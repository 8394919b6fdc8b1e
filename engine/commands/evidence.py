"""Carry out the commands that work on a file of evidence: fit, reconstruct and recurrence."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.recurrence import RecurrenceTransitions, recurrence
from ..case.recurrence import Analysis, melanoma, with_registry
from ..case.validation import validate
from ..drawing import table as report
from ..drawing.formats import counted, number, significant
from ..errors import InputError, match_name
from ..intake.curves.digitised_files import DigitisedCurveFiles
from ..intake.curves.reconstruction import Reconstruction, reconstruct
from ..intake.formats.raw_table import RawTable, read_table
from ..intake.formats.sheets import read_bytes
from ..intake.notation.numbers import Decimal
from ..intake.patients.column_roles import ColumnRoles, NamedColumns, is_none, layout_of
from ..intake.patients.column_warnings import ColumnWarningKind, column_warnings_for
from ..intake.patients.pooled_groups import with_likely_arm
from ..intake.patients.samples import PatientCurve, patient_table, read_patients, rows_csv
from ..intake.population import life_tables
from ..report.my_case.previews import size_of
from ..report.survival import recurrence as recurrence_report
from ..report.survival.fits import reconstruction_sentence
from ..survival.catalogue import models_named
from ..survival.fit import Fit, estimates
from ..survival.fitting import fit_sample
from .output import CommandOutput, write_file

_ADVICE: dict[ColumnWarningKind, str] = {
    "status": 'Give --status "{0}" if 1 is the event, or --censored "{0}" if this is right.',
    "weights": 'Give --weights "{}" to use it, or --weights none.',
    "entry": 'Give --entry "{}" to use it, or --entry none.',
    "entry used": 'Give --entry "{}" if this is right, or --entry none.',
    "flag": 'Give --where "{}=VALUE" to keep some.',
    "split": 'They were pooled. Give --where "{0}=VALUE" to keep one, or add {0} to --by.',
    "outcome": "Give --time and --status to choose.",
    "pooled": 'Add "{0}" to --by, or give --where "{0}=VALUE".',
    "event": "Give --event once for each status that is an event.",
}


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _decimal_mark(decimal: str | None) -> Decimal | None:
    decimal = decimal and decimal.strip("'")  # cmd passes single quotes on
    if decimal not in (None, ".", ","):
        raise InputError('The decimal mark is "." or ",".')
    if decimal is None:
        return None
    return "," if decimal == "," else "."


def table_at(path: Path, sheet: str | None, decimal: str | None = None) -> RawTable:
    return read_table(path.name, read_bytes(path), sheet, _decimal_mark(decimal))


def _rows_where(table: RawTable, conditions: Sequence[str]) -> RawTable:
    for condition in conditions:
        column, is_equal, value = condition.partition("=")
        if not is_equal:
            raise InputError(f"--where takes a column and a value, as ITTFL=Y, not '{condition}'.")
        table = table.where({column: value.strip()})
    return table


def _grouped(table: RawTable, layout: ColumnRoles, by: str | None) -> tuple[ColumnRoles, list[str]]:
    """Return the column roles with the groups to fit, and any warnings about the columns.

    `by` is the text of --by. Without it, the likely arm column is used, and where most patients
    have a row for each value of a column, such as two readings, each value is fitted separately.
    """
    if by is None:
        layout = with_likely_arm(table, layout)
    else:
        names = [] if is_none(table, by) else filter(str.strip, by.split(","))
        layout = replace(layout, groups={name: table.column(name) for name in names})
    warnings = []
    for warning in column_warnings_for(table, layout):
        if warning.kind == "split" and by is None and warning.is_general:
            layout = replace(layout, groups={**layout.groups, warning.column: warning.column})
            warnings.append(f"{warning.text} Each was fitted by itself.")
        elif warning.kind != "pooled" or by is None or layout.groups:  # '--by none' asks to pool
            warnings.append(warning.advised(_ADVICE))
    return layout, warnings


def _fit_json(fit: Fit) -> dict[str, Any]:
    found = [] if fit.status == "failed" else estimates(fit.family, fit.theta, fit.covariance)
    return {
        "model": fit.family.name,
        "status": fit.status,
        "reason": fit.reason,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "parameters": {estimate.name: estimate.value for estimate in found},
        "se": {estimate.name: estimate.se for estimate in found},
        "covariance": fit.covariance.tolist() if found else None,
        "log_time_knots": fit.family.knots if found and fit.family.knots else None,
    }


def _read_as(layout: ColumnRoles, curves: Sequence[PatientCurve]) -> str:
    """Return sentences that say which columns were read as times, events, weights and entry."""
    sentences = []
    for outcome in layout.outcomes:
        units = {curve.unit for curve in curves if curve.endpoint == outcome.endpoint}
        unit = f", in {next(iter(units))}" if len(units) == 1 and None not in units else ""
        sentences.append(
            f"Times are from '{outcome.time}'{unit}, and "
            f"{'censoring' if outcome.marks_censoring else 'events'} from '{outcome.status}'."
        )
        if outcome.event_values:
            events = " or ".join(outcome.event_values)
            sentences.append(f"A status of {events} is an event, and any other is censored.")
    if layout.weights:
        sentences.append(f"Weights are from '{layout.weights}'.")
    if layout.entry:
        sentences.append(f"Entry times are from '{layout.entry}'.")
    return " ".join(sentences)


def patient_rows(
    path: Path, sheet: str | None, decimal: str | None, where: Sequence[str]
) -> RawTable:
    return _rows_where(
        patient_table(path.name, read_bytes(path), sheet, _decimal_mark(decimal)), where
    )


def _event_values(table: RawTable, given: Sequence[str]) -> tuple[str, ...]:
    """Return the statuses given to --event. Commas part them, unless a cell has those commas."""
    values = []
    for text in given:
        is_whole = "," in text and any(text in cells for cells in table.columns.values())
        values += [text] if is_whole else [part.strip() for part in text.split(",")]
    if not all(values):
        raise InputError("--event takes the statuses that are events, as in --event 2.")
    return tuple(values)


def fit(table: RawTable, named: NamedColumns, by: str | None, models: str) -> CommandOutput:
    """Fit each of the named models to each group in a table of patient-level data."""
    if named.status and named.censored:
        raise InputError("Give --status or --censored, not both.")
    names = models_named(models)
    data, tables = [], []
    named = replace(named, event=_event_values(table, named.event))
    layout, warnings = _grouped(table, layout_of(table, named), by)
    curves = read_patients(table, layout)
    _warn([*table.notes, *warnings])
    for curve in curves:
        group = {**curve.group, **({"endpoint": curve.endpoint} if curve.endpoint else {})}
        counts = {
            "patients": len(curve.sample),
            "events": curve.sample.event_count,
            "effective_size": curve.sample.effective_size,
            "rows_blank": curve.left_out,
            "unit": curve.unit,
        }
        fits = [fit_sample(curve.sample, name) for name in names]
        data += [{"group": group, **counts, **_fit_json(fit)} for fit in fits]
        rows = [
            [
                fit.family.name,
                *(number(value, 2) for value in (fit.loglik, fit.aic, fit.bic)),
                ", ".join(
                    f"{name} {significant(value)}"
                    for name, value in _fit_json(fit)["parameters"].items()
                ),
                f"{fit.status}. {fit.reason}" if fit.reason else fit.status,
            ]
            for fit in sorted(fits, key=lambda fit: (fit.status == "failed", fit.aic))
        ]
        size = size_of(curve.sample)
        note = ""
        if curve.left_out:
            note = f"{counted(curve.left_out, 'row')} of the file had nothing for this endpoint."
        headings = ["Model", "Log-likelihood", "AIC", "BIC", "Parameters", "Status"]
        tables.append(
            report.Table(f"{', '.join(group.values()) or 'All rows'}: {size}", headings, rows, note)
        )
    return CommandOutput(data, [_read_as(layout, curves), *tables])


def rebuild(
    points: Path, at_risk: Path | None, events: int | None, decimal: str | None, **choices: Any
) -> Reconstruction:
    """Reconstruct patient-level data from the files of a digitised curve.

    `choices` are passed on to `DigitisedCurveFiles`.
    """
    figure = DigitisedCurveFiles(
        (points.name, read_bytes(points)),
        (at_risk.name, read_bytes(at_risk)) if at_risk else None,
        decimal=_decimal_mark(decimal),
        options=("--curve", "--at-risk-curve"),
        **choices,
    )
    return reconstruct(*figure.read(), figure.patients, events)


def write_rows(rebuilt: Reconstruction, out: Path | None, as_json: bool) -> None:
    """Write reconstructed data as CSV, to `out` or else to standard output.

    With `as_json`, standard output gets JSON instead, and `out` is still written.
    """
    sample, content = rebuilt.sample, rows_csv(rebuilt.sample)
    if out:
        write_file(out, content)
    _warn(rebuilt.doubts)
    if as_json:
        data = {
            "time": sample.times.tolist(),
            "status": sample.events.astype(int).tolist(),
            "notes": rebuilt.notes,
            "warnings": rebuilt.doubts,
            "largest_gap": rebuilt.largest_gap,
            "at_risk_mismatch": rebuilt.at_risk_mismatch,
        }
        CommandOutput(data, []).show(as_json=True)
        return
    if not out:
        print(content.decode(), end="")
    print(reconstruction_sentence(replace(rebuilt, doubts=())), file=sys.stderr)


def transitions(
    table: RawTable | None, settings: Mapping[str, Any], criterion: str, horizon: float | None
) -> CommandOutput:
    """Estimate transitions out of locoregional recurrence, by default for melanoma."""
    given = {name: value for name, value in settings.items() if value is not None}
    if "life_table" in given:
        given["life_table"] = match_name(given["life_table"], life_tables.LIFE_TABLES, "life table")
    sheet = (with_registry(melanoma(), table) if table else melanoma()).changed(**given)
    result = recurrence(sheet, validate(Analysis, {"criterion": criterion, "horizon": horizon}))

    def probabilities(found: RecurrenceTransitions) -> dict[str, Any]:
        return {
            name: getattr(found, name)
            for name in ("stay", "to_distant", "to_death", "mean_months", "bound")
        }

    weights = {"locoregional": result.locoregional.weights, "distant": result.distant.weights}
    data = probabilities(result.two_step) | {
        "joint": probabilities(result.joint),
        "area": result.area,
    }
    cohort = (
        f"Age {sheet.age:g}, {sheet.female:.0%} female, life table of {sheet.life_table}. "
        f"{sheet.assumed}"
    )
    tables = [recurrence_report.transitions_table(result), recurrence_report.analyses_table(sheet)]
    return CommandOutput(
        data | {"weights": weights, "assumed": sheet.assumed},
        [cohort, recurrence_report.headline(result), *tables],
    )
