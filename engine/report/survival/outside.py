"""Outside evidence beside the fit that it informs."""

from collections.abc import Iterator

import numpy as np

from ...case.case import Variant
from ...case.curves import AveragedCurve, FittedCurve, Place
from ...case.curves.fitting import External, Opinion
from ...drawing.formats import p_value, percent
from ...drawing.table import Table
from ...model.curves.fitted import fitted_source, share_surviving
from ...model.curves.outside import span_of
from ...model.curves.sources import Source
from ...model.grid import ROUNDING
from ...model.plan import plan_of
from ...model.trace import trace_of
from ...survival.fit import Fit
from ..labels import slot_label


def _least_agreeing(source: Source) -> Fit | None:
    told = [part.fit for part in source.parts if part.fit and part.fit.agreement is not None]
    return min(told, key=lambda fit: fit.agreement or 0, default=None)


def _verdict(fit: Fit) -> str:
    p = str(p_value(fit.agreement or 0))
    p = f"p {p}" if p.startswith("<") else f"p = {p}"
    finding = "conflict" if fit.conflicts else "are consistent"
    return f"The trial and the outside evidence {finding} ({fit.family.label}: {p})."


def conflicts(variant: Variant) -> Iterator[str]:
    for place, source in plan_of(variant).sources.items():
        if (fit := _least_agreeing(source)) and fit.conflicts:
            yield (
                f"{slot_label(variant.model, place)}. {_verdict(fit)} The curve is a compromise "
                "between them: try a more flexible family, or ask whether the populations differ."
            )


def outside_table(variant: Variant, place: Place) -> Table | None:
    spec = variant.model.pieces[place]
    if not isinstance(spec, FittedCurve | AveragedCurve) or not spec.outside:
        return None
    untold = spec.model_copy(update={"external": (), "opinions": ()})
    alone, together = (fitted_source(variant, place, each) for each in (untold, spec))
    unit, trace = spec.unit[:-1], trace_of(variant)

    def row(told: External | Opinion) -> list[str]:
        years = np.array(span_of(told)) * variant.model.time.years(1, spec.unit)
        fitted = (share_surviving(variant, place, source, years) for source in (alone, together))
        if isinstance(told, External):
            what, stated = told.sentence(spec.unit), told.still_alive / told.alive
        else:
            limits = f"{100 * told.low:g}% to {100 * told.high:g}%"
            what, stated = f"Opinion of survival to {unit} {told.time:g} ({limits})", told.survival
        before, after = np.interp(years, trace.years, trace.cohort.endpoint(place.slot)[0])
        modelled = after / before if before and years[1] <= trace.years[-1] + ROUNDING else None
        shares = map(percent, (stated, *fitted, modelled))
        return [what + f". {told.source}" * bool(told.source), *shares]

    headings = ["Evidence", "It gives", "Fitted without it", "Fitted with it", "As modelled"]
    fit = _least_agreeing(together)
    note = f"{_verdict(fit)} " if fit else ""
    note += "The last column is after any waning, background mortality and caps."
    return Table("Outside evidence", headings, [row(told) for told in spec.outside], note)
