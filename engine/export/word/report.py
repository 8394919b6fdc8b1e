"""The Word report: which sentences, tables and figures it holds, and in what order."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from ...analysis import candidates
from ...analysis.bridge import bridge, combinations
from ...analysis.parallel import Progress, quiet
from ...analysis.pricing import price_for_icer
from ...analysis.psa import Psa, probabilistic
from ...analysis.results import base_case
from ...case.case import Variant
from ...case.curves import pieces_of
from ...case.model import Model
from ...case.pooling import gathered
from ...drawing.formats import priced
from ...drawing.table import Table
from ...model.plan import plan_of
from ...report.checks import findings, plausibility
from ...report.compare import comparison, results
from ...report.compare.severity import severity_draws_table, severity_sentence, severity_table
from ...report.decision import pricing
from ...report.labels import assumed_inputs, slot_label, value_label, whose, word
from ...report.my_case.previews import evidence_table
from ...report.provenance import every_variant, is_discounted, notice, provenance
from ...report.survival import extrapolation, fit_charts, fits, traces
from ...report.survival.composition import tables_beyond_its_sentence
from ...report.survival.outside import outside_table
from ...report.uncertainty import psa_results
from ...report.verdicts import threshold_range
from ...workspace.disclosure import confidential_words
from ...workspace.workspace import Workspace
from .document import WordDocument


def _population_row(variant: Variant, share: float) -> list[str]:
    population = variant.model.population
    return [
        "Population" + f", {100 * share:.4g}% of patients" * (share < 1),
        f"{variant.subgroup}: start age {population.age:g}, {population.female:.0%} female",
    ]


def _method_rows(variant: Variant) -> Iterable[tuple[str, str]]:
    model = variant.model
    return {
        "Model": f"Partitioned survival: {model.states.progression_free.lower()}, "
        f"{model.states.progressed.lower()} and dead",
        "Time": f"Cycles of {value_label(model, 'time/cycle')} over "
        f"{model.time.horizon_years:.3g} years. "
        f"Counting: {word(model, model.time.counting).lower()}",
        "Discounting": f"{100 * model.discounting.costs:g}% for costs and "
        f"{100 * model.discounting.effects:g}% for QALYs",
    }.items()


def _prices(model: Model) -> str:
    discounts = model.discount_values.items()
    prices = "; ".join(f"{name} at {100 * off:g}% off" for name, off in discounts if off)
    return priced(prices) if prices else "List prices"


@dataclass(frozen=True)
class _Report:
    document: WordDocument
    work: Workspace
    runs: list[Psa]
    is_public: bool

    def decision_problem(self) -> None:
        work, model, write = self.work, self.work.current.model, self.document
        write.heading("The decision problem")
        write.paragraph(work.case.document.description)
        rows = [
            ["Intervention", model.intervention],
            ["Comparators", "; ".join(model.comparators)],
            *map(_population_row, work.current.parts, work.current.shares),
            *([name + whose(s), text] for s, (name, text) in gathered(work.current, _method_rows)),
            ["Threshold", f"{threshold_range(model)} per QALY"],
        ]
        for variant in work.pair:
            found = gathered(variant, lambda part: [_prices(part.model)])
            rows += [[f"Prices, {variant.name}{whose(s)}", text] for s, text in found]
        write.table(Table(f"Summary of {work.current.name}", ["Element", "In this analysis"], rows))
        write.paragraph(results.population_sentence(work.current))

    def survival(self) -> None:
        for part in self.work.current.parts:
            self.document.heading("Survival" + f" in {part.subgroup}" * self.work.pooled)
            self.document.paragraph(
                "Results in this section are for that subgroup alone." * self.work.pooled
            )
            self._curves(part)

    def _curves(self, variant: Variant) -> None:
        versus, write = self.work.versus, self.document
        write.paragraph(priced(extrapolation.headline(variant, versus)))
        if len(variant.case.document.set_names) > 1:
            write.table(evidence_table(variant))
        write.chart(extrapolation.lifetime_chart(variant, "OS"))
        write.chart(extrapolation.hazard_ratio_chart(variant, versus, "OS"))
        for slot in variant.model.curves:
            view = fits.FitsView(variant, slot, candidates.candidates(variant, slot))
            outcomes = candidates.each_result(variant, slot, view.candidates, versus)
            write.heading(view.name, 2)
            sentence = fits.headline(view, outcomes)
            write.paragraph(priced(sentence) if view.observed else sentence)
            write.table(fits.candidates_table(view, outcomes, versus))
            if observed := view.observed:
                against_data = fit_charts.fit_chart(view, observed)
                write.chart(replace(against_data, note=fits.data_sentence(observed)))
                write.chart(fit_charts.hazard_chart(view, observed))
                write.chart(fit_charts.lifetime_chart(view))
            for place, _ in pieces_of(slot, variant.model.curves[slot]):
                for table in tables_beyond_its_sentence(plan_of(variant), place):
                    write.table(
                        replace(table, title=f"{slot_label(variant.model, place)}. {table.title}")
                    )
                if outside := outside_table(variant, place):
                    write.table(outside)

    def base_cases(self) -> None:
        work, write = self.work, self.document
        write.heading("Base cases")
        for variant in work.pair:
            result = base_case(variant)
            write.heading(variant.name, 2)
            write.paragraph(priced(results.result_sentence(variant, work.versus)))
            for concern in findings.serious_concerns(variant, work.versus):
                write.paragraph(priced(f"Warning. {concern.sentence}"))
            write.table(results.arms_table(result, f"{variant.name}: results by arm"))
            write.table(results.pairwise_table(result))
            if variant.is_pooled:
                write.table(results.subgroups_table(variant, work.versus))
            if len(result.arms) > 2:
                write.table(results.incremental_table(result))
        write.table(traces.breakdown(work.current, work.versus, "qalys"))
        write.table(traces.breakdown(work.current, work.versus, "cost"))

    def changes(self) -> None:
        work, write = self.work, self.document
        if not work.route.steps:
            return
        steps, shares = bridge(work.route, work.versus), combinations(work.route, work.versus)
        write.heading(f"From {work.baseline.name} to {work.current.name}")
        write.paragraph(
            priced(
                f"{comparison.headline(steps)} {comparison.combinations_sentence(steps, shares)}"
            )
        )
        write.table(comparison.changes_table(steps))
        write.chart(comparison.waterfall(steps))
        write.table(comparison.key_issues(steps, shares))
        write.table(comparison.differences_table(work.baseline, work.current))

    def scenarios(self) -> None:
        self.document.heading("Scenarios")
        for subgroup in self.work.case.populations:
            self.document.table(results.scenarios_table(self.work, [subgroup]))

    def severity(self) -> None:
        if base_case(self.work.current).severity:
            self.document.heading("Severity")
            self.document.paragraph(severity_sentence(self.work.current, self.work.versus))
            self.document.table(severity_table(self.work.pair))
            self.document.table(severity_draws_table(self.runs[-1]))

    def probabilistic_results(self) -> None:
        versus, write = self.work.versus, self.document
        write.heading("Probabilistic results")
        write.paragraph(priced(psa_results.headline(self.runs[-1], versus)))
        write.paragraph(psa_results.held_fixed_note(self.runs[-1]))
        write.table(psa_results.summary_table(self.runs, versus))
        write.chart(psa_results.plane(self.runs, versus))
        write.chart(psa_results.acceptability_chart(self.runs))
        write.table(psa_results.repairs_table(self.runs[-1]))

    def prices(self) -> None:
        work, write, target = self.work, self.document, self.work.current.model.threshold
        write.heading("Price analysis")
        if self.is_public or not work.current.model.product:
            write.paragraph(
                "This section is withheld from the public version."
                if self.is_public
                else "The case names no product to price."
            )
            return
        solve, aim = (
            partial(price_for_icer, target=target, comparator=work.versus),
            pricing.icer_aim(work.current, target, work.versus),
        )
        write.paragraph(
            priced(pricing.price_sentence(work.current, solve(work.current), aim, work.versus))
        )
        write.table(pricing.prices_table(work.everything(), work.versus, solve, aim))
        write.chart(pricing.discount_chart(work.pair, work.versus, target))

    def checks(self) -> None:
        variant, versus, write = self.work.current, self.work.versus, self.document
        write.heading("Model checks")
        write.paragraph(priced(findings.headline(variant, versus)))
        write.table(findings.checks_table(variant))
        write.table(
            findings.concerns_table(
                findings.concerns(variant, versus)
                + plausibility.psa_concerns(self.runs[-1], versus)
            )
        )

    def assumptions(self) -> None:
        rows = [
            list(row)
            for row in dict.fromkeys(
                row for variant in self.work.pair for row in assumed_inputs(variant)
            )
        ]
        self.document.heading("Illustrative assumptions")
        self.document.paragraph(
            "These inputs, marked † above, are assumed for illustration."
            if rows
            else "No input is marked as assumed."
        )
        self.document.table(Table("Assumed inputs", ["Input", "What is assumed"], rows))


def report(
    work: Workspace, draws: int, seed: int, progress: Progress = quiet, is_public: bool = False
) -> bytes:
    """For a public version, `work` must already be at list prices."""
    is_confidential = is_discounted(every_variant(work))
    write = WordDocument(
        f"{work.case.name}: cost-effectiveness report", is_confidential, confidential_words(work)
    )
    write.paragraph(notice(work.current, every_variant(work)))
    if is_confidential:
        write.paragraph(
            priced(
                "Anything that a confidential price can move is underlined and highlighted like "
                "this."
            )
        )
    write.paragraph("This is the public version. Every result is at list prices." * is_public)
    parts = _Report(
        write, work, [probabilistic(variant, draws, seed) for variant in work.pair], is_public
    )
    sections = (
        parts.decision_problem,
        parts.survival,
        parts.base_cases,
        parts.changes,
        parts.scenarios,
        parts.severity,
        parts.probabilistic_results,
        parts.prices,
        parts.checks,
        parts.assumptions,
    )
    for done, section in enumerate(sections, 1):
        section()
        progress(done / len(sections))
    write.heading("Reproducing this report")
    write.paragraph(provenance(work, draws, seed))
    return write.finish()
