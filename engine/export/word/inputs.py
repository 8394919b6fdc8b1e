"""The appendix of inputs, in the tables in which they were entered, with their sources."""

from collections.abc import Iterator
from dataclasses import replace

from ...case.case import Variant
from ...case.pooling import gathered
from ...case.schema.curves import AveragedCurve, FittedCurve, KaplanMeierCurve, pieces_of
from ...case.schema.fields import Sourced
from ...case.schema.model import Model
from ...drawing.formats import Shown, priced, significant
from ...drawing.table import Table
from ...input_tables.columns import NAME, ItemColumn, UncertainFigure, is_set
from ...input_tables.item_table import ItemTable
from ...input_tables.tables import PRINTED, item_tables
from ...input_tables.totals import comes_to
from ...model.plan import plan_of
from ...report.compare.comparison import differences_table
from ...report.compare.results import population_sentence
from ...report.survival.assumptions import after_the_data
from ...survival.fit import estimates
from ...units import unit_of_length
from ...wording.input_labels import assumed_inputs, whose
from ...wording.labels import DAGGER, curve_label, slot_label, value_label, word
from ...wording.verdicts import threshold_range
from .document import WordDocument
from .grids import filled_columns
from .marking import Filled, joined
from .subject import Subject

_NOTES = ("category", "product", "source", "assumed")
_HEADINGS = {"RDI": "Dose intensity", "Admin": "Administration"}


def discounts(model: Model) -> str:
    found = (
        (name, priced(f"{100 * off:g}%")) for name, off in model.discount_values.items() if off
    )
    return joined(*(Filled("{} at {} off", *each) for each in found), by="; ") or "List prices"


def _population_row(variant: Variant, share: float) -> list[str]:
    population = variant.model.population
    label = "Population"
    if share < 1:
        label += f", {100 * share:.4g}% of patients"
    text = f"{variant.subgroup}: start age {population.age:g}, {population.female:.0%} female"
    if population.weight:
        text += f", {population.weight:g} kg"
    if population.surface_area:
        text += f", {population.surface_area:g} m²"
    if population.source:
        text += f". Source: {population.source}"
    return [label, text]


def _method_rows(variant: Variant) -> Iterator[tuple[str, str]]:
    model = variant.model
    yield "Structure", word(model, model.structure)
    yield "Health states", "; ".join([*model.state_names.values(), "Dead"])
    yield "Time horizon", f"{model.time.horizon_years:.3g} years"
    counting = word(model, model.time.counting).lower()
    correction = (
        "with half-cycle correction" if counting == "trapezoid" else f"counted at the {counting}"
    )
    yield "Cycle length", f"{value_label(model, 'time/cycle')}, {correction}"
    rates = (f"{100 * rate:g}%" for rate in (model.discounting.costs, model.discounting.effects))
    yield "Discount rates", "{} a year for costs, and {} for QALYs".format(*rates)
    yield from after_the_data(model)
    yield "Prices", discounts(model)


def _settings(subject: Subject) -> Table:
    variant, model = subject.work.current, subject.work.current.model
    rows = [
        ["Intervention", model.intervention],
        ["Comparators", "; ".join(model.comparators)],
        *map(_population_row, variant.parts, variant.shares),
        *([name + whose(group), text] for group, (name, text) in gathered(variant, _method_rows)),
        ["Threshold", f"{threshold_range(model).replace('–', ' to ')} per QALY"],
    ]
    return Table("The decision problem and the model", ["Element", subject.name(variant)], rows)


def _curves(variant: Variant) -> Table:
    """Return the table of curves and their sources. A fitted curve's source is that of its data."""
    model, rows = variant.model, []
    sets = variant.case.document.subgroups[variant.subgroup].sets
    for slot, curve in model.curves.items():
        data = sets.get(variant.set_of(slot), {}).get(slot.arm, {}).get(slot.endpoint)
        nodes = [piece for _, piece in pieces_of(slot, curve)]
        is_from_data = any(
            isinstance(n, FittedCurve | AveragedCurve | KaplanMeierCurve) for n in nodes
        )
        behind = [*nodes, data] if is_from_data else [*nodes]
        sourced = [each for each in behind if isinstance(each, Sourced)]
        name = slot_label(model, slot)
        if any(each.assumed for each in sourced):
            name += DAGGER
        sources = " ".join(dict.fromkeys(each.source for each in sourced if each.source))
        rows.append([name, curve_label(model, curve), sources])
    return _with_sources("Curves", ["Curve", "Model"], rows)


def _parameters(variant: Variant) -> Table:
    rows = []
    for place, source in plan_of(variant).sources.items():
        for part in source.parts:
            found = []
            for each in estimates(part.family, *part.own_estimate):
                error = f" ({significant(each.se)})" if each.se else ""
                found.append(f"{each.name} {significant(each.value)}{error}")
            if knots := ", ".join(map(significant, part.family.knots)):
                found.append(f"knots at log times {knots}")
            text = "; ".join(found)
            unit = unit_of_length(part.unit).capitalize()
            rows.append([slot_label(variant.model, place), part.family.label, text, unit])
    headings = ["Curve", "Distribution", "Estimates (standard errors)", "Time unit"]
    return Table("Parameters of the curves", headings, rows)


def _with_sources(title: str, headings: list[str], rows: list[list[str]]) -> Table:
    """Return a table of rows that end in their source. One common to all goes in the note."""
    sources = {row[-1] for row in rows}
    if len(sources) > 1:
        return filled_columns(Table(title, [*headings, "Source"], rows))
    source = "".join(sources)
    note = f"Source: {source.removesuffix('.')}." if source else "No source is recorded."
    return filled_columns(Table(title, headings, [row[:-1] for row in rows], note))


def _cell(column: ItemColumn, value: object) -> str:
    """Format a value for reading. The screen's table keeps every digit so that it can be edited."""
    if isinstance(value, UncertainFigure):
        mean, *spread = (_cell(column, part) for part in value if part is not None)
        return Shown(f"{mean} ({' to '.join(spread)})")
    if not column.is_numeric or not isinstance(value, int | float):
        return column.text(value)
    if column.kind == "money":
        return Shown(f"{value:,.2f}" if round(value, 2) == value or value > 10 else f"{value:.4g}")
    return Shown(significant(value, 5) + ("%" if column.kind == "share" else ""))


def _items(table: ItemTable) -> Table:
    """Return a table of items, with the settings that few rows have in its note."""
    rows: list[list[str]] = []
    others: dict[str, list[str]] = {}
    for name, cells in table.by_name.items():
        item = table.items[name]
        figures = (_cell(column, cells[column.heading]) for column in table.main)
        dagger = DAGGER if item.get("assumed") else ""
        rows.append([name + dagger, *figures, item.get("source", "")])
        for column in (c for c in table.columns if c.place == "row" and c.path not in _NOTES):
            value = cells[column.heading]
            if is_set(column, value):
                setting = f"{column.heading.removesuffix(' (%)')}: {_cell(column, value)}"
                others.setdefault(setting, []).append(name)
    main = [_HEADINGS.get(c.heading, c.heading.removesuffix(" (%)")) for c in table.main]
    is_a_kind = table.path == "costs" and table.title not in PRINTED
    title = f"Other costs: {table.title.lower()}" if is_a_kind else table.title
    made = _with_sources(title, [NAME, *main], rows)
    notes = (f"{setting} ({'; '.join(names)})." for setting, names in others.items())
    return replace(made, note=joined(*notes, made.note))


def _tables(variant: Variant) -> Iterator[Table]:
    yield _curves(variant)
    yield _parameters(variant)
    for table in item_tables(variant).values():
        if table.items:
            yield _items(table)
        if totals := comes_to(table, variant):
            yield replace(totals, title=f"{table.title}: calculated values")


def inputs(write: WordDocument, subject: Subject) -> None:
    work = subject.work
    assumed = dict.fromkeys(row for variant in work.pair for row in assumed_inputs(variant))
    write.appendix("Inputs")
    write.paragraph(
        f"These are the inputs of the {subject.name(work.current)}. Unit costs are list prices.",
        "† marks one that is assumed, and the last table says how." if assumed else "",
        population_sentence(work.current),
    )
    write.table(_settings(subject))
    if len(work.pair) > 1:
        headings = ["Input", *map(subject.name, work.pair)]
        table = differences_table(work.baseline, work.current)
        write.table(
            replace(table, title="Inputs that differ between the base cases", headings=headings)
        )
    each = [(part.subgroup, table) for part in work.current.parts for table in _tables(part)]
    titles = [table.title for _, table in each]
    for subgroup, table in sorted(each, key=lambda pair: titles.index(pair[1].title)):
        holders = [name for name, other in each if other == table]
        if subgroup == holders[0]:
            where = whose(*holders) if len(holders) < len(work.current.parts) else ""
            write.table(replace(table, title=table.title + where))
    write.table(Table("Assumed inputs (†)", ["Input", "What is assumed"], list(assumed)))
