"""The summary: the verdict, both base cases, and the key issues by size."""

from collections.abc import Iterator
from dataclasses import replace

from ...analysis.results import Comparison, base_case
from ...checks import findings
from ...drawing.formats import frequency, number, priced
from ...report.compare.analyses import result_of
from ...report.uncertainty.held_fixed import held_fixed_note
from ...wording.verdicts import at_threshold, threshold_range, weight_clause
from . import effects, tables
from .clauses import judged, result_is, standing, whom
from .document import WordDocument
from .marking import Filled
from .subject import Subject, in_population


def _weighting(subject: Subject, pair: Comparison) -> str:
    """Return a clause on whether a figure has the severity weight, if any in the report could."""
    if pair.weight != 1:
        return f", with severity weight ×{pair.weight:g}"
    return ", without the severity weight" if tables.has_weight(subject) else ""


def _with_earned_weight(subject: Subject, pair: Comparison) -> Iterator[str]:
    """Yield the result with a severity weight that the base case earns but does not apply."""
    weighted = replace(pair, weight=tables.severity_weight(subject.work.current, pair.comparator))
    if weighted != pair and pair.icer is not None:
        template = "With the weight (×{}), {}."
        yield Filled(template, f"{weighted.weight:g}", judged(subject.money, weighted))


def _verdict(subject: Subject) -> Iterator[str]:
    work, money, variant = subject.work, subject.money, subject.work.current
    result, model = base_case(variant), variant.model
    pair = result.against(work.versus)
    population = whom(variant)
    yield Filled(
        "In the {}, {} is {} against {} {}{}.",
        subject.name(variant) + (f" for {population}" if population else ""),
        model.intervention,
        standing(pair),
        work.versus,
        at_threshold(variant),
        _weighting(subject, pair),
    )
    yield Filled(
        "It {} {} and {} {} QALYs, so {}{}.",
        "adds" if pair.incremental_cost >= 0 else "saves",
        money(abs(pair.incremental_cost)),
        "gains" if pair.incremental_qalys >= 0 else "loses",
        number(abs(pair.incremental_qalys)),
        result_is(money, pair),
        weight_clause(variant, work.versus) if pair.weight != 1 else _weighting(subject, pair),
    )
    yield from _with_earned_weight(subject, pair)
    for other in (other for other in result.comparisons if other.comparator != work.versus):
        weighting = _weighting(subject, other)
        yield Filled("Against {}{}, {}.", other.comparator, weighting, judged(money, other))
        yield from _with_earned_weight(subject, other)
    if len(model.comparators) > 1:
        is_weighted = any(each.weight != 1 for each in result.comparisons)
        weighting = ", with the severity weights" if is_weighted else _weighting(subject, pair)
        yield Filled(
            "Of all the options{}, the best value is {}.", weighting, priced(result.best_arm)
        )


def _other_views(subject: Subject) -> Iterator[str]:
    work, money, bridge = subject.work, subject.money, subject.bridge
    against = f", against {work.versus}" if len(work.current.model.comparators) > 1 else ""
    if len(work.pair) > 1:
        name = subject.name(work.baseline)
        is_own = bridge.start.threshold != bridge.end.threshold and bridge.start.icer is not None
        at = f" {at_threshold(work.baseline)}" if is_own else ""
        basis = against + _weighting(subject, bridge.start)
        yield Filled("In the {}{}, {}{}.", name, basis, judged(money, bridge.start), at)
    if bridge.corrected:
        corrected = result_is(money, bridge.corrected), _weighting(subject, bridge.corrected)
        yield Filled("Once its errors are corrected, {}{}.", *corrected)
    for decision in (each for each in subject.decisions if each.current != work.current):
        chosen = base_case(decision.current).against(work.versus)
        yield Filled(
            "With the assumptions preferred in “{}”{}, {}.",
            decision.scenario,
            _weighting(subject, chosen),
            judged(money, chosen),
        )


def _uncertainty(subject: Subject) -> Iterator[str]:
    work, psa, model = subject.work, subject.runs[-1], subject.work.current.model
    if psa.varies:
        yield Filled(
            "In the {}, the probability of being cost-effective against {} {} is {}{}.",
            subject.name(work.current),
            work.versus,
            at_threshold(work.current),
            frequency(psa.probability(work.versus), priced=True),
            _weighting(subject, psa.against(work.versus)),
        )
        yield held_fixed_note(work.current, "the PSA")
    else:
        yield "No input has any uncertainty, so there is no probabilistic result."
    for name in (name for name in work.case.populations if name != work.population):
        variant = in_population(work.current, name)
        if found := result_of(variant, work.versus):
            yield Filled(
                "For {}, {}{}.",
                whom(variant),
                result_is(subject.money, found),
                _weighting(subject, found),
            )
    if len(set(model.decision.range)) > 1:
        yield f"The threshold range is {threshold_range(model).replace('–', ' to ')} per QALY."


def summary(write: WordDocument, subject: Subject) -> None:
    write.heading("Summary", on_new_page=True)
    for sentences in (_verdict, _other_views, _uncertainty):
        write.paragraph(*sentences(subject))
    write.table(tables.base_cases(subject))
    write.table(effects.key_issues(subject))
    for concern in findings.serious_warnings(subject.work.current, subject.work.versus):
        if not concern.is_in_verdict:
            write.paragraph("Warning.", concern.sentence, leads=False)
