"""The first sheet: each arm's totals and the ICER, as live formulas, checked against the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ....analysis.results import base_case
from ....case.case import Variant
from ....case.paths import join
from ....errors import InputError
from ..drafting.draft import DraftCell, DraftWorkbook, SheetLine, mark
from ..drafting.layout import summed
from ..drafting.terms import ABS, MAX, Operand, Term, term, total
from .accounts import Accounts
from .cells import charged
from .context import Context
from .partitioned import PartitionedFormulas
from .pool import Pool
from .severity import earned_weights, population_qalys
from .transitions import TransitionFormulas

_LARGEST_GAP = 1e-6
_MONEY, _YEARS = "#,##0", "0.0000"
_HEADLINE, _POOLED = -2, -1  # the ranks of what is worked out last, and shown first
TotalTerms = dict[str, list[Term]]  # by label, then by arm


class MismatchError(InputError):
    """The workbook's formulas and the engine disagree, and no input is known to be the cause."""

    def __init__(self, total_name: str, gap: float) -> None:
        found = f"differ from the engine by {100 * gap:.2g}% on"
        super().__init__(
            f"The workbook's formulas {found if np.isfinite(gap) else 'give no number for'} the "
            f"{total_name}, so they cannot be used. This is a fault in EAG Workbench, and not in "
            "your case. Please report it."
        )


@dataclass(frozen=True)
class HeadlineCells:
    """These cells of the Results sheet are shown again on the Switches sheet."""

    icers: dict[str, DraftCell]  # by comparator
    message: DraftCell  # the first rule that is broken


class Results:
    """This writes the first sheet, row by row."""

    def __init__(self, book: DraftWorkbook) -> None:
        self.book, self.page = book, book.page("results", "Results", "")
        self._blank = self.latest = SheetLine(self.page, (), "", {})

    def headings(self, *texts: str, rank: int = 0, is_record: bool = False) -> None:
        self._blank = SheetLine(self.page, texts, "", {}, rank=rank, is_record=is_record)

    def line(
        self,
        label: str,
        cells: Sequence[Operand] = (),
        digits: str = _YEARS,
        style: str = "",
        priced: bool = False,
    ) -> list[Term]:
        """Add a row under the latest headings, and return a reference to each of its cells."""
        number = self.book.number(self.page, self._blank.section, label)
        own = {at: DraftCell.of(cell, style, digits, priced) for at, cell in enumerate(cells, 1)}
        self.book.lines[number] = replace(self._blank, label=label, cells=own, style=style)
        self.latest = self.book.lines[number]
        return [
            term(cell).named(mark("sheet", number) + xl_col_to_name(at) + mark("at", number))
            for at, cell in enumerate(cells, 1)
        ]

    def sums(self, rows: Sequence[Sequence[Term]]) -> list[Term]:
        """Return the sum of each column under the latest headings, leaving out later rows."""
        section = self._blank.section
        self._blank = replace(self._blank, section=("", *section))
        return [
            summed(
                self.book.span(self.page, section, xl_col_to_name(at)), [r[at - 1] for r in rows]
            )
            for at in range(1, len(section))
        ]


def _branch_weight(context: Context, arm: str, branch: str) -> Term:
    return context.input(join("arms", arm, "branches", branch, "weight"))


def _over_pathways(
    context: Context, accounts: dict[str, Accounts], arm: str, of: Callable[[Accounts], Term | None]
) -> Term:
    """Return an arm's total: its own, or the weighted sum over the pathways of its branches."""
    branches = context.model.arms[arm].branches
    if not branches:
        return of(accounts[arm]) or term(0)
    parts = ((name, of(accounts[b.follows])) for name, b in branches.items() if b.follows)
    weighted = [_branch_weight(context, arm, name) * part for name, part in parts if part]
    return context.workings.total(arm, weighted)


def _item_cost(
    context: Context, accounts: dict[str, Accounts], arm: str, place: tuple[str, str]
) -> Term:
    """Return an arm's discounted cost of one item, which may fall only on some of its branches."""
    model = context.model
    item = model.charged[place]
    branches = item.paying_branches
    if not branches:
        return _over_pathways(context, accounts, arm, lambda each: each.costs.get(place))
    weights = [
        _branch_weight(context, arm, branch)
        for branch in branches
        if arm in item.arms and branch in model.arms[arm].branches
    ]
    if not weights:
        return term(0)
    amounts = [charged(context, place, charge, arm) for charge in item.charges(arm)]
    return context.workings.total(arm, weights) * total(amounts)


def _by_arm(context: Context, results: Results, whose: str) -> TotalTerms:
    """Add each compared arm's costs, QALYs and life years, as mixtures of its pathways."""
    model, arms = context.model, context.model.compared_arms
    structure = (
        TransitionFormulas(context) if model.has_transitions else PartitionedFormulas(context)
    )
    accounts = {arm: Accounts(context, arm, structure) for arm in model.arms}
    for arm in (arm for arm in arms if model.arms[arm].branches):
        weights = [_branch_weight(context, arm, branch) for branch in model.arms[arm].branches]
        context.rules.sum_to_one([context.workings.total(arm, weights)], f"The branches of {arm}")
    results.headings(f"{whose}Discounted costs ({model.currency})", *arms)
    places = [place for place in model.charged if place[0] != "losses"]
    items = []
    for section, name in places:
        costs = [_item_cost(context, accounts, arm, (section, name)) for arm in arms]
        items.append(results.line(name, costs, _MONEY))
    totals = {"Total cost": results.line("Total cost", results.sums(items), _MONEY, "total")}
    results.headings(f"{whose}Health", *arms)
    measures = {
        "QALYs": "qalys",
        "Life years": "life_years",
        "Life years, undiscounted": "life_years_undiscounted",
    }
    if context.is_lifelong:
        measures["QALYs to age 100 at 3.5%, for severity"] = "lifetime_qalys"
    for label, field in measures.items():
        by_arm = [_over_pathways(context, accounts, arm, attrgetter(field)) for arm in arms]
        totals[label] = results.line(label, by_arm)
    return totals


def _pooled(pool: Pool, by_subgroup: list[TotalTerms], results: Results) -> TotalTerms:
    heading = f"{pool.variant.subgroup}: the subgroups below, weighted by share"
    results.headings(heading, *pool.variant.model.compared_arms, rank=_POOLED)
    pooled = {}
    for label in by_subgroup[0]:
        by_arm = zip(*(totals[label] for totals in by_subgroup), strict=True)
        look = (_MONEY, "total") if label == "Total cost" else (_YEARS, "")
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
    """Return the ICER if cost and QALYs have the same sign, or else the verdict in words.

    The sign of QALYs less cost then tells which arm dominates.
    """
    ratio, lead = cost / qalys, qalys - cost
    words = f'IF({lead.text}>0,"Dominant",IF({lead.text}<0,"Dominated","No difference"))'
    said = ("Dominated", "No difference", "Dominant")[int(np.sign(lead.value)) + 1]
    has_ratio = cost * qalys > 0
    text = f"IF({has_ratio.text},{ratio.text},{words})"
    return Term(text, ratio.value if has_ratio.value else said, priced=cost.priced)


def live_model(book: DraftWorkbook, variant: Variant, rows: Sequence[int]) -> HeadlineCells:
    """Draft the whole model into `book`, with `rows[i]` cycles for the i-th subgroup.

    Raise `MismatchError` if its totals differ from the engine's.
    """
    results, model = Results(book), variant.model
    pool = Pool(book, variant) if variant.is_pooled else None
    contexts, by_subgroup = [], []
    for part, cycles in zip(variant.parts, rows, strict=True):
        own = book.of_subgroup(part.subgroup) if pool else book
        contexts.append(Context(own, part, cycles, pool))
        prefix = f"{part.subgroup}. " if pool else ""
        by_subgroup.append(_by_arm(contexts[-1], results, prefix))
    totals = _pooled(pool, by_subgroup, results) if pool else by_subgroup[0]
    # The last row is lifetime QALYs if the severity weight needs them, and is otherwise unused.
    cost, qalys, *_, lifetime = totals.values()
    context = contexts[0]
    _compare_with_engine(variant, results, cost + qalys)

    results.headings(f"{model.intervention} against", *model.comparators, rank=_HEADLINE)
    extra = results.line("Incremental cost", [cost[0] - other for other in cost[1:]], _MONEY)
    gain = results.line("Incremental QALYs", [qalys[0] - other for other in qalys[1:]])
    weights = results.line(
        "Severity weight applied", _severity_weights(contexts, pool, lifetime[1:]), "0.0#"
    )
    weighted = results.line("Weighted QALYs", [w * q for w, q in zip(weights, gain, strict=True)])
    benefit = (context.threshold * q - c for c, q in zip(extra, weighted, strict=True))
    ratios = [*map(context.rules.unless_broken, map(_icer, extra, weighted))]
    icers = [
        DraftCell.of(icer, "total", _MONEY)
        for icer in results.line("ICER", ratios, _MONEY, "total")
    ]
    message = results.latest.cells[len(icers) + 1] = DraftCell.of(context.rules.message(), "error")
    results.line("Net monetary benefit", [*map(context.rules.unless_broken, benefit)], _MONEY)
    results.line(
        f"Money is in {model.currency}, and net benefit is at the threshold on the Inputs sheet. "
        "An ICER whose cost and QALYs are both negative is a saving for each QALY lost."
    )
    return HeadlineCells(dict(zip(model.comparators, icers, strict=True)), message)


def _compare_with_engine(variant: Variant, results: Results, ours: list[Term]) -> None:
    """Add the engine's totals to the sheet, and raise `MismatchError` if ours differ.

    `ours` holds each arm's cost, and then each arm's QALYs.
    """
    engine, heading = base_case(variant).arms, "The engine's results, as exported (data)"
    results.headings(heading, *variant.model.compared_arms, is_record=True)
    theirs = results.line("Total cost", [arm.cost for arm in engine], _MONEY, "data", priced=True)
    theirs += results.line("QALYs", [arm.qalys for arm in engine], style="data")
    gaps = [ABS(own - other) / MAX(ABS(other), 1) for own, other in zip(ours, theirs, strict=True)]
    results.line("Largest relative gap to the engine (0 until you edit)", [MAX(*gaps)], "0.000000")
    totals = [f"{what} of {arm.name}" for what in ("total cost", "QALYs") for arm in engine]
    for name, gap in zip(totals, gaps, strict=True):
        if not gap.value < _LARGEST_GAP:
            raise MismatchError(name, float(gap.value))
