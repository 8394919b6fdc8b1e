"""Deterministic results: by arm, pairwise, fully incremental, and severity."""

from collections.abc import Sequence

from ..analysis.psa import Psa
from ..analysis.results import Result, base_case
from ..case.case import Variant
from ..case.model import Model
from ..drawing.chart import GREY, Axis, Chart, Series, arm_colour
from ..drawing.formats import NOTHING, Money, Shown, capital, listed, number, percent, priced
from ..drawing.table import Table
from ..errors import InputError
from ..workspace.workspace import Workspace
from .labels import table_label, word


def money_of(variant: Variant) -> Money:
    return Money(variant.model.currency)


def weight_note(variant: Variant, comparator: str | None = None) -> str:
    """Says whether results carry the severity weight."""
    decision = variant.model.decision
    if decision.severity != "applied":
        return "without severity weight" * (decision.severity == "shown")
    if decision.severity_weight:
        return f"with severity weight ×{decision.severity_weight:g}, set by hand"
    if not comparator:
        return "with severity weights"
    return f"with severity weight ×{base_case(variant).against(comparator).weight:g}"


def _basis(comparator: str | None, weights: str) -> str:
    text = ", ".join(filter(None, [comparator and f"against {comparator}", weights]))
    return text and f"{capital(text)}."


def basis_note(variant: Variant, comparator: str | None = None) -> str:
    return _basis(comparator, weight_note(variant, comparator))


def weight_sentence(variant: Variant, comparator: str) -> str:
    """To follow a sentence that has named the comparator."""
    return _basis(None, weight_note(variant, comparator))


def varied_basis_note(variant: Variant, comparator: str) -> str:
    """For results under other inputs, which can move the comparator into another severity band."""
    if variant.model.decision.weighs_by_shortfall:
        return _basis(comparator, "each with the severity weight that it earns")
    return basis_note(variant, comparator)


def uneven_weights_note(variant: Variant) -> str:
    """For results that rank all the arms by net benefit."""
    is_uneven = len({pair.weight for pair in base_case(variant).comparisons}) > 1
    return is_uneven * (
        " The severity weights differ, so here each comparator stands its own weighted QALY gap "
        f"from {variant.model.intervention}. The fully incremental table can rank them otherwise."
    )


def joint_basis_note(variants: Sequence[Variant], comparator: str | None = None) -> str:
    """For scenarios shown together, which may differ in their use of the severity weight."""
    uses = {variant.name: variant.model.decision.severity for variant in variants}
    if not (weighted := [name for name, use in uses.items() if use == "applied"]):
        return _basis(comparator, "without severity weight" * ("shown" in uses.values()))
    only = f" in {' and '.join(weighted)} only" * (len(weighted) < len(uses))
    by_hand = [v.name for v in variants if v.name in weighted and v.model.decision.severity_weight]
    where = f" in {listed(by_hand)}" if 0 < len(by_hand) < len(weighted) else ""
    return _basis(
        comparator, f"with severity weights{only}" + f", set by hand{where}" * any(by_hand)
    )


def threshold_range(model: Model) -> str:
    return "–".join(map(Money(model.currency).exact, dict.fromkeys(model.decision.range)))


def at_threshold(*variants: Variant) -> str:
    """The threshold behind some net benefits or verdicts. Scenarios can each have their own."""
    each = {v.name: money_of(v).exact(v.model.threshold) for v in variants}
    if len(set(each.values())) == 1:
        return f"at {each.popitem()[1]} per QALY"
    own = "; ".join(f"{name} {threshold}" for name, threshold in each.items())
    return f"at each scenario's own threshold ({own})"


def better_arm_note(variant: Variant, comparator: str) -> str:
    """The end of a verdict, if it is against the wrong comparator to settle the decision."""
    result = base_case(variant)
    if (best := result.better_than_intervention()) in (None, comparator):
        return ""
    return f", {'but' if result.against(comparator).cost_effective else 'and'} {best} is best value"


def verdict(variant: Variant, comparator: str) -> str:
    is_effective = base_case(variant).against(comparator).cost_effective
    return (
        f"{'' if is_effective else 'not '}cost-effective against {comparator} "
        f"{at_threshold(variant)}{better_arm_note(variant, comparator)}"
    )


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
    if len({pair.weight for pair in result.comparisons}) > 1:
        note += " Each step takes the weight of the comparator that it is set against."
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
    note = f"{joint_basis_note(variants, comparator)} Net benefit {at_threshold(*variants)}."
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
        f"{money.icer_phrase(result)}, which is {verdict(variant, comparator)}. "
        f"{weight_sentence(variant, comparator)}"
    ).strip()


def population_sentence(variant: Variant) -> str:
    """What a case assumes about its patients, perhaps without having said so."""
    model = variant.model
    mortality, ageing, population = model.mortality, model.ageing, model.population
    source = "a formula" if mortality.level else f"the {table_label(mortality.table)} life table"
    smr = f" × {mortality.smr.value:g}" * (mortality.smr.value != 1)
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


def severity_sentence(variant: Variant, comparator: str) -> str:
    severity = base_case(variant).severity[comparator]
    decision = variant.model.decision
    use = f"which is{' not' * (decision.severity != 'applied')} applied to the results"
    if decision.severity_weight:
        use = f"but {decision.severity_weight:g} is set by hand in its place, {use}"
    shortfall = f"{number(severity.absolute, 2)} QALYs ({percent(severity.proportional)})"
    fall = f"fall {shortfall}" if severity.absolute > 0 else "do not fall"
    return (
        f"With {comparator}, patients {fall} short of the general population. That gives a weight "
        f"of {severity.weight:g}, {use}."
    )


def severity_table(variants: Sequence[Variant]) -> Table:
    def weight(variant: Variant, earned: float) -> Shown:
        if by_hand := variant.model.decision.severity_weight:
            return Shown(f"×{by_hand:g} by hand, for ×{earned:g}", by_hand)
        return number(earned, 1, before="×")

    rows = [
        [
            variant.name,
            comparator,
            number(severity.expected),
            number(severity.qalys),
            number(severity.absolute, 2),
            percent(severity.proportional),
            weight(variant, severity.weight),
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
        "QALYs are to age 100 and discounted at 3.5%, whatever the scenario's horizon and rate. "
        f"Norms: {table_label(variants[-1].model.ageing.norms)}. The weight is 1.2 from a "
        "shortfall of 12 QALYs or 85%, and 1.7 from 18 QALYs or 95%."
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
