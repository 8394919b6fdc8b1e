"""Show external evidence beside the fit that it informs."""

import numpy as np

from ...case.case import Variant
from ...case.schema.curves import AveragedCurve, CurveAddress, FittedCurve
from ...case.schema.curves.fitting import ClinicalOpinion, ExternalCounts
from ...checks.warnings.evidence import agreement_sentence, least_agreeing_fit
from ...drawing.formats import percent
from ...drawing.table import Table
from ...model.curves.external_evidence import span_of
from ...model.curves.fitted import fitted_source, share_surviving
from ...model.grid import ROUNDING
from ...model.trace import trace_of


def outside_table(variant: Variant, place: CurveAddress) -> Table | None:
    """Return a table of survival as each piece of external evidence has it, and as fitted.

    The fit is shown with and without that evidence. There is no table if the curve uses none.
    """
    spec = variant.model.pieces[place]
    if not isinstance(spec, FittedCurve | AveragedCurve) or not spec.outside:
        return None
    trial_only = spec.model_copy(update={"external": (), "opinions": ()})
    alone, together = (fitted_source(variant, place, each) for each in (trial_only, spec))
    unit = spec.unit[:-1]
    trace = trace_of(variant)

    def row(evidence: ExternalCounts | ClinicalOpinion) -> list[str]:
        years = np.array(span_of(evidence)) * variant.model.time.years(1, spec.unit)
        fitted = (share_surviving(variant, place, source, years) for source in (alone, together))
        if isinstance(evidence, ExternalCounts):
            what = evidence.sentence(spec.unit)
            stated = evidence.still_alive / evidence.alive
        else:
            limits = f"{100 * evidence.low:g}% to {100 * evidence.high:g}%"
            what = f"Opinion of survival to {unit} {evidence.time:g} ({limits})"
            stated = evidence.survival
        before, after = np.interp(years, trace.years, trace.cohort.endpoint(place.slot)[0])
        modelled = after / before if before and years[1] <= trace.years[-1] + ROUNDING else None
        proportions = map(percent, (stated, *fitted, modelled))
        if evidence.source:
            what += f". {evidence.source}"
        return [what, *proportions]

    headings = ["Evidence", "It gives", "Fitted without it", "Fitted with it", "As modelled"]
    fit = least_agreeing_fit(together)
    note = f"{agreement_sentence(fit)} " if fit else ""
    note += "The last column is after any waning, background mortality and caps."
    return Table("Outside evidence", headings, [row(evidence) for evidence in spec.outside], note)
