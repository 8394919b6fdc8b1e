"""Present deterministic results: by arm, pairwise, fully incremental, and by scenario."""

from collections.abc import Sequence
from itertools import product

from ...analysis.results import Result, base_case
from ...case.case import Variant
from ...case.pooling import gathered
from ...case.schema.model import Model
from ...drawing.chart import GREY, Axis, Chart, ChartSeries
from ...drawing.formats import NOTHING, Shown, listed, number, percent, priced
from ...drawing.table import Table
from ...errors import InputError
from ...parallel import Progress, parallel_map, quiet
from ...wording.labels import table_label, word
from ...wording.money import money_of
from ...wording.verdicts import (
    at_threshold,
    basis_note,
    joint_basis_note,
    qalys_label,
    verdict,
    weight_sentence,
)
from ...workspace.workspace import Workspace
from ..styles import arm_colour


def arms_table(result: Result, title: str = "Results by arm") -> Table:
    money = money_of(result.variant)
    rows = [
        [
            arm.name,
            money(arm.cost),
            number(arm.qalys),
            number(arm.life_years),
            number(arm.life_years_undiscounted),
        ]
        for arm in result.arms
    ]
    return Table(title, ["Arm", "Cost", "QALYs", "Life years", "Life years, undiscounted"], rows)


def pairwise_table(result: Result) -> Table:
    money, model = money_of(result.variant), result.variant.model
    rows = [
        [
            c.comparator,
            money(c.incremental_cost),
            number(c.incremental_qalys),
            money.icer(c),
            money(c.nmb),
            number(c.nhb, priced=True),
        ]
        for c in result.comparisons
    ]
    headings = [
        "Comparator",
        "Incremental cost",
        qalys_label(*result.comparisons),
        "ICER",
        "Net monetary benefit",
        "Net health benefit",
    ]
    note = f"{basis_note(result.variant)} Net benefit at {money.exact(model.threshold)} per QALY."
    return Table(f"{model.intervention} against each comparator", headings, rows, note)


def subgroups_table(pool: Variant, comparator: str) -> Table:
    """Return a table of each subgroup's result against a comparator, and then the pool's."""
    money = money_of(pool)
    rows = []
    for variant, share in zip((*pool.parts, pool), (*pool.shares, 1), strict=True):
        pair = base_case(variant).against(comparator)
        figures = money(pair.incremental_cost), number(pair.incremental_qalys), money.icer(pair)
        rows.append([variant.subgroup, percent(share), *figures])
    headings = ["Subgroup", "Share of patients", "Incremental cost", qalys_label(pair), "ICER"]
    note = (
        f"{basis_note(pool)} The pooled ICER is that of the weighted mean costs and QALYs against "
        f"{comparator}, and not a mean of ICERs."
    )
    return Table(f"{pool.name}, by subgroup", headings, rows, note.strip(), [len(rows) - 1])


def incremental_table(result: Result) -> Table:
    """Return the fully incremental analysis: each arm's ICER, or why it has none."""
    money = money_of(result.variant)
    arms = {arm.name: arm for arm in result.arms}
    rows = []
    for entry in result.ranking:
        arm, step = arms[entry.name], entry.against
        standing = "Cheapest" if entry.standing == "frontier" else entry.standing.capitalize()
        icer = money.icer(step) if step else priced(standing)
        rows.append(
            [
                arm.name,
                money(arm.cost),
                number(arm.qalys),
                icer,
                priced(step.comparator if step else NOTHING),
            ]
        )
    threshold = money.exact(result.variant.model.threshold)
    note = (
        f"{basis_note(result.variant)} At {threshold} per QALY the best value is {result.best_arm}."
    )
    if len({pair.weight for pair in result.comparisons}) > 1:
        note += " Each step takes the weight of the comparator that it is set against."
        beaten = [pair.comparator for pair in result.comparisons if not pair.cost_effective]
        if beaten and not result.better_than_intervention():
            note += f" Against {listed(beaten)} alone, at its weight, it is not cost-effective."
    return Table(
        "Fully incremental results", ["Arm", "Cost", "QALYs", "ICER", "Against"], rows, priced(note)
    )


def frontier_chart(result: Result) -> Chart:
    variant = result.variant
    arms = {arm.name: arm for arm in result.arms}
    frontier = [arms[entry.name] for entry in result.ranking if entry.standing == "frontier"]
    series = [
        ChartSeries(
            "line",
            "Efficiency frontier",
            [a.qalys for a in frontier],
            [a.cost for a in frontier],
            GREY,
        )
    ]
    series += [
        ChartSeries("points", a.name, [a.qalys], [a.cost], arm_colour(variant, a.name), size=15)
        for a in result.arms
    ]
    return Chart(
        "Efficiency frontier",
        Axis("QALYs"),
        Axis("Cost", prefix=money_of(variant).symbol),
        series,
        priced=True,
    )


def side_by_side(variants: Sequence[Variant], comparator: str) -> Table:
    """Return a table of results against one comparator, with a column for each scenario."""
    money = money_of(variants[-1])
    results = [base_case(variant) for variant in variants]
    pairs = [result.against(comparator) for result in results]
    rows: list[list[str]] = []
    for name in (variants[-1].model.intervention, comparator):
        arms = [next((arm for arm in result.arms if arm.name == name), None) for result in results]
        for label, show in (("cost", money), ("QALYs", number), ("life years", number)):
            field = label.lower().replace(" ", "_")
            rows.append([f"{name}: {label}", *(show(getattr(arm, field, None)) for arm in arms)])
    rows += [
        ["Incremental cost", *(money(pair.incremental_cost) for pair in pairs)],
        [qalys_label(*pairs), *(number(pair.incremental_qalys) for pair in pairs)],
        ["ICER, per QALY", *(money.icer(pair) for pair in pairs)],
        ["Net health benefit, QALYs", *(number(pair.nhb, priced=True) for pair in pairs)],
    ]
    note = f"{joint_basis_note(variants, comparator)} Net benefit {at_threshold(*variants)}."
    headings = ["", *(variant.name for variant in variants)]
    icer_row = 8  # after three rows for each of two arms, and the two increments
    return Table("Results side by side", headings, rows, note, strong=[icer_row])


def scenarios_table(work: Workspace, subgroups: Sequence[str], progress: Progress = quiet) -> Table:
    """Return a table with a row for each listed scenario, and three columns for each subgroup."""

    def cells(scenario: str, subgroup: str) -> list[str]:
        try:
            variant = work.named(scenario, subgroup)
            result, money = base_case(variant).against(work.versus), money_of(variant)
        except InputError:
            return [Shown(NOTHING), Shown(NOTHING), Shown("Cannot be run")]
        return [
            money(result.incremental_cost),
            number(result.incremental_qalys),
            money.icer(result),
        ]

    case = work.case
    groups = [f"{name}: " if len(case.subgroups) > 1 else "" for name in subgroups]
    headings = [group + what for group in groups for what in ("Δ cost", "Δ QALYs", "ICER")]
    places = list(product(work.listed, subgroups))
    found = dict(
        zip(places, parallel_map(lambda at: cells(*at), places, progress, threads=1), strict=True)
    )
    rows = [
        [name, *(cell for group in subgroups for cell in found[name, group])]
        for name in work.listed
    ]
    note = joint_basis_note([work.named(name) for name in work.listed], work.versus)
    title = "Every scenario"
    if len(case.subgroups) > 1:
        title += f", {listed(subgroups)}"
    return Table(
        title,
        ["Scenario", *headings],
        rows,
        note,
        [work.listed.index(work.scenario)],
    )


def result_sentence(variant: Variant, comparator: str) -> str:
    result = base_case(variant).against(comparator)
    money, model = money_of(variant), variant.model
    cost, qalys = result.incremental_cost, result.incremental_qalys
    return (
        f"Against {comparator}, {model.intervention} {'adds' if cost >= 0 else 'saves'} "
        f"{money(abs(cost))} and "
        f"{'gains' if qalys >= 0 else 'loses'} {number(abs(qalys))} QALYs. The result is "
        f"{money.icer_phrase(result)}, which is {verdict(variant, comparator)}. "
        f"{weight_sentence(variant, comparator)}"
    ).strip()


def population_sentence(variant: Variant) -> str:
    """Return what a case assumes about its patients, which may be just the defaults."""
    found = gathered(variant, lambda part: [_population_sentence(part.model)])
    return " ".join(f"{subgroup}: {text}" if subgroup else text for subgroup, text in found)


def _population_sentence(model: Model) -> str:
    mortality, ageing, population = model.mortality, model.ageing, model.population
    source = "a formula" if mortality.level else f"the {table_label(mortality.table)} life table"
    smr = f" × {mortality.smr.value:g}" if mortality.smr.value != 1 else ""
    deaths = (
        f"Background mortality is from {source}{smr} ({word(model, mortality.method).lower()})."
    )
    utilities = {
        "norms": f"fall with age, as the {table_label(ageing.norms)} population norms do",
        "table": "fall with age, by the case's own multipliers",
        "none": "are not adjusted for age",
    }
    return (
        f"Patients start at age {population.age:g}, and {percent(population.female, 0)} are "
        f"female. {'There is no background mortality.' if mortality.method == 'none' else deaths} "
        f"Utilities {utilities[ageing.method]}."
    )
