"""The cost-effectiveness results, in the order of NICE's template for an EAG's report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...analysis.pricing import price_for_icer
from ...analysis.psa.simulation import Psa
from ...analysis.results import base_case
from ...analysis.sensitivity.tornado import tornado
from ...analysis.sensitivity.varying import addressed_inputs
from ...case.case import Variant
from ...checks import findings
from ...drawing.formats import listed, priced
from ...report.compare.analyses import analyses_on, result_of
from ...report.compare.severity import severity_draws_table, severity_sentence, severity_table
from ...report.compare.waterfall import waterfall
from ...report.decision import committee, pricing
from ...report.provenance import description
from ...report.survival import traces
from ...report.survival.assumptions import waning_sentences
from ...report.uncertainty import psa_results
from ...report.uncertainty.held_fixed import held_fixed_note
from ...report.uncertainty.tornado import tornado_chart, tornado_headline, tornado_table
from ...wording.verdicts import at_threshold, basis_note, weight_clause
from . import effects, tables
from .clauses import result_is
from .document import WordDocument
from .marking import Filled
from .subject import Subject

_WIDEST = 10  # bars of the tornado


def _deterministic(write: WordDocument, subject: Subject, variant: Variant) -> None:
    write.table(tables.pairwise(subject, base_case(variant)))
    write.table(tables.fully_incremental(subject, base_case(variant)))


def _probabilistic(write: WordDocument, subject: Subject, psa: Psa) -> None:
    if psa.varies:
        write.paragraph(held_fixed_note(psa.variant, "the PSA"))
        write.table(tables.pairwise(subject, psa))
        write.table(tables.uncertainty(subject, psa))


def _introduce(write: WordDocument, subject: Subject, variant: Variant) -> None:
    write.paragraph(description(variant), *waning_sentences(variant))
    for concern in findings.serious_warnings(variant, subject.work.versus):
        if not concern.is_in_verdict:
            write.paragraph("Warning.", concern.sentence)


def compared_base_case(write: WordDocument, subject: Subject) -> None:
    work = subject.work
    write.heading("Cost-effectiveness results", on_new_page=not subject.bridge.steps)
    if len(work.pair) == 1:
        return
    write.heading(subject.name(work.baseline), 2)
    _introduce(write, subject, work.baseline)
    _deterministic(write, subject, work.baseline)
    _probabilistic(write, subject, subject.runs[0])
    if subject.corrected:
        errors = (c for step in work.route.steps for c in step.makes if c.kind == "error")
        labels = dict.fromkeys(f"“{change.label}”" for change in errors)
        write.heading(subject.name(subject.corrected), 2)
        write.paragraph(f"This differs only by the correction of errors: {listed(labels)}.")
        _deterministic(write, subject, subject.corrected)


def changes(write: WordDocument, subject: Subject) -> None:
    bridge = subject.bridge
    if not bridge.steps:
        return
    write.heading("The changes, alone and cumulatively", 2)
    write.table(effects.changes(subject))
    title = "Cumulative effect of the changes"
    write.chart(replace(waterfall(bridge), title=title))


def base_case_results(write: WordDocument, subject: Subject) -> None:
    variant, versus, name = subject.work.current, subject.work.versus, subject.name
    write.heading(f"{name(variant)}: deterministic results", 2)
    _introduce(write, subject, variant)
    _deterministic(write, subject, variant)
    for table, title in (
        (traces.breakdown(variant, versus, "cost"), "costs by category"),
        (traces.breakdown(variant, versus, "qalys"), "QALYs by health state"),
    ):
        write.table(replace(table, title=f"{name(variant)}: discounted {title}"))


def probabilistic_results(write: WordDocument, subject: Subject) -> None:
    psa, versus = subject.runs[-1], subject.work.versus
    write.heading(f"{subject.name(psa.variant)}: probabilistic results", 2)
    if not psa.varies:
        write.paragraph("No input has any uncertainty, so there are none.", leads=False)
        return
    mean = result_is(subject.money, psa.against(versus))
    write.paragraph(
        Filled(
            "On the means of {} draws, against {}, {}{}.",
            f"{psa.draws:,}",
            versus,
            mean,
            weight_clause(psa.variant, versus),
        ),
    )
    _probabilistic(write, subject, psa)
    write.table(tables.fully_incremental(subject, psa))
    write.chart(psa_results.plane(subject.runs, versus))
    curve = psa_results.acceptability_chart(subject.runs)
    write.chart(replace(curve, title="Cost-effectiveness acceptability curve"))


def severity(write: WordDocument, subject: Subject) -> None:
    work = subject.work
    if not any(base_case(variant).severity for variant in work.pair):
        return
    write.heading("Severity", 2)
    is_assessed = bool(base_case(work.current).severity)
    if is_assessed:
        write.paragraph(severity_sentence(work.current, work.versus))
    write.table(replace(severity_table(work.pair), title="QALY shortfall"))
    write.table(tables.with_and_without_weight(subject))
    if is_assessed and subject.runs[-1].varies:
        write.table(severity_draws_table(subject.runs[-1]))


def net_health_benefit(write: WordDocument, subject: Subject) -> None:
    write.heading("Net health benefit", 2)
    write.paragraph(
        f"A positive figure means that {subject.work.current.model.intervention} adds more health "
        "than its cost displaces elsewhere, at that threshold."
    )
    write.table(tables.net_health_benefit(subject))


def _reversals(subject: Subject, base: Variant, analyses: Sequence[Variant]) -> str:
    """Return a sentence that names the scenario analyses that reverse the conclusion."""
    versus = subject.work.versus
    start, *results = (result_of(variant, versus) for variant in (base, *analyses))
    flips = []
    for variant, result in zip(analyses, results, strict=True):
        if start and result and result.cost_effective != start.cost_effective:
            threshold = f" ({at_threshold(variant)})" if result.threshold != start.threshold else ""
            flips.append(f"“{variant.name}”{threshold}")
    conclusion = f"the conclusion of the {subject.name(base)} against {versus} {at_threshold(base)}"
    if not flips:
        return f"No scenario reverses {conclusion}."
    verb = "reverses" if len(flips) == 1 else "reverse"
    return f"{listed(flips)} {verb} {conclusion}."


def scenario_analyses(write: WordDocument, subject: Subject) -> None:
    work, document = subject.work, subject.work.case.document
    decided = (decision.scenario for decision in subject.decisions)
    sides = dict.fromkeys(map(document.base_case_of, (work.scenario, work.compared, *decided)))
    found = {name: analyses for name in sides if (analyses := analyses_on(work, name))}
    shown = {*sides, *(variant.name for analyses in found.values() for variant in analyses)}
    others = [work.named(name) for name in work.case.scenarios if name not in shown]
    if found or others:
        write.heading("Scenario analyses", 2)
    for name, analyses in found.items():
        write.paragraph(_reversals(subject, work.named(name), analyses))
        write.table(effects.analyses(subject, work.named(name), analyses))
    write.table(effects.other_scenarios(subject, others))


def one_way(write: WordDocument, subject: Subject) -> None:
    variant, versus = subject.work.current, subject.work.versus
    if not (bars := tornado(variant, versus)):
        return
    widest, name = bars[:_WIDEST], subject.name(variant)
    which = (
        f"the {len(widest)} most influential inputs" if widest != bars else "each uncertain input"
    )
    write.heading("One-way sensitivity analysis", 2)
    write.paragraph(
        priced(tornado_headline(variant, bars, versus)), held_fixed_note(variant, "the tornado")
    )
    write.chart(
        replace(tornado_chart(variant, widest, versus), title=f"{name}: tornado of {which}")
    )
    table = tornado_table(variant, widest, addressed_inputs(variant), versus)
    headings = ["Input", "Lower limit", "Upper limit", *table.headings[3:5]]
    headings += ["NMB at lower", "NMB at upper"]
    note = table.note.replace("Net benefit", "NMB is net monetary benefit,")
    if any(bar.values is None for bar in widest):
        note += " A curve has no one value to show."
    write.table(replace(table, title=f"{name}: {which}", headings=headings, note=note))


def subgroups(write: WordDocument, subject: Subject) -> None:
    if len(subject.work.case.subgroups) > 1:
        write.heading("Subgroups", 2)
        for variant in subject.work.pair:
            write.table(effects.subgroups(subject, variant))


def preferred_assumptions(write: WordDocument, subject: Subject) -> None:
    for decision in subject.decisions:
        write.heading(f"{decision.scenario}: preferred assumptions", 2)
        _deterministic(write, subject, decision.current)
        write.table(committee.preferred_assumptions(decision))


def prices(write: WordDocument, subject: Subject) -> None:
    """Write the threshold analysis of the price, which a public version leaves out."""
    work, target = subject.work, subject.work.current.model.threshold
    if subject.prices == "list" or not work.current.model.product:
        return
    solve = partial(price_for_icer, target=target, comparator=work.versus)
    aim = pricing.icer_aim(work.current, target, work.versus)
    write.heading("Threshold analysis of the price", 2)
    write.paragraph(
        priced(pricing.price_sentence(work.current, solve(work.current), aim, work.versus)),
        basis_note(work.current),
    )
    named = [replace(variant, name=subject.name(variant)) for variant in subject.base_cases]
    write.table(pricing.prices_table(named, work.versus, solve, aim))
    write.chart(pricing.discount_chart(work.pair, work.versus, target))


SECTIONS = (
    compared_base_case,
    changes,
    base_case_results,
    probabilistic_results,
    severity,
    net_health_benefit,
    scenario_analyses,
    one_way,
    subgroups,
    prices,
    preferred_assumptions,
)
