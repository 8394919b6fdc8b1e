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
    """An ICER that is not of the two figures beside it says so."""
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
    """With two arms it would repeat the pairwise table."""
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
    note = Filled("{}is {}.{}", before, priced(best[3:-1]), after)
    title = f"{subject.name(variant)}: fully incremental results, {kind}"
    return Table(title, headings, rows, joined("From the cheapest.", note))


def _with_draws(subject: Subject) -> Iterator[tuple[str, Result]]:
    """Each base case, the current one again as its PSA, and any committee's decision."""
    yield from ((subject.name(variant), base_case(variant)) for variant in subject.base_cases)
    if subject.runs[-1].varies:
        yield f"{subject.name(subject.work.current)}, probabilistic", subject.runs[-1]
    for decision in subject.decisions:
        if decision.current != subject.work.current:
            yield f"{decision.scenario}: preferred assumptions", base_case(decision.current)


def severity_weight(variant: Variant, comparator: str) -> float:
    """That the severity modifier gives, whether or not the scenario applies it."""
    decision, found = variant.model.decision, base_case(variant).severity
    return (decision.severity_weight or found[comparator].weight) if found else 1


def _each_comparison(subject: Subject) -> Iterator[tuple[str, Comparison, Comparison]]:
    """Without the severity weight, and with it."""
    for name, result in _with_draws(subject):
        for pair in result.comparisons:
            weight = severity_weight(result.variant, pair.comparator)
            yield name, replace(pair, weight=1), replace(pair, weight=weight)


def has_weight(subject: Subject) -> bool:
    return any(weighted.weight != 1 for *_, weighted in _each_comparison(subject))


def base_cases(subject: Subject) -> Table:
    """If a severity weight is earned and not applied, a last column gives the ICER with it."""
    money, versus, rows = subject.money, subject.work.versus, []
    earned = [(plain, weighted) for _, plain, weighted in _each_comparison(subject)]
    weighted = [each for plain, each in earned if plain.comparator == versus]
    shown = [(name, result.against(versus)) for name, result in _with_draws(subject)]
    adds_weight = [pair for _, pair in shown] != weighted
    for (name, pair), other in zip(shown, weighted, strict=True):
        with_weight = Shown(f"{money.icer(other)} (×{other.weight:g})", other.icer, True)
        rows.append([name, *increments(money, pair), *[with_weight] * adds_weight])
    headings = ["Analysis", *increment_headings(money), *["With severity weight"] * adds_weight]
    note = joint_basis_note(subject.work.pair, versus)
    note = note.replace(", without severity weight", "") if adds_weight else note
    return Table("Summary of the base cases", headings, rows, note, [len(subject.base_cases) - 1])


def _thresholds(variant: Variant) -> list[float]:
    decision = variant.model.decision
    return sorted({decision.low, decision.high, variant.model.threshold})


def _by_comparator(title: str, headings: list[str], rows: list[list[str]], note: str) -> Table:
    """Its first two columns are the analysis and the comparator, which one alone does not need."""
    if len(comparators := {row[1] for row in rows}) == 1:
        rows, note = [[row[0], *row[2:]] for row in rows], f"Against {comparators.pop()}. {note}"
        return Table(title, ["Analysis", *headings], rows, note)
    names = [row[0] for row in rows]
    rows = [[row[0] * (row[0] not in names[:i]), *row[1:]] for i, row in enumerate(rows)]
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
    thresholds, sides = _thresholds(subject.work.current), 1 + has_weight(subject)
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
    note += " Weighted figures have the severity weight on the QALYs." * (sides > 1)
    return _by_comparator("Incremental net health benefit, in QALYs", headings, rows, note)


def uncertainty(subject: Subject, psa: Psa) -> Table:
    money, thresholds, rows = subject.money, _thresholds(psa.variant), []
    for i, comparator in enumerate(psa.increments.comparators):
        cost, qalys = (
            DrawSummary.of(psa.increments.cost[:, i]),
            DrawSummary.of(psa.increments.qalys[:, i]),
        )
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
