"""Show where the cohort is over time, and where its costs and QALYs come from."""

from itertools import pairwise

import numpy as np

from ...analysis.breakdown import sums
from ...case.case import Variant
from ...case.pooling import gathered
from ...case.schema.model import Model
from ...case.schema.series import ALWAYS, Group
from ...drawing.chart import GREY, Axis, Chart, ChartSeries, thinned
from ...drawing.formats import Shown, number, percent
from ...drawing.table import Table
from ...model.ledger import LedgerEntry, Outcome
from ...model.structures import states_of
from ...model.trace import trace_of
from ...wording.labels import DAGGER, word
from ...wording.money import money_of
from ..styles import arm_colour, years_axis


def headline(variant: Variant, comparator: str) -> str:
    model, money = variant.model, money_of(variant)
    qalys, costs = (_differences(variant, comparator, outcome) for outcome in ("qalys", "cost"))
    gain = sum(qalys.values())
    first_state, *_ = states_of(model).values()
    text = (
        f"Against {comparator}, {model.intervention} {'gains' if gain >= 0 else 'loses'} "
        f"{number(abs(gain))} QALYs"
    )
    text += f" ({number(qalys[first_state], signed=True)} while {first_state.lower()})."
    if all(abs(gap) < 0.5 for gap in costs.values()):
        return text
    largest = max(costs, key=lambda category: abs(costs[category]))
    return (
        f"{text} The largest difference in cost is in {largest.lower()}: "
        f"{money(abs(costs[largest]))} {'more' if costs[largest] >= 0 else 'less'}."
    )


def _differences(variant: Variant, comparator: str, outcome: Outcome) -> dict[str, float]:
    """Return the intervention's total less the comparator's, for each category of an outcome."""
    found = sums(variant, outcome).items()
    return {name: arms[variant.model.intervention] - arms[comparator] for name, arms in found}


def breakdown(
    variant: Variant,
    comparator: str,
    outcome: Outcome,
    discounted: bool = True,
    by: str = "category",
) -> Table:
    """Return a table of one outcome for each arm, split `by` "category", "item" or "state"."""
    model = variant.model

    def key(model: Model, line: LedgerEntry) -> str:
        if by == "item":
            return line.item + (DAGGER if model.charged[line.place].assumed else "")
        if by == "state":
            return word(model, line.named)
        return line.category

    found, arms = sums(variant, outcome, key, discounted), model.compared_arms
    values = [(name, [by_arm[arm] for arm in arms]) for name, by_arm in found.items()]
    values.append(("Total", [sum(by_arm[arm] for by_arm in found.values()) for arm in arms]))
    show = money_of(variant) if outcome == "cost" else number
    rows = [
        [name, *map(show, row), show(row[0] - row[arms.index(comparator)], signed=True)]
        for name, row in values
    ]
    title = {"cost": "Costs", "qalys": "QALYs", "life_years": "Life years"}[outcome]
    headings = [
        by.capitalize() if outcome == "cost" else "State",
        *arms,
        "Difference" if len(arms) == 2 else f"Difference from {comparator}",
    ]
    return Table(
        f"{title}, {'discounted' if discounted else 'undiscounted'}",
        headings,
        rows,
        _breakdown_note(variant, outcome),
        [len(rows) - 1],
    )


def _breakdown_note(variant: Variant, outcome: Outcome) -> str:
    """Return what a partitioned model has to assume about progression to give this outcome."""
    note = ""
    if outcome == "cost":
        notes = gathered(variant, lambda part: _progressions_notes(part.model))
        note = " ".join(f"{subgroup}: {text}" if subgroup else text for subgroup, text in notes)
    lines = (line for part in variant.parts for line in trace_of(part).plan.lines)
    is_partitioned = not variant.model.has_transitions
    if is_partitioned and any(line.outcome == outcome and _is_since_entry(line) for line in lines):
        note += " Time since progression assumes that all who have progressed die at one rate."
    return note.strip()


def _is_since_entry(line: LedgerEntry) -> bool:
    return not isinstance(line.series, Group) or line.series.since != ALWAYS


def _progressions_notes(model: Model) -> list[str]:
    """Return a note on how a partitioned model counts progressions, if it puts a cost on them."""
    if model.has_transitions or not any(
        cost.kind == "progression" for cost in model.costs.values()
    ):
        return []
    shares = {arm: model.death_share(arm).value for arm in model.compared_arms}
    stated = "; ".join(f"{100 * share:g}% on {arm}" for arm, share in shares.items())
    if len(set(shares.values())) == 1:
        stated = f"{100 * shares[model.intervention]:g}%"
    if model.progression.assumed:
        stated += DAGGER
    deaths = []
    if any(shares.values()):
        deaths.append(stated)
    if model.mortality.method != "none" or model.cured_arms:
        deaths.append("those that background mortality explains")
    less = f", less its deaths: {', or if more, '.join(deaths)}" if deaths else ""
    return [
        "A partitioned model does not observe progressions. They are taken as the fall in "
        f"{word(model, 'PFS')}{less}."
    ]


def occupancy_chart(variant: Variant, arm: str) -> Chart:
    trace, colour = trace_of(variant), arm_colour(variant, arm)
    kept = thinned(len(trace.years))
    names = list(states_of(variant.model).values())
    years = trace.years[kept]
    edges = np.cumsum([0 * years, *(share[kept] for share in trace.occupancy(arm))], axis=0)
    looks = [
        *(
            (colour, shade)
            for shade in np.linspace(0.9, 0.4 if len(names) < 3 else 0.22, len(names))
        ),
        (GREY, 0.13),
    ]
    series = [
        ChartSeries("band", name, years, top, fill, opacity=float(shade), base=bottom)
        for name, (fill, shade), (bottom, top) in zip(
            [*names, "Dead"], looks, pairwise(edges), strict=True
        )
    ]
    if "TOT" in variant.model.arms[arm].curves or variant.model.arms[arm].stop:
        treated = trace.treated(arm)[kept]
        series.append(ChartSeries("line", "On treatment", years, treated, GREY, "dot"))
    return Chart(
        arm,
        years_axis(variant),
        Axis("Share of the cohort", (0, 1), percent=True),
        series,
        height=380,
    )


def tree_chart(variant: Variant, arm: str) -> Chart:
    """Return a diagram of an arm's decision tree, with each branch's probability and own cost."""
    model, money = variant.model, money_of(variant)
    branches = model.arms[arm].branches
    middle = (len(branches) - 1) / 2
    flows = trace_of(variant).flows[arm]
    series = []
    for row, (name, branch) in enumerate(branches.items()):
        colour = arm_colour(variant, branch.follows) if branch.follows else GREY
        own_cost = sum(
            flow.total()
            / sum(branches[b].weight.value for b in flow.line.branches if b in branches)
            for flow in flows
            if name in flow.line.branches
        )
        fate = f"follows {branch.follows}" if branch.follows else "dies at entry"
        label = f"{name}: {percent(branch.weight.value, 2)}, {fate}"
        if own_cost:
            label += f", after {money(own_cost)} of its own"
        series.append(
            ChartSeries(
                "line",
                name,
                [0, 0.12, 1],
                [-middle, -row, -row],
                colour,
                size=2 + 8 * branch.weight.value,
                legend=False,
            )
        )
        series.append(
            ChartSeries(
                "points",
                name,
                [0.56],
                [-row],
                colour,
                size=8,
                opacity=0,
                labels=[label],
                legend=False,
            )
        )
        series.append(ChartSeries("points", name, [1], [-row], colour, size=15, legend=False))
    series.append(ChartSeries("points", arm, [0], [-middle], GREY, size=20, legend=False))
    x = Axis(range=(-0.03, 1.03), hidden=True)
    y = Axis(range=(0.6 - len(branches), 0.7), hidden=True)
    return Chart(
        f"Decision tree for {arm}", x, y, series, height=40 + 56 * len(branches), priced=True
    )


def trace_table(variant: Variant) -> Table:
    """Return the cohort trace, with a row for each cycle and one before for amounts at entry."""
    trace = trace_of(variant)
    states = [*states_of(variant.model).values(), "Dead"]
    headings, columns = ["Years at start"], [np.append(0.0, trace.years[:-1])]
    for arm, flows in trace.flows.items():
        for state, share in zip(states, trace.occupancy(arm), strict=True):
            headings.append(f"{arm}: {state}")
            columns.append(np.append(share[0], share[:-1]))
        for outcome, label in (("cost", "cost"), ("qalys", "QALYs"), ("life_years", "life years")):
            for discounted in (False, True):
                amounts = [
                    np.append(f.entry, f.cycles(discounted))
                    for f in flows
                    if f.line.outcome == outcome
                ]
                headings.append(f"{arm}: {label}, {'discounted' if discounted else 'undiscounted'}")
                columns.append(np.sum([0 * columns[0], *amounts], axis=0))
    values = np.array(columns).T.tolist()
    rows = [
        [Shown(str(k - 1), k - 1) if k else "Entry", *(Shown(f"{v:.6g}", v) for v in row)]
        for k, row in enumerate(values)
    ]
    return Table("Trace", ["Cycle", *headings], rows)
