"""Finding each curve in a table: side by side, in a column of its own, or in labelled rows."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, suggestion
from ..formats.raw_table import MISSING, RawTable
from ..notation.numbers import is_ambiguous, looks_numeric, parse_number
from ..patients.headings import ROLES, TIME, heading
from ..patients.samples import split

_TIME = (*TIME, "x", "trisk", "tk", "ts")
_RISK = ("atrisk", "nrisk", "risk", "nar")
_ABOUT_A_CURVE = ("lower", "upper", "lcl", "ucl", "ci", "se", "err", "censor", "censored")
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
_ROLE_WORDS = [name for names in ROLES.values() for name in names] + ["curve", "series", "dataset"]
_CODES = {heading(word).parts for word in _ROLE_WORDS}


@dataclass(frozen=True)
class CurveMeasure:
    """What a curve measures, and the words that head a column of it."""

    what: str
    names: tuple[str, ...]


SURVIVAL = CurveMeasure(
    "survival",
    ("survival", "surv", "s", "y", "probability", "prob", "proportion", "percent", "incidence"),
)
AT_RISK = CurveMeasure("numbers at risk", (*_RISK, "n", "number", "patients"))


def _figures(table: RawTable, column: str) -> list[float]:
    return [value for cell in table.columns[column] if (value := parse_number(cell)) is not None]


def _numeric(table: RawTable) -> list[str]:
    """Return the columns whose first filled cells are at least half numbers, other than notes."""

    def is_numeric(column: str) -> bool:
        cells = [cell for cell in table.columns[column][:50] if cell.casefold() not in MISSING]
        cells = cells or [cell for cell in table.columns[column] if cell.casefold() not in MISSING]
        return 0 < len(cells) <= 2 * sum(map(looks_numeric, cells))

    return [c for c in table.columns if is_numeric(c) and not heading(c).has(*_NOTES)]


def counts_at_risk(table: RawTable, column: str) -> bool:
    """Return whether a column holds numbers at risk. 'Risk of death', with fractions, does not."""
    is_named = heading(column).has(*_RISK) and not heading(column).has(*_TIME)
    cells = table.columns[column]
    return is_named and all(is_ambiguous(c) or (parse_number(c) or 0) % 1 == 0 for c in cells)


def _is_time(table: RawTable, column: str) -> bool:
    named = heading(column)
    return named.has(*_TIME) and not (named.has(*SURVIVAL.names) or counts_at_risk(table, column))


def _time_columns(table: RawTable, numeric: list[str]) -> list[str]:
    return [column for column in numeric if _is_time(table, column)]


def _is_index(table: RawTable, column: str) -> bool:
    figures = _figures(table, column)
    return figures[0] in (0, 1) and figures == [figures[0] + i for i in range(len(figures))]


def _is_something_else(table: RawTable, column: str, measure: CurveMeasure) -> bool:
    """Return whether a column holds something other than `measure`, such as a confidence limit."""
    named = heading(column)
    if named.has(*_ABOUT_A_CURVE) or named.parts in (("n", "event"), ("events",)):
        return True
    if measure is SURVIVAL:
        return counts_at_risk(table, column)
    fractions = np.mean([value % 1 != 0 for value in _figures(table, column)])
    is_survival = named.has(*set(SURVIVAL.names) - {"y"}) or fractions >= 0.5
    return bool(is_survival) and not named.has(*AT_RISK.names)


def _without_scratch_columns(table: RawTable, columns: list[str], numeric: list[str]) -> list[str]:
    """Drop row counters, codes for groups and, if there are no headings, half-empty columns."""
    kept = [c for c in columns if not (_is_index(table, c) or heading(c).parts in _CODES)]
    fullest = max(len(_figures(table, column)) for column in numeric)
    return [c for c in kept if table.has_headings or 2 * len(_figures(table, c)) > fullest]


def _no_curve_error(table: RawTable, measure: CurveMeasure) -> InputError:
    printed = ", or a row of times above a row for each arm" if measure is AT_RISK else ""
    return InputError(
        f"{table.name} needs a column of times and a column of {measure.what}{printed}. "
        f"Its columns are: {', '.join(table.columns)}."
    )


def _columns(table: RawTable, measure: CurveMeasure) -> tuple[str, list[str]]:
    """Return the column of times, and a column of values for each curve."""
    numeric = _numeric(table)
    time = table.find(_TIME, _time_columns(table, numeric))
    rest = [c for c in numeric if c != time]
    rest = [c for c in rest if c == numeric[0] or not _is_something_else(table, c, measure)]
    values = table.matches(measure.names, rest)
    rest = [column for column in rest if column not in values]
    if len(numeric) > 2:
        rest = _without_scratch_columns(table, rest, numeric)
    if time is None and len(rest) == (1 if values else 2):
        first = _figures(table, rest[0])
        time = rest.pop(0) if len(numeric) == 2 or first[-1] > first[0] else None
    values = values or [c for c in rest if not _is_something_else(table, c, measure)]
    if time is None or not values:
        raise _no_curve_error(table, measure)
    return time, values


def _only(table: RawTable, columns: list[str]) -> RawTable:
    """Return only these columns, without the rows that have nothing in them."""
    kept = replace(table, columns={column: table.columns[column] for column in columns})
    rows = enumerate(zip(*kept.columns.values(), strict=True))
    return kept.take([index for index, row in rows if any(row)])


def _side_by_side(table: RawTable, times: list[str], measure: CurveMeasure) -> dict[str, RawTable]:
    """Return the curves of a table with several time columns, as in WebPlotDigitizer's X, Y, X, Y.

    Each column of times starts a table of its own.
    """
    order, numeric = list(table.columns), _numeric(table)
    first = heading(numeric[0])
    if numeric[-1] in times and first.has(*SURVIVAL.names, *_RISK) and numeric[0] not in times:
        order.reverse()  # each value comes before its time
    starts = sorted(order.index(time) for time in times)
    shared = [c for c in order[: starts[0]] if c not in numeric or heading(c).parts in _CODES]
    blocks = [order[a:b] for a, b in zip([0, *starts[1:]], [*starts[1:], None], strict=True)]
    titles = [cell for cell in (table.titles[-1] if table.titles else ()) if cell]
    blocks.sort(key=lambda block: min(map(list(table.columns).index, block)))
    curves: dict[str, RawTable] = {}
    for i, block in enumerate(blocks):
        with suppress(InputError):  # it holds something else, such as the numbers at risk
            own = _only(table, [*shared, *(c for c in block if c not in shared)])
            value = _columns(own, measure)[1][0]
            is_telling = any(part.isalpha() for part in {*heading(value).parts} - {*measure.names})
            title = value if is_telling else ""
            if len(titles) == len(blocks):
                title = titles[i]
            for name, curve in _one_above_another(own, measure).items():
                curves[_unique_name(_joined(title or f"Curve {i + 1}", name), curves)] = curve
    return curves


def _joined(*names: str) -> str:
    return ", ".join(filter(None, names))


def _unique_name(name: str, taken: Mapping[str, object]) -> str:
    return f"{name} ({len(taken) + 1})" if name in taken else name


def _filled_down(cells: list[str]) -> list[str]:
    """Return the cells, with each blank replaced by the last filled cell above it."""
    filled = []
    above = ""
    for cell in cells:
        above = cell or above
        filled.append(above)
    return filled


def _tells_curves_apart(table: RawTable, column: str, time: str, value: str) -> bool:
    """Return whether a column of text labels separate curves, and is not a column of notes.

    It does if every label has a point near the earliest time, or if the points do not lie on one
    monotonic curve without it.
    """
    labels = _filled_down(list(table.columns[column]))
    rows = zip(labels, *(map(parse_number, table.columns[c]) for c in (time, value)), strict=True)
    points = [(label, t, v) for label, t, v in rows if t is not None and v is not None]
    if not labels[0] or not 1 < len(set(labels)) < len(points) or heading(column).has(*_NOTES):
        return False
    times, values = np.array([point[1:] for point in points]).T
    firsts = {label: t for label, t, _ in sorted(points, key=lambda point: -point[1])}
    if max(firsts.values()) <= times.min() + 0.02 * np.ptp(times):
        return True
    falling = values * (-1 if np.mean((times - times.mean()) * values) > 0 else 1)
    rises = np.diff(falling[np.lexsort((-falling, times))])
    return bool(rises.max() > 0.03 * np.ptp(values))


def _rows_with_a_value(table: RawTable, column: str, rows: list[int]) -> list[int]:
    return [i for i in rows if table.columns[column][i].casefold() not in MISSING]


def _one_above_another(table: RawTable, measure: CurveMeasure) -> dict[str, RawTable]:
    """Return the curves that share one time column, split by label and by column of values."""
    time, values = _columns(table, measure)
    numeric = _numeric(table)
    others = [c for c in table.columns if c not in (time, *values) and any(table.columns[c])]
    labels = [
        column
        for column in others
        if (heading(column).has(*_ROLE_WORDS) and len(set(table.columns[column])) < len(table))
        or (column not in numeric and _tells_curves_apart(table, column, time, values[0]))
    ]
    unused = ", ".join(f"'{column}'" for column in others if column not in labels)
    filled = {column: _filled_down(list(table.columns[column])) for column in labels}
    notes = (*table.notes, f"Not used: {unused}.") if unused else table.notes
    table = replace(table, columns={**table.columns, **filled}, notes=notes)
    # A value may be blank at a time that is there for the sake of another column.
    may_be_blank = len(values) > 1 or (measure is AT_RISK and len(numeric) > 2)
    curves = {}
    for key, rows in split(table, labels).items():
        for value in values:
            kept = _rows_with_a_value(table, value, rows) if may_be_blank else rows
            if curve := _only(table.take(kept), [time, value]):
                curves[_joined(*key, value if len(values) > 1 else "")] = curve
    return curves


def curves_in(table: RawTable, measure: CurveMeasure = SURVIVAL) -> dict[str, RawTable]:
    """Return each curve by name, as a table of two columns: its times, then its values."""
    times = _time_columns(table, _numeric(table))
    beside = _side_by_side(table, times, measure) if len(times) > 1 else {}
    return beside or _one_above_another(table, measure)


def every_curve(
    tables: Mapping[str, RawTable], measure: CurveMeasure = SURVIVAL
) -> dict[str, RawTable]:
    """Return the curves of every sheet that holds any, by name."""
    found, faults = {}, []
    for sheet, table in tables.items():
        try:
            found[sheet] = curves_in(table, measure)
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0]
    return {
        _joined(sheet if len(found) > 1 else "", name): curve
        for sheet, curves in found.items()
        for name, curve in curves.items()
    }


def called(name: str, curves: Mapping[str, RawTable]) -> list[str]:
    """Return the names that equal `name`, or else those with it as a comma-separated part."""
    wanted = name.strip().casefold()
    whole = [each for each in curves if each.casefold() == wanted]
    return whole or [each for each in curves if wanted in each.casefold().split(", ")]


def one_of(
    curves: Mapping[str, RawTable], name: str | None, how: str = "Give one at a time."
) -> RawTable:
    """Return the one curve that `name` picks out. If there are several, `how` says what to do."""
    file = next(iter(curves.values())).name.split(" (sheet")[0]
    found = list(curves) if name is None or list(curves) == [""] else called(name, curves)
    if not found:
        raise InputError(f"{file} has no curve called '{name}'. {suggestion(name or '', curves)}")
    if len(found) > 1:
        listed = "; ".join(found if len(found) <= 8 else [*found[:8], "and more"])
        raise InputError(f"{file} holds several curves ({listed}). {how}")
    return curves[found[0]]
