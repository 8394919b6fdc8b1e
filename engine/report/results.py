"""Deterministic results: by arm, pairwise, fully incremental, and severity."""

from collections.abc import Sequence

from ..analysis.psa import Psa
from ..analysis.results import Comparison, Result, base_case
from ..case.case import Variant
from ..case.model import Model
from ..case.workspace import Workspace
from ..errors import InputError
from .chart import GREY, Axis, Chart, Series, arm_colour
from .formats import NOTHING, Money, Shown, number, percent, priced
from .table import Table


def money_of(variant: Variant) -> Money:
    return Money(variant.model.currency)


def weight_note(variant: Variant, comparator: str | None = None) -> str:
    """Says whether results carry the severity weight."""
    result = base_case(variant)
    if not result.severity:
        return ""
    if variant.model.decision.severity != "applied":
        return "without severity weight"
    return (
        f"with severity weight ×{result.against(comparator).weight:g}"
        if comparator
        else "with severity weights"
    )


def _basis(comparator: str | None, weights: str) -> str:
    text = ", ".join(filter(None, [comparator and f"against {comparator}", weights]))
    return text and f"{text[0].upper()}{text[1:]}."


def basis_note(variant: Variant, comparator: str | None = None) -> str:
    return _basis(comparator, weight_note(variant, comparator))


def joint_basis_note(variants: Sequence[Variant], comparator: str | None = None) -> str:
    """For scenarios shown together, which may differ in their use of the severity weight."""
    uses = {variant.name: variant.model.decision.severity for variant in variants}
    if not (weighted := [name for name, use in uses.items() if use == "applied"]):
        return _basis(comparator, "without severity weight" * ("shown" in uses.values()))
    only = f" in {' and '.join(weighted)} only" * (len(weighted) < len(uses))
    return _basis(comparator, f"with severity weights{only}")


def threshold_range(model: Model) -> str:
    money, decision = Money(model.currency).exact, model.decision
    return (
        money(decision.high)
        if decision.low == decision.high
        else f"{money(decision.low)}–{money(decision.high)}"
    )


def decision_word(result: Comparison) -> Shown:
    return priced("Cost-effective" if result.cost_effective else "Not cost-effective")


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
        "Incremental QALYs",
        "ICER",
        "Net monetary benefit",
        "Net health benefit",
    ]
    note = f"{basis_note(result.variant)} Net benefit at {money.exact(model.threshold)} per QALY."
    return Table(f"{model.intervention} against each comparator", headings, rows, note)


def incremental_table(result: Result) -> Table:
    money, arms = money_of(result.variant), {arm.name: arm for arm in result.arms}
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
    return Table(
        "Fully incremental results", ["Arm", "Cost", "QALYs", "ICER", "Against"], rows, priced(note)
    )


def frontier_chart(result: Result) -> Chart:
    variant, arms = result.variant, {arm.name: arm for arm in result.arms}
    frontier = [arms[entry.name] for entry in result.ranking if entry.standing == "frontier"]
    series = [
        Series(
            "line",
            "Efficiency frontier",
            [a.qalys for a in frontier],
            [a.cost for a in frontier],
            GREY,
        )
    ]
    series += [
        Series("points", a.name, [a.qalys], [a.cost], arm_colour(variant, a.name), size=15)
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
    money, results = money_of(variants[-1]), [base_case(variant) for variant in variants]
    pairs = [result.against(comparator) for result in results]
    rows: list[list[str]] = []
    for name in (variants[-1].model.intervention, comparator):
        arms = [next((arm for arm in result.arms if arm.name == name), None) for result in results]
        for label, show in (("cost", money), ("QALYs", number), ("life years", number)):
            field = label.lower().replace(" ", "_")
            rows.append([f"{name}: {label}", *(show(getattr(arm, field, None)) for arm in arms)])
    rows += [
        ["Incremental cost", *(money(pair.incremental_cost) for pair in pairs)],
        ["Incremental QALYs", *(number(pair.incremental_qalys) for pair in pairs)],
        ["ICER, per QALY", *(money.icer(pair) for pair in pairs)],
        ["Net health benefit, QALYs", *(number(pair.nhb, priced=True) for pair in pairs)],
    ]
    note = joint_basis_note(variants, comparator)
    return Table("Results side by side", ["", *(v.name for v in variants)], rows, note, strong=[8])


def scenarios_table(work: Workspace, subgroups: Sequence[str]) -> Table:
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
    rows = [
        [name, *(cell for group in subgroups for cell in cells(name, group))]
        for name in case.scenarios
    ]
    note = joint_basis_note([work.named(name) for name in case.scenarios], work.versus)
    return Table(
        "Every scenario" + f", {' and '.join(subgroups)}" * (len(case.subgroups) > 1),
        ["Scenario", *headings],
        rows,
        note,
        [case.scenarios.index(work.scenario)],
    )


def result_sentence(variant: Variant, comparator: str) -> str:
    result, money, model = base_case(variant).against(comparator), money_of(variant), variant.model
    cost, qalys = result.incremental_cost, result.incremental_qalys
    return (
        f"Against {comparator}, {model.intervention} {'adds' if cost >= 0 else 'saves'} "
        f"{money(abs(cost))} and "
        f"{'gains' if qalys >= 0 else 'loses'} {number(abs(qalys))} QALYs. The result is "
        f"{money.icer_phrase(result)}, which is "
        f"{decision_word(result).lower()} at {money.exact(model.threshold)}. {basis_note(variant)}"
    )


def severity_sentence(variant: Variant, comparator: str) -> str:
    severity = base_case(variant).severity[comparator]
    use = "is" if variant.model.decision.severity == "applied" else "is not"
    return (
        f"With {comparator}, patients fall {number(severity.absolute, 2)} QALYs "
        f"({percent(severity.proportional)}) short of the "
        f"general population. That gives a weight of {severity.weight:g}, which {use} applied to "
        "the results."
    )


def severity_table(variants: Sequence[Variant]) -> Table:
    rows = [
        [
            variant.name,
            comparator,
            number(severity.expected),
            number(severity.qalys),
            number(severity.absolute, 2),
            percent(severity.proportional),
            number(severity.weight, 1, before="×"),
            number(severity.to_next_band, 2),
        ]
        for variant in variants
        for comparator, severity in base_case(variant).severity.items()
    ]
    headings = [
        "Scenario",
        "Comparator",
        "General population QALYs",
        "Comparator QALYs",
        "Absolute shortfall",
    ]
    headings += ["Proportional shortfall", "Weight", "QALYs to next band"]
    note = (
        f"Norms: {variants[-1].model.ageing.norms}. The weight is 1.2 from a shortfall of 12 "
        "QALYs or 85%, "
        "and 1.7 from 18 QALYs or 95%."
    )
    return Table("Severity", headings, rows, note)


def severity_draws_table(psa: Psa) -> Table:
    shares = {name: psa.severity_shares(name) for name in psa.variant.model.comparators}
    headings = [f"Weight {weight:g}" for weight in next(iter(shares.values()))]
    rows = [[name, *map(percent, bands.values())] for name, bands in shares.items()]
    return Table(
        f"{psa.variant.name}: share of {psa.draws:,} PSA draws in each band",
        ["Comparator", *headings],
        rows,
    )
