"""The whole workbook: live results first, then the model, then the engine's other results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ...analysis.bridge import bridge
from ...analysis.parallel import Progress, quiet
from ...analysis.psa import Psa, probabilistic
from ...analysis.results import base_case
from ...analysis.varying import with_every_lever
from ...case.paths import join
from ...drawing.formats import Shown, significant
from ...drawing.table import Table
from ...errors import InputError
from ...model.curves.sources import square_root
from ...model.plan import plan_of
from ...report.compare.comparison import changes_table
from ...report.headlines import strip_caption
from ...report.labels import slot_label
from ...report.provenance import every_variant, is_discounted, notice, provenance
from ...report.survival.fits import FitsView
from ...report.survival.parameters import parameter_tables
from ...workspace.disclosure import confidential_words
from ...workspace.workspace import Workspace
from .accounts import Accounts
from .cells import charged
from .context import Context
from .layout import FINE, MONEY, Book
from .partitioned import Partitioned
from .severity import earned_weights
from .terms import ABS, MAX, Operand, Term, term, total

_MOST_DRAWS = 20_000
_LARGEST_GAP = 1e-6


class _Results:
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


def _by_arm(context: Context, accounts: dict[str, Accounts], results: _Results) -> list[list[Term]]:
    """Costs, QALYs and life years of each compared arm, as mixtures of the pathways."""
    model, arms = context.model, context.model.compared_arms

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
    results.headings(f"Discounted costs ({model.currency})", *arms)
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
    totals = [results.line("Total cost", sums or [term(0)] * len(arms), MONEY, "total")]
    results.headings("Health", *arms)
    for label, field in (
        ("QALYs", "qalys"),
        ("Life years", "life_years"),
        ("Life years, undiscounted", "life_years_undiscounted"),
        *[("QALYs to age 100 at 3.5%, for severity", "lifetime_qalys")] * context.is_lifelong,
    ):
        totals.append(results.line(label, [mixed(arm, attrgetter(field)) for arm in arms]))
    return totals


def _severity_weights(context: Context, lifetime_qalys: list[Term]) -> list[Term]:
    decision = context.model.decision
    if decision.weighs_by_shortfall:
        return earned_weights(context, lifetime_qalys)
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


def _live_model(book: Book, work: Workspace, results: _Results, progress: Progress) -> None:
    variant = with_every_lever(work.current)
    context = Context(book, variant)
    structure = Partitioned(context)
    progress(0.25)
    accounts = {
        arm: Accounts(context, arm, partial(structure.series, arm)) for arm in variant.model.arms
    }
    top, results.row = results.row, results.row + 12
    cost, qalys, *_, lifetime = _by_arm(context, accounts, results)
    engine, model = base_case(variant).arms, variant.model
    results.headings("The engine's results, as exported (data)", *model.compared_arms)
    theirs = results.line("Total cost", [arm.cost for arm in engine], MONEY, "data", priced=True)
    theirs += results.line("QALYs", [arm.qalys for arm in engine], style="data")

    results.row = top
    results.headings(f"{model.intervention} against", *model.comparators)
    extra = results.line("Incremental cost", [cost[0] - other for other in cost[1:]], MONEY)
    gain = results.line("Incremental QALYs", [qalys[0] - other for other in qalys[1:]])
    weights = results.line(
        "Severity weight applied", _severity_weights(context, lifetime[1:]), "0.0#"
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


def _fit_tables(work: Workspace) -> Iterator[Table]:
    variant = work.current
    for slot, source in plan_of(variant).sources.items():
        name = slot_label(variant.model, slot)
        yield from (
            replace(t, title=f"{name}. {t.title}")
            for t in parameter_tables(FitsView(variant, slot, []))
        )
        for part in source.parts:
            names, factor = part.family.names, square_root(part.own_estimate[1])
            rows = [
                [label, *map(significant, row)] for label, row in zip(names, factor, strict=True)
            ]
            note = (
                f"Log-likelihood {part.fit.loglik:.3f}, AIC {part.fit.aic:.2f}, BIC "
                f"{part.fit.bic:.2f}."
                if part.fit
                else ""
            )
            yield Table(
                f"{name}. {part.family.label}: Cholesky factor", ["Parameter", *names], rows, note
            )


def _draws_table(psa: Psa) -> Table:
    arms = psa.variant.model.compared_arms
    values = np.column_stack([np.arange(1, psa.draws + 1), psa.totals.cost, psa.totals.qalys])[
        :_MOST_DRAWS
    ]
    headings = ["Draw", *(f"{what}, {arm}" for what in ("Cost", "QALYs") for arm in arms)]
    title = f"{len(values):,} of {psa.draws:,} draws, seed {psa.seed}"
    return Table(
        title,
        headings,
        [
            [Shown("", value, 0 < i <= len(arms)) for i, value in enumerate(row)]
            for row in values.tolist()
        ],
    )


def workbook(work: Workspace, draws: int, seed: int, progress: Progress = quiet) -> bytes:
    if work.current.model.waning.method == "naive":
        raise InputError(
            "The naive switch is shown only as a warning. Choose another waning method to export."
        )
    is_confidential = is_discounted(every_variant(work))
    book = Book(is_confidential, confidential_words(work))
    results = _Results(book, f"{work.case.name}: {work.current.name}")
    about = (
        strip_caption(work),
        "; ".join(work.alterations),
        notice(work.current, every_variant(work)),
        "Whatever a confidential price can move is underlined and highlighted." * is_confidential,
        provenance(work, draws, seed),
    )
    for text in filter(None, about):
        results.line(text, style="data")
    _live_model(book, work, results, progress)
    progress(0.5)
    fixed = "These are the engine's results, and do not follow the inputs"
    book.tables("Fits", f"Fits. {fixed}", _fit_tables(work))
    book.tables("Bridge", f"Bridge. {fixed}", [changes_table(bridge(work.route, work.versus))])
    book.tables("PSA", f"PSA. {fixed}", [_draws_table(probabilistic(work.current, draws, seed))])
    progress(0.65)
    return book.finish()
