"""Tables of results, in the layouts that reports to NICE use."""

from collections.abc import Iterator
from dataclasses import replace

from ...analysis.psa.simulation import DrawSummary, Psa
from ...analysis.results import Comparison, Result, base_case
from ...case.case import Variant
from ...drawing.formats import NOTHING, Shown, frequency, number, priced
from ...drawing.table import Table
from ...report.compare import results
from ...wording.money import Money
from ...wording.verdicts import basis_note, joint_basis_note
from .marking import Filled, joined
from .subject import Subject

BLANK = Shown("")


def icer_heading(money: Money) -> str:
    return f"ICER ({money.currency}/QALY)"


def increment_headings(money: Money) -> list[str]:
    return ["Incremental costs", "Incremental QALYs", icer_heading(money)]


def increments(money: Money, result: Comparison | None) -> list[str]:
    """Return the cells for incremental cost, incremental QALYs and the ICER.

    Any severity weight is shown beside the QALYs, since the ICER is then not the ratio of the two.
    """
    if result is None:
        return [Shown(NOTHING), Shown(NOTHING), Shown("Cannot be run")]
    qalys = number(result.incremental_qalys)
    if result.weight != 1:
        qalys = Shown(f"{qalys} (×{result.weight:g})", qalys.value)
    return [money(result.incremental_cost), qalys, money.icer(result)]


def pairwise(subject: Subject, result: Result) -> Table:
    money, variant = subject.money, result.variant
    pairs: list[list[str]] = [
        [BLANK] * 3,
        *(increments(money, pair) for pair in result.comparisons),
    ]
    rows = [
        [arm.name, money(arm.cost), number(arm.life_years), number(arm.qalys), *figures]
        for arm, figures in zip(result.arms, pairs, strict=True)
    ]
    kind, note = "deterministic", "Costs, life years and QALYs are discounted."
    if isinstance(result, Psa):
        kind, note = "probabilistic", f"Means of {result.draws:,} draws, discounted."
    note = joined(
        note,
        f"Increments and ICERs are for {variant.model.intervention} against the row's comparator.",
        basis_note(variant),
    )
    headings = [
        "Technology",
        "Total costs",
        "Life years",
        "Total QALYs",
        *increment_headings(money),
    ]
    return Table(f"{subject.name(variant)}: {kind} results", headings, rows, note)


def fully_incremental(subject: Subject, result: Result) -> Table | None:
    """Return the fully incremental table, or None if two arms make it the pairwise one again."""
    if len(result.arms) < 3:
        return None
    money, rows, variant = subject.money, [], result.variant
    usual = results.incremental_table(result)
    for (*totals, icer, against), entry in zip(usual.rows, result.ranking, strict=True):
        steps = increments(money, entry.against)[:2] if entry.against else [Shown(NOTHING)] * 2
        rows.append([*totals, *map(priced, steps), icer, joined(against)])
    headings = ["Technology", "Total costs", "Total QALYs", *increment_headings(money), "Against"]
    kind = "probabilistic" if isinstance(result, Psa) else "deterministic"
    before, best, after = usual.note.strip().rpartition(f"is {result.best_arm}.")
    best_arm = best.removeprefix("is ").removesuffix(".")
    note = Filled("{}is {}.{}", before, priced(best_arm), after)
    title = f"{subject.name(variant)}: fully incremental results, {kind}"
    return Table(title, headings, rows, joined("From the cheapest.", note))


def _named_results(subject: Subject) -> Iterator[tuple[str, Result]]:
    """Yield the named results of each base case, the current one's PSA and any decisions."""
    yield from ((subject.name(variant), base_case(variant)) for variant in subject.base_cases)
    if subject.runs[-1].varies:
        yield f"{subject.name(subject.work.current)}, probabilistic", subject.runs[-1]
    for decision in subject.decisions:
        if decision.current != subject.work.current:
            yield f"{decision.scenario}: preferred assumptions", base_case(decision.current)


def severity_weight(variant: Variant, comparator: str) -> float:
    """Return the weight that the severity modifier gives, whether or not it is applied."""
    decision, found = variant.model.decision, base_case(variant).severity
    return (decision.severity_weight or found[comparator].weight) if found else 1


def _each_comparison(subject: Subject) -> Iterator[tuple[str, Comparison, Comparison]]:
    """Yield each analysis's name with each comparison, without and with the severity weight."""
    for name, result in _named_results(subject):
        for pair in result.comparisons:
            weight = severity_weight(result.variant, pair.comparator)
            yield name, replace(pair, weight=1), replace(pair, weight=weight)


def has_weight(subject: Subject) -> bool:
    return any(weighted.weight != 1 for *_, weighted in _each_comparison(subject))


def base_cases(subject: Subject) -> Table:
    """Return the summary of base cases, with a column for a weight earned but not applied."""
    money, versus, rows = subject.money, subject.work.versus, []
    earned = [(plain, weighted) for _, plain, weighted in _each_comparison(subject)]
    weighted = [each for plain, each in earned if plain.comparator == versus]
    shown = [(name, result.against(versus)) for name, result in _named_results(subject)]
    adds_weight = [pair for _, pair in shown] != weighted
    for (name, pair), other in zip(shown, weighted, strict=True):
        row = [name, *increments(money, pair)]
        if adds_weight:
            row.append(Shown(f"{money.icer(other)} (×{other.weight:g})", other.icer, True))
        rows.append(row)
    headings = ["Analysis", *increment_headings(money)]
    note = joint_basis_note(subject.work.pair, versus)
    if adds_weight:
        headings.append("With severity weight")
        note = note.replace(", without severity weight", "")
    return Table("Summary of the base cases", headings, rows, note, [len(subject.base_cases) - 1])


def _thresholds(variant: Variant) -> list[float]:
    decision = variant.model.decision
    return sorted({decision.low, decision.high, variant.model.threshold})


def _by_comparator(title: str, headings: list[str], rows: list[list[str]], note: str) -> Table:
    """Return a table from rows that start with the analysis and the comparator.

    If there is only one comparator, it is named in the note and has no column.
    """
    comparators = {row[1] for row in rows}
    if len(comparators) == 1:
        rows = [[name, *figures] for name, _, *figures in rows]
        note = f"Against {comparators.pop()}. {note}"
        return Table(title, ["Analysis", *headings], rows, note)
    names = [row[0] for row in rows]
    # Each analysis is named only in its first row.
    rows = [["" if name in names[:i] else name, *rest] for i, (name, *rest) in enumerate(rows)]
    return Table(title, ["Analysis", "Comparator", *headings], rows, note)


def with_and_without_weight(subject: Subject) -> Table:
    money = subject.money
    rows = [
        [
            name,
            plain.comparator,
            *increments(money, plain)[1:],
            Shown(f"×{weighted.weight:g}", weighted.weight),
            number(weighted.weighted_qalys),
            money.icer(weighted),
        ]
        for name, plain, weighted in _each_comparison(subject)
    ]
    headings = ["Incremental QALYs", "ICER without weight", "Weight", "Weighted QALYs"]
    note = "ICERs are per QALY. The weight multiplies incremental QALYs, and leaves costs alone."
    title = "Results without and with the severity weight"
    return _by_comparator(title, [*headings, "ICER with weight"], rows, note)


def net_health_benefit(subject: Subject) -> Table:
    thresholds = _thresholds(subject.work.current)
    sides = 2 if has_weight(subject) else 1  # without the severity weight, and perhaps with it
    rows = [
        [
            name,
            pairs[0].comparator,
            *(
                number(replace(pair, threshold=threshold).nhb, priced=True)
                for pair in pairs[:sides]
                for threshold in thresholds
            ),
        ]
        for name, *pairs in _each_comparison(subject)
    ]
    headings = [
        f"At {subject.money.exact(threshold)}{weight}"
        for weight in ("", ", weighted")[:sides]
        for threshold in thresholds
    ]
    note = "Incremental QALYs, less incremental costs divided by the threshold."
    if sides > 1:
        note += " Weighted figures have the severity weight on the QALYs."
    return _by_comparator("Incremental net health benefit, in QALYs", headings, rows, note)


def uncertainty(subject: Subject, psa: Psa) -> Table:
    money, thresholds, rows = subject.money, _thresholds(psa.variant), []
    for i, comparator in enumerate(psa.increments.comparators):
        cost = DrawSummary.of(psa.increments.cost[:, i])
        qalys = DrawSummary.of(psa.increments.qalys[:, i])
        chances = (float((psa.net_benefit(at)[:, 1 + i] <= 0).mean()) for at in thresholds)
        rows.append(
            [
                comparator,
                priced(f"{money(cost.low)} to {money(cost.high)}"),
                Shown(f"{number(qalys.low)} to {number(qalys.high)}"),
                *(frequency(chance, priced=True) for chance in chances),
            ]
        )
    headings = ["Comparator", "Incremental costs, 95% interval", "Incremental QALYs, 95% interval"]
    headings += [f"Probability cost-effective at {money.exact(at)}" for at in thresholds]
    note = joined(f"{psa.draws:,} draws, seed {psa.seed}.", basis_note(psa.variant))
    return Table(f"{subject.name(psa.variant)}: uncertainty in the results", headings, rows, note)
