"""Where the cohort is, and where costs and QALYs come from."""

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
    gain, (first, *_) = sum(qalys.values()), states_of(model).values()
    text = (
        f"Against {comparator}, {model.intervention} {'gains' if gain >= 0 else 'loses'} "
        f"{number(abs(gain))} QALYs"
    )
    text += f" ({number(qalys[first], signed=True)} while {first.lower()})."
    if all(abs(gap) < 0.5 for gap in costs.values()):
        return text
    largest = max(costs, key=lambda category: abs(costs[category]))
    return (
        f"{text} The largest difference in cost is in {largest.lower()}: "
        f"{money(abs(costs[largest]))} {'more' if costs[largest] >= 0 else 'less'}."
    )


def _differences(variant: Variant, comparator: str, outcome: Outcome) -> dict[str, float]:
    found = sums(variant, outcome).items()
    return {name: arms[variant.model.intervention] - arms[comparator] for name, arms in found}


def breakdown(
    variant: Variant,
    comparator: str,
    outcome: Outcome,
    discounted: bool = True,
    by: str = "category",
) -> Table:
    """`by` is category, item or state."""
    model = variant.model

    def key(model: Model, line: LedgerEntry) -> str:
        if by == "item":
            return line.item + DAGGER * bool(model.charged[line.place].assumed)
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
    note = ""
    if outcome == "cost":
        notes = gathered(variant, lambda part: _progressions_notes(part.model))
        note = " ".join(f"{subgroup}: " * bool(subgroup) + text for subgroup, text in notes)
    lines = (line for part in variant.parts for line in trace_of(part).plan.lines)
    is_assumed = not model.has_transitions
    if is_assumed and any(line.outcome == outcome and _is_since_entry(line) for line in lines):
        note += " Time since progression assumes that all who have progressed die at one rate."
    return Table(
        f"{title}, {'discounted' if discounted else 'undiscounted'}",
        headings,
        rows,
        note.strip(),
        [len(rows) - 1],
    )


def _is_since_entry(line: LedgerEntry) -> bool:
    return not isinstance(line.series, Group) or line.series.since != ALWAYS


def _progressions_notes(model: Model) -> list[str]:
    if model.has_transitions or not any(
        cost.kind == "progression" for cost in model.costs.values()
    ):
        return []
    shares = {arm: model.death_share(arm).value for arm in model.compared_arms}
    stated = "; ".join(f"{100 * share:g}% on {arm}" for arm, share in shares.items())
    if len(set(shares.values())) == 1:
        stated = f"{100 * shares[model.intervention]:g}%"
    deaths = [f"{stated}{DAGGER * bool(model.progression.assumed)}"] * any(shares.values())
    has_background = model.mortality.method != "none" or model.cured_arms
    deaths += ["those that background mortality explains"] * bool(has_background)
    less = f", less its deaths: {', or if more, '.join(deaths)}" * bool(deaths)
    return [
        "A partitioned model does not observe progressions. They are taken as the fall in "
        f"{word(model, 'PFS')}{less}."
    ]


def occupancy_chart(variant: Variant, arm: str) -> Chart:
    trace, colour = trace_of(variant), arm_colour(variant, arm)
    kept, names = thinned(len(trace.years)), list(states_of(variant.model).values())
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
    model, money = variant.model, money_of(variant)
    branches, series = model.arms[arm].branches, []
    middle, flows = (len(branches) - 1) / 2, trace_of(variant).flows[arm]
    names = []
    for row, (name, branch) in enumerate(branches.items()):
        colour = arm_colour(variant, branch.follows) if branch.follows else GREY
        own = sum(
            f.total() / sum(branches[b].weight.value for b in f.line.branches if b in branches)
            for f in flows
            if name in f.line.branches
        )
        fate = f"follows {branch.follows}" if branch.follows else "dies at entry"
        names.append(
            f"{name}: {percent(branch.weight.value, 2)}, {fate}"
            + f", after {money(own)} of its own" * bool(own)
        )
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
                labels=names[-1:],
                legend=False,
            )
        )
        series.append(ChartSeries("points", name, [1], [-row], colour, size=15, legend=False))
    series.append(ChartSeries("points", arm, [0], [-middle], GREY, size=20, legend=False))
    x, y = (
        Axis(range=(-0.03, 1.03), hidden=True),
        Axis(range=(0.6 - len(branches), 0.7), hidden=True),
    )
    return Chart(
        f"Decision tree for {arm}", x, y, series, height=40 + 56 * len(branches), priced=True
    )


def trace_table(variant: Variant) -> Table:
    """A row for each cycle. Amounts at entry have a row of their own."""
    trace, states = trace_of(variant), [*states_of(variant.model).values(), "Dead"]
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
