"""The first sheet: each arm's totals and the ICER, as live formulas, checked against the engine."""

from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ...analysis.parallel import Progress
from ...analysis.results import base_case
from ...case.case import Variant
from ...case.paths import join
from ...errors import InputError
from .accounts import Accounts
from .cells import charged
from .context import Context
from .layout import FINE, MONEY, Book
from .partitioned import Partitioned
from .pool import Pool
from .severity import earned_weights, population_qalys
from .terms import ABS, MAX, Operand, Term, term, total
from .transitions import Transitions

_LARGEST_GAP = 1e-6
_HEADLINE_ROWS, _POOLED_ROWS = 12, 7  # left free at the top, for what is written last
Totals = dict[str, list[Term]]  # by label, then by arm


class Results:
    """The first sheet, written row by row."""

    def __init__(self, book: Book, title: str) -> None:
        self.book, self.sheet, self.row = book, book.worksheet("Results", title), 1
        self.sheet.set_column(0, 0, 48)
        self.sheet.set_column(1, 11, 21)

    def headings(self, *texts: str) -> None:
        self.row += 1
        for column, text in enumerate(texts):
            self.book.put(self.sheet, self.row, column, text, "heading")
        self.row += 1

    def line(
        self,
        label: str,
        cells: Sequence[Operand] = (),
        digits: str = FINE,
        style: str = "",
        priced: bool = False,
    ) -> list[Term]:
        self.book.put(self.sheet, self.row, 0, label, style)
        for column, cell in enumerate(cells, 1):
            self.book.put(self.sheet, self.row, column, cell, style, digits, priced)
        self.row += 1
        return [
            term(cell).named(f"{xl_col_to_name(i)}{self.row}") for i, cell in enumerate(cells, 1)
        ]


def _by_arm(context: Context, results: Results, whose: str) -> Totals:
    """Costs, QALYs and life years of each compared arm, as mixtures of the pathways."""
    model, arms = context.model, context.model.compared_arms
    structure = Transitions(context) if model.has_transitions else Partitioned(context)
    accounts = {arm: Accounts(context, arm, structure) for arm in model.arms}

    def weight(arm: str, branch: str) -> Term:
        return context.input(join("arms", arm, "branches", branch, "weight"))

    def mixed(arm: str, of: Callable[[Accounts], Term | None]) -> Term:
        if not (branches := model.arms[arm].branches):
            return of(accounts[arm]) or term(0)
        parts = ((name, of(accounts[b.follows])) for name, b in branches.items() if b.follows)
        return context.workings.total(
            arm, [weight(arm, name) * part for name, part in parts if part]
        )

    def cost(arm: str, place: tuple[str, str]) -> Term:
        item = model.charged[place]
        if not (branches := getattr(item, "branches", ())):
            return mixed(arm, lambda each: each.costs.get(place))
        own = [
            weight(arm, b) for b in branches if arm in item.arms and b in model.arms[arm].branches
        ]
        each = [charged(context, place, charge, arm) for charge in item.charges(arm) if own]
        return context.workings.total(arm, own) * total(each) if own else term(0)

    for arm in (arm for arm in arms if model.arms[arm].branches):
        weights = [weight(arm, branch) for branch in model.arms[arm].branches]
        context.rules.sum_to_one([context.workings.total(arm, weights)], f"The branches of {arm}")
    results.headings(f"{whose}Discounted costs ({model.currency})", *arms)
    places = [place for place in model.charged if place[0] != "losses"]
    items = [results.line(at[1], [cost(arm, at) for arm in arms], MONEY) for at in places]
    sums = [
        Term(
            f"SUM({c[0].text}:{c[-1].text})",
            sum(cell.value for cell in c),
            priced=any(cell.priced for cell in c),
        )
        for c in zip(*items, strict=True)
    ]
    totals = {
        "Total cost": results.line("Total cost", sums or [term(0)] * len(arms), MONEY, "total")
    }
    results.headings(f"{whose}Health", *arms)
    for label, field in (
        ("QALYs", "qalys"),
        ("Life years", "life_years"),
        ("Life years, undiscounted", "life_years_undiscounted"),
        *[("QALYs to age 100 at 3.5%, for severity", "lifetime_qalys")] * context.is_lifelong,
    ):
        totals[label] = results.line(label, [mixed(arm, attrgetter(field)) for arm in arms])
    return totals


def _pooled(pool: Pool, by_subgroup: list[Totals], results: Results) -> Totals:
    heading = f"{pool.variant.subgroup}: the subgroups below, weighted by share"
    results.headings(heading, *pool.variant.model.compared_arms)
    pooled = {}
    for label in by_subgroup[0]:
        by_arm = zip(*(totals[label] for totals in by_subgroup), strict=True)
        look = (MONEY, "total") if label == "Total cost" else (FINE, "")
        pooled[label] = results.line(label, [pool.mean(list(each)) for each in by_arm], *look)
    return pooled


def _severity_weights(
    contexts: list[Context], pool: Pool | None, lifetime_qalys: list[Term]
) -> list[Term]:
    context, decision = contexts[0], contexts[0].model.decision
    if decision.weighs_by_shortfall:
        each = [population_qalys(context) for context in contexts]
        return earned_weights(pool.mean(each) if pool else each[0], lifetime_qalys)
    weight = (
        context.input("decision/severity_weight") if decision.severity == "applied" else term(1)
    )
    return [weight] * len(lifetime_qalys)


def _icer(cost: Term, qalys: Term) -> Term:
    """Within one quadrant a ratio; otherwise the sign of QALYs less cost tells which dominates."""
    ratio, lead = cost / qalys, qalys - cost
    words = f'IF({lead.text}>0,"Dominant",IF({lead.text}<0,"Dominated","No difference"))'
    said = ("Dominated", "No difference", "Dominant")[int(np.sign(lead.value)) + 1]
    has_ratio = cost * qalys > 0
    text = f"IF({has_ratio.text},{ratio.text},{words})"
    return Term(text, ratio.value if has_ratio.value else said, priced=cost.priced)


def live_model(book: Book, variant: Variant, results: Results, progress: Progress) -> None:
    pool = Pool(book, variant) if variant.is_pooled else None
    top, contexts, by_subgroup = results.row, [], []
    results.row += _HEADLINE_ROWS + _POOLED_ROWS * bool(pool)
    for part in variant.parts:
        contexts.append(Context(book.of_subgroup(part.subgroup) if pool else book, part, pool))
        by_subgroup.append(_by_arm(contexts[-1], results, f"{part.subgroup}. " * bool(pool)))
        progress(0.45 * len(contexts) / len(variant.parts))
    context, totals, end = contexts[0], by_subgroup[0], results.row
    if pool:
        results.row = top + _HEADLINE_ROWS
        totals, results.row = _pooled(pool, by_subgroup, results), end
    cost, qalys, *_, lifetime = totals.values()
    engine, model = base_case(variant).arms, variant.model
    results.headings("The engine's results, as exported (data)", *model.compared_arms)
    theirs = results.line("Total cost", [arm.cost for arm in engine], MONEY, "data", priced=True)
    theirs += results.line("QALYs", [arm.qalys for arm in engine], style="data")

    results.row = top
    results.headings(f"{model.intervention} against", *model.comparators)
    extra = results.line("Incremental cost", [cost[0] - other for other in cost[1:]], MONEY)
    gain = results.line("Incremental QALYs", [qalys[0] - other for other in qalys[1:]])
    weights = results.line(
        "Severity weight applied", _severity_weights(contexts, pool, lifetime[1:]), "0.0#"
    )
    weighted = results.line("Weighted QALYs", [w * q for w, q in zip(weights, gain, strict=True)])
    benefit = (context.threshold * q - c for c, q in zip(extra, weighted, strict=True))
    book.put(results.sheet, results.row, len(extra) + 1, context.rules.message(), "error")
    results.line(
        "ICER", [*map(context.rules.unless_broken, map(_icer, extra, weighted))], MONEY, "total"
    )
    results.line("Net monetary benefit", [*map(context.rules.unless_broken, benefit)], MONEY)
    results.line(
        "An ICER whose cost and QALYs are both negative is a saving for each QALY lost.",
        style="data",
    )
    results.row += 1
    gaps = (
        ABS(ours - other) / MAX(ABS(other), 1)
        for ours, other in zip(cost + qalys, theirs, strict=True)
    )
    (gap,) = results.line(
        "Largest relative gap to the engine (0 until you edit)", [MAX(*gaps)], "0.0E+00"
    )
    if not gap.value < _LARGEST_GAP:
        raise InputError(
            "A curve's parameters are too extreme for a spreadsheet's functions, so the workbook "
            "would not match the "
            "engine. Choose a simpler family for it, such as the log-normal for a generalised "
            "gamma with Q at 0."
        )
