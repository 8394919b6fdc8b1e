"""Commands that work on a file of evidence."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.recurrence import Transitions, recurrence
from ..case.recurrence import Analysis, melanoma, with_registry
from ..case.validation import validate
from ..drawing import table as report
from ..drawing.formats import counted, number, significant
from ..errors import InputError, match_name
from ..evidence import population
from ..evidence.numbers import Decimal
from ..evidence.patients import (
    Layout,
    Outcome,
    guess_layout,
    is_coded_as_in_r,
    read_patients,
    rows_csv,
)
from ..evidence.points import at_risk_table, read_at_risk, read_points
from ..evidence.reconstruct import Reconstruction, reconstruct
from ..evidence.sheets import read_bytes
from ..evidence.table import Table, read_table, read_tables
from ..report.survival import recurrence as recurrence_report
from ..report.survival.fits import reconstruction_sentence
from ..survival.catalogue import models_named
from ..survival.fit import Fit, estimates
from ..survival.fitting import fit_sample
from .output import Answer, write_file


def _mark(decimal: str | None) -> Decimal | None:
    decimal = decimal and decimal.strip("'")  # cmd passes single quotes on
    if decimal not in (None, ".", ","):
        raise InputError('The decimal mark is "." or ",".')
    return None if decimal is None else "," if decimal == "," else "."


def table_at(path: Path, sheet: str | None, decimal: str | None = None) -> Table:
    return read_table(path.name, read_bytes(path), sheet, _mark(decimal))


def patient_table(path: Path, sheet: str | None, decimal: str | None) -> Table:
    """Of several sheets, the only one that holds patient rows needs no naming."""
    tables = read_tables(path.name, read_bytes(path), _mark(decimal))
    likely = [table for table in tables.values() if guess_layout(table).outcomes]
    return likely[0] if sheet is None and len(likely) == 1 else table_at(path, sheet, decimal)


def layout_of(
    table: Table, time: str | None, status: str | None, censored: str | None, by: str | None
) -> Layout:
    layout = guess_layout(table)
    if status and censored:
        raise InputError("Give --status or --censored, not both.")
    if time or status or censored:
        guessed, flag = next(iter(layout.outcomes), None), status or censored
        if not guessed and not (time and flag):
            raise InputError("Give both --time and --status (or --censored) for this file.")
        outcome = guessed or Outcome("", "", marks_censoring=False)
        outcome = replace(outcome, time=table.column(time or outcome.time), endpoint="")
        if flag:
            column = table.column(flag)
            is_censoring = bool(censored) or is_coded_as_in_r(table, column)
            outcome = replace(outcome, status=column, marks_censoring=is_censoring)
        groups = {
            role: c for role, c in layout.groups.items() if c not in (outcome.time, outcome.status)
        }
        layout = Layout((outcome,), groups)
    if by is not None:
        layout = replace(layout, groups=_groups(table, by))
    return layout


def _groups(table: Table, by: str) -> dict[str, str]:
    """cmd passes '' on as two characters, and PowerShell drops it, so there is a word for it."""
    word = by.strip().casefold()
    if word in ("none", "''", '""') and word not in map(str.casefold, table.columns):
        return {}
    return {name: table.column(name) for name in by.split(",") if name.strip()}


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


def fit(table: Table, layout: Layout, models: str) -> Answer:
    names, data, tables = models_named(models), [], []
    curves = read_patients(table, layout)
    for curve in curves:
        group = {**curve.group, **({"endpoint": curve.endpoint} if curve.endpoint else {})}
        counts = {
            "patients": len(curve.sample),
            "events": curve.sample.event_count,
            "rows_blank": curve.left_out,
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
        size = (
            f"{counted(len(curve.sample), 'patient')}, {counted(curve.sample.event_count, 'event')}"
        )
        note = (
            f"{counted(curve.left_out, 'row')} of the file had nothing for this endpoint."
            * bool(curve.left_out)
        )
        headings = ["Model", "Log-likelihood", "AIC", "BIC", "Parameters", "Status"]
        tables.append(
            report.Table(f"{', '.join(group.values()) or 'All rows'}: {size}", headings, rows, note)
        )
    read_as = [
        f"Times are from '{o.time}', and {'censoring' if o.marks_censoring else 'events'} from "
        f"'{o.status}'."
        for o in layout.outcomes
    ]
    return Answer(data, [" ".join(read_as), *tables])


def rebuild(
    points: Table, at_risk: Path | None, patients: int | None, events: int | None
) -> Reconstruction:
    counts = None
    if at_risk:
        counts = read_at_risk(
            replace(at_risk_table(at_risk.name, read_bytes(at_risk)), decimal=points.decimal)
        )
    return reconstruct(read_points(points), counts, patients, events)


def write_rows(rebuilt: Reconstruction, out: Path | None, as_json: bool) -> None:
    sample, content = rebuilt.sample, rows_csv(rebuilt.sample)
    if out:
        write_file(out, content)
    if as_json:
        data = {
            "time": sample.times.tolist(),
            "status": sample.events.astype(int).tolist(),
            "notes": rebuilt.notes,
        }
        Answer(
            data
            | {"largest_gap": rebuilt.largest_gap, "at_risk_mismatch": rebuilt.at_risk_mismatch},
            [],
        ).show(True)
        return
    if not out:
        print(content.decode(), end="")
    print(reconstruction_sentence(rebuilt), file=sys.stderr)


def transitions(
    table: Table | None, settings: Mapping[str, Any], criterion: str, horizon: float | None
) -> Answer:
    given = {name: value for name, value in settings.items() if value is not None}
    if "life_table" in given:
        given["life_table"] = match_name(given["life_table"], population.LIFE_TABLES, "life table")
    sheet = (with_registry(melanoma(), table) if table else melanoma()).changed(**given)
    result = recurrence(sheet, validate(Analysis, {"criterion": criterion, "horizon": horizon}))

    def probabilities(found: Transitions) -> dict[str, Any]:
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
    return Answer(
        data | {"weights": weights, "assumed": sheet.assumed},
        [cohort, recurrence_report.headline(result), *tables],
    )
