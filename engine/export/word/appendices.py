"""The appendices on survival and on the model's checks."""

from dataclasses import replace

import numpy as np

from ...analysis import candidates
from ...case.case import Variant
from ...case.schema.curves import Slot, pieces_of
from ...checks import findings
from ...checks.warnings import implausible_results
from ...drawing.formats import percent, priced
from ...drawing.table import Table
from ...model.plan import plan_of
from ...model.trace import trace_of
from ...report.my_case.previews import evidence_table
from ...report.provenance import provenance
from ...report.survival import extrapolation, fit_charts, fits
from ...report.survival.composition import tables_beyond_its_sentence
from ...report.survival.outside import outside_table
from ...report.survival.traces import occupancy_chart
from ...report.uncertainty import psa_results
from ...wording.labels import slot_label
from .document import WordDocument
from .subject import Subject


def _for_print(table: Table, curve: str) -> Table:
    """Return the table of fits with its last column, of remarks, moved into the note."""
    remarks = ((row[0], row[-1].removeprefix("Fine").strip(". ")) for row in table.rows)
    note = " ".join([table.note, *(f"{name}: {text}." for name, text in remarks if text)])
    title = f"{curve}: fit, survival and the ICER with each distribution"
    return replace(table.only(range(len(table.headings) - 1)), title=title, note=note)


def _curve(write: WordDocument, variant: Variant, slot: Slot, versus: str) -> None:
    """Write one curve's section, unless it has no data or details to add to the table of curves."""
    view = fits.FitsView(variant, slot, candidates.candidates(variant, slot))
    model = variant.model
    details = []
    for place, _ in pieces_of(slot, model.curves[slot]):
        found = tables_beyond_its_sentence(plan_of(variant), place)
        details += [replace(t, title=f"{slot_label(model, place)}. {t.title}") for t in found]
        details += filter(None, [outside_table(variant, place)])
    if not (view.observed or details):
        return
    write.heading(view.name, 3)
    if observed := view.observed:
        outcomes = candidates.each_result(variant, slot, view.candidates, versus)
        write.paragraph(priced(fits.headline(view, outcomes)))
        write.table(_for_print(fits.candidates_table(view, outcomes, versus), view.name))
        title = f"{view.name}: fit to the Kaplan-Meier curve"
        note = fits.data_sentence(observed)
        write.chart(replace(fit_charts.fit_chart(view, observed), title=title, note=note))
        write.chart(fit_charts.hazard_chart(view, observed))
        write.chart(replace(fit_charts.lifetime_chart(view), title=f"{view.name}: extrapolation"))
    for table in details:
        write.table(table)


def _landmarks(subject: Subject, part: Variant) -> Table:
    """Return overall survival at landmark years in each base case, for clinicians to judge."""
    years, rows = candidates.landmark_years(part), []
    for variant in subject.work.pair:
        own = next(each for each in variant.parts if each.subgroup == part.subgroup)
        trace, name = trace_of(own), subject.name(variant)
        for arm in own.model.compared_arms:
            alive = np.interp(years, trace.years, trace.series(arm, "alive"), right=np.nan)
            rows.append([name, arm, *map(percent, alive)])
            name = ""
    headings = ["Analysis", "Technology", *(f"Year {year:g}" for year in years)]
    return Table("Modelled overall survival", headings, rows)


def survival(write: WordDocument, subject: Subject) -> None:
    work, versus = subject.work, subject.work.versus
    write.appendix("Survival")
    write.paragraph(f"These are the curves of the {subject.name(work.current)}.")
    for part in work.current.parts:
        if work.pooled:
            write.heading(f"Survival in {part.subgroup}", 2)
            write.paragraph("Results in this section are for that subgroup alone.")
        write.paragraph(*extrapolation.headline_sentences(part, versus))
        if any(map(part.observed, part.model.curves)):
            write.table(evidence_table(part))
        write.table(_landmarks(subject, part))
        write.chart(extrapolation.lifetime_chart(part, "OS"))
        if part.model.has_transitions:
            for arm in part.model.compared_arms:
                title = f"{arm}: share of patients in each health state"
                write.chart(replace(occupancy_chart(part, arm), title=title))
        else:
            write.chart(extrapolation.lifetime_chart(part, "PFS"))
        write.chart(extrapolation.hazard_ratio_chart(part, versus, "OS"))
        for slot in part.model.curves:
            _curve(write, part, slot, versus)


def checks(write: WordDocument, subject: Subject) -> None:
    variant, versus, psa = subject.work.current, subject.work.versus, subject.runs[-1]
    concerns = findings.model_warnings(variant, versus) + implausible_results.psa_warnings(
        psa, versus
    )
    write.appendix("Model checks")
    write.paragraph(findings.headline(variant, versus))
    where = ", in every subgroup" if variant.is_pooled else ""
    rerun = f"Each reruns the {subject.name(variant)}{where}."
    write.table(replace(findings.checks_table(variant), note=rerun))
    write.table(replace(findings.warnings_table(concerns), headings=["Warning", "Details"]))
    title = f"{subject.name(variant)}: curves that crossed or were adjusted in the PSA"
    write.table(replace(psa_results.repairs_table(psa), title=title))
    write.heading("Reproducing this report", 3)
    write.paragraph(provenance(subject.work, subject.draws, subject.seed), leads=False)
