"""The summary, and a box for each key issue."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...analysis.bridge import Bridge, BridgeStep
from ...analysis.results import Comparison, base_case
from ...case.document import Change
from ...drawing.formats import Shown, counted, frequency, number, priced
from ...drawing.table import Table
from ...report.checks import findings
from ...report.compare.changes import step_shifts
from ...report.compare.comparison import step_label
from ...report.labels import population_label, word
from ...report.verdicts import at_threshold, joint_basis_note, threshold_range, weight_note
from . import tables
from .document import WordDocument
from .marking import Filled, joined
from .subject import Subject, in_population, result_of

_MOST_SHIFTS = 12


def _is_on_icer(bridge: Bridge) -> bool:
    results = (bridge.start, *(step.alone for step in bridge.steps))
    return all(result.verdict == "trade_off" for result in results if result)


def by_size(bridge: Bridge) -> list[int]:
    """The steps' positions. One that does nothing alone is sized by leaving it out at the end."""
    on_icer = _is_on_icer(bridge)

    def size(place: int) -> float:
        ends = (bridge.start, bridge.steps[place].alone)
        if bridge.steps[place].acts != "alone":
            ends = (bridge.end, _without(bridge, place))
        is_level = ends[1] and (not on_icer or {e.verdict for e in ends if e} == {"trade_off"})
        return abs(ends[1].level(on_icer) - ends[0].level(on_icer)) if ends[1] and is_level else 0

    return sorted(range(len(bridge.steps)), key=lambda place: -size(place))


def _without(bridge: Bridge, place: int) -> Comparison | None:
    others = [other for other in range(len(bridge.steps)) if other != place]
    return result_of(bridge.route.taking(others), bridge.end.comparator)


def _standing(pair: Comparison) -> str:
    return priced("cost-effective" if pair.cost_effective else "not cost-effective")


def _verdict(subject: Subject) -> Iterator[str]:
    work, money = subject.work, subject.money
    variant, result = work.current, base_case(work.current)
    pair, model = result.against(work.versus), variant.model
    cost, qalys = pair.incremental_cost, pair.incremental_qalys
    whom = f" for {population_label(variant)}" * (len(work.case.subgroups) > 1)
    yield Filled(
        "In the {}, {} is {} against {} {}.",
        subject.name(variant) + whom,
        model.intervention,
        _standing(pair),
        work.versus,
        at_threshold(variant),
    )
    yield Filled(
        "It {} {} and {} {} QALYs, {}{}.",
        "adds" if cost >= 0 else "saves",
        money(abs(cost)),
        "gains" if qalys >= 0 else "loses",
        number(abs(qalys)),
        _outcome(subject, pair),
        f", {weight_note(variant, work.versus)}" * (pair.weight != 1),
    )
    weighted = replace(pair, weight=tables.severity_weight(variant, work.versus))
    if weighted != pair:
        yield Filled(
            "That is without the severity weight. With it (×{}), {}, which is {}.",
            f"{weighted.weight:g}",
            state(subject, weighted),
            _standing(weighted),
        )


def _compared(subject: Subject) -> Iterator[str]:
    work = subject.work
    if len(work.pair) > 1:
        start = subject.bridge.start
        yield Filled("In the {} {}.", subject.name(work.baseline), state(subject, start))
    if subject.corrected and (corrected := subject.bridge.corrected):
        yield Filled("Once its errors are corrected, {}.", state(subject, corrected))
    for decision in (each for each in subject.decisions if each.current != work.current):
        chosen = state(subject, base_case(decision.current).against(work.versus))
        yield Filled("With the assumptions preferred in “{}”, {}.", decision.scenario, chosen)


def _outcome(subject: Subject, pair: Comparison) -> str:
    phrase = priced(subject.money.icer_phrase(pair))
    templates = {"trade_off": "an ICER of {}", "south_west": "which is {}", "equal": "which is {}"}
    return Filled(templates.get(pair.verdict, "so it is {}"), phrase)


def state(subject: Subject, pair: Comparison) -> str:
    """A clause that gives a result, whether or not it has an ICER."""
    phrase = priced(subject.money.icer_phrase(pair))
    templates = {"trade_off": "the ICER is {}", "south_west": "the result is {}"}
    return Filled((templates | {"equal": "there is {}"}).get(pair.verdict, "it is {}"), phrase)


def _beyond_the_headline(subject: Subject) -> Iterator[str]:
    work, psa = subject.work, subject.runs[-1]
    result, model = base_case(work.current), work.current.model
    for pair in (pair for pair in result.comparisons if pair.comparator != work.versus):
        yield Filled("Against {}, {}.", pair.comparator, state(subject, pair))
    if len(model.comparators) > 1:
        yield Filled("Fully incrementally, the best value is {}.", priced(result.best_arm))
    if psa.varies:
        yield Filled(
            "The probability that {} is cost-effective against {} {} is {}.",
            model.intervention,
            work.versus,
            at_threshold(work.current),
            frequency(psa.probability(work.versus), priced=True),
        )
    if len(set(model.decision.range)) > 1:
        yield f"The threshold range is {threshold_range(model).replace('–', ' to ')} per QALY."
    for name in (name for name in work.case.populations if name != work.population):
        if found := result_of(in_population(work.current, name), work.versus):
            yield Filled("For {}, against {}, {}.", name, work.versus, state(subject, found))


def _issues_table(subject: Subject) -> Table:
    money, bridge, work = subject.money, subject.bridge, subject.work
    on_icer, rows = _is_on_icer(bridge), []
    for issue, place in enumerate(by_size(bridge), 1):
        step = bridge.steps[place]
        move = money.icer_change(bridge.start, step.alone)
        if step.alone and not on_icer:
            move = number(step.alone.nhb - bridge.start.nhb, signed=True, priced=True)
        if step.acts != "alone":
            move = Shown("No effect" if step.acts == "never" else "Only with others")
        kind = word(work.current.model, step.step.change.kind).removesuffix(
            " of the reference case"
        )
        rows.append([str(issue), step_label(step.step), kind, money.icer(step.alone), move])
    size = "Change in ICER" if on_icer else "Change in net health benefit (QALYs)"
    note = joined(
        f"Each change is made alone to the {subject.name(work.baseline)}.",
        f"Net health benefit is {at_threshold(*work.pair)}." * (not on_icer),
        joint_basis_note(work.pair, work.versus),
    )
    headings = ["Issue", "Change", "Type", tables.icer_heading(money), size]
    return Table("Key issues, largest first", headings, rows, note)


def summary(write: WordDocument, subject: Subject) -> None:
    work = subject.work
    write.heading("Summary", on_new_page=True)
    write.paragraph(*_verdict(subject))
    write.paragraph(*_beyond_the_headline(subject))
    write.paragraph(*_compared(subject))
    write.table(tables.base_cases(subject))
    write.table(_issues_table(subject))
    for concern in findings.serious_concerns(work.current, work.versus):
        if not concern.is_in_verdict:
            write.paragraph("Warning.", concern.sentence, leads=False)


def _rise(subject: Subject, move: float | None) -> str:
    """In words, since a line can break between a sign and its amount."""
    if move is None:
        return ""
    return Filled(", a {} of {}", "rise" if move >= 0 else "fall", subject.money(abs(move)))


def _effect(subject: Subject, place: int) -> Iterator[str]:
    bridge, work, money = subject.bridge, subject.work, subject.money
    step: BridgeStep = bridge.steps[place]

    def phrase(pair: Comparison) -> str:
        return priced(money.icer_phrase(pair))

    if step.acts == "never":
        yield f"None, against {work.versus}, in the deterministic results."
        return
    if step.acts == "together" or not step.alone:
        yield "It acts only together with other changes."
    elif step.alone.threshold != bridge.start.threshold and step.alone.icer == bridge.start.icer:
        yield f"None. It moves the threshold to {money.exact(step.alone.threshold)} per QALY."
    else:
        move = money.icer_change(bridge.start, step.alone)
        yield Filled(
            "Alone, it takes the {} from {} to {}{}.",
            subject.name(work.baseline),
            money.icer(bridge.start) if move.value is not None else phrase(bridge.start),
            phrase(step.alone),
            _rise(subject, move.value),
        )
    if len(bridge.steps) > 1 and (without := _without(bridge, place)):
        yield Filled("Without it, the {} would be {}.", subject.name(work.current), phrase(without))


def _lines(shifts: Sequence[tuple[str, str]]) -> str:
    shown = shifts if len(shifts) <= _MOST_SHIFTS else shifts[: _MOST_SHIFTS - 1]
    lines = [Filled("{}: {}", name, value) for name, value in shown]
    more = f"And {len(shifts) - len(shown)} more, given with the inputs." * (shown != shifts)
    return joined(*lines, more, by="\n") or "No input differs."


def _said(changes: Sequence[Change], field: str) -> str:
    return " ".join(dict.fromkeys(filter(None, (getattr(change, field) for change in changes))))


def _box(subject: Subject, place: int) -> Table:
    work, step = subject.work, subject.bridge.steps[place].step
    shifts = step_shifts(work.route, step)
    rows = [
        [subject.name(work.baseline), _lines([(shift.name, shift.old) for shift in shifts])],
        ["Its reason", _said(step.drops, "reason")],
        [subject.name(work.current), _lines([(shift.name, shift.new) for shift in shifts])],
        ["Why", _said(step.makes, "reason") or "No reason is recorded."],
        ["Source", _said(step.makes, "source")],
        ["† Assumed", _said(step.changes, "assumed")],
        ["Effect on the ICER", joined(*_effect(subject, place))],
    ]
    kind = word(work.current.model, step.change.kind).replace("Judgement", "Matter of judgement")
    return Table(step_label(step), ["Type of issue", kind], [row for row in rows if row[1]])


def key_issues(write: WordDocument, subject: Subject) -> None:
    work, steps = subject.work, subject.bridge.steps
    if not steps:
        return
    write.heading("Key issues", on_new_page=True)
    write.paragraph(
        f"The {subject.name(work.current)} differs from the {subject.name(work.baseline)} by "
        f"{counted(len(steps), 'change')}.",
        "They are given from the largest effect to the smallest." * (len(steps) > 1),
        joint_basis_note(work.pair, work.versus).replace("Against", "Results are against", 1),
    )
    for place in by_size(subject.bridge):
        write.box("Issue", _box(subject, place))
