"""Outside evidence beside the fit that it informs."""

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
    spec = variant.model.pieces[place]
    if not isinstance(spec, FittedCurve | AveragedCurve) or not spec.outside:
        return None
    untold = spec.model_copy(update={"external": (), "opinions": ()})
    alone, together = (fitted_source(variant, place, each) for each in (untold, spec))
    unit, trace = spec.unit[:-1], trace_of(variant)

    def row(told: ExternalCounts | ClinicalOpinion) -> list[str]:
        years = np.array(span_of(told)) * variant.model.time.years(1, spec.unit)
        fitted = (share_surviving(variant, place, source, years) for source in (alone, together))
        if isinstance(told, ExternalCounts):
            what, stated = told.sentence(spec.unit), told.still_alive / told.alive
        else:
            limits = f"{100 * told.low:g}% to {100 * told.high:g}%"
            what, stated = f"Opinion of survival to {unit} {told.time:g} ({limits})", told.survival
        before, after = np.interp(years, trace.years, trace.cohort.endpoint(place.slot)[0])
        modelled = after / before if before and years[1] <= trace.years[-1] + ROUNDING else None
        shares = map(percent, (stated, *fitted, modelled))
        return [what + f". {told.source}" * bool(told.source), *shares]

    headings = ["Evidence", "It gives", "Fitted without it", "Fitted with it", "As modelled"]
    fit = least_agreeing_fit(together)
    note = f"{agreement_sentence(fit)} " if fit else ""
    note += "The last column is after any waning, background mortality and caps."
    return Table("Outside evidence", headings, [row(told) for told in spec.outside], note)
