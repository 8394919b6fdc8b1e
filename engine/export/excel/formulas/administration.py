"""Administration that is paid once a day, in step with `model/administration.py`."""

from collections.abc import Iterator

import numpy as np

from ....case.paths import join
from ....model.administration import saving, shared_visits
from ..drafting.draft import MONEY
from ..drafting.layout import CycleColumn
from ..drafting.terms import term
from .cells import Cells
from .context import Context
from .groups import GroupFormulas

_REASON = "since it decides which drugs are given on the same day"


def savings(
    context: Context, arm: str, groups: GroupFormulas
) -> Iterator[tuple[tuple[str, str], CycleColumn]]:
    """Yield a column of negative costs for each drug on each kind of shared day.

    The days are data, so the inputs that set them are locked. Costs and shares stay live.
    """
    _lock_schedules(context, arm)
    sheet = context.arms[arm]
    for visit, days in shared_visits(context.model, arm, context.grid).items():
        name = f"{' with '.join(visit.doses)}, {groups.label(visit.group).lower()}"
        at_start, at_end = (
            sheet.data(f"{name}: shared days, weight on the cycle's {side}", np.append(0, weights))
            for side, weights in (("start", days.start), ("end", days.end))
        )
        if visit.since_entry:
            each = groups.due(visit.group.state, name, at_start, at_end)
        else:
            patients = groups.of(visit.group)
            each = at_start.now * patients.before + at_end.now * patients.now
        visits = sheet.add(f"{name}: visits", each)
        for drug in visit.drugs:
            label = f"{drug}: administration not paid at {name}"
            saved = term(saving(visit, drug, arm, lambda n: Cells(context, ("costs", n))))
            saved = context.workings.add(
                f"{label}, {arm}", saved, context.model.currency, digits=MONEY
            )
            yield ("costs", drug), sheet.add(label, -(saved * visits.now), digits=MONEY)


def _lock_schedules(context: Context, arm: str) -> None:
    model = context.model
    drugs = {name: drug for name, drug in model.administered_drugs.items() if drug.falls_on(arm)}
    if len(drugs) < 2 and not shared_visits(model, arm, context.grid):
        return
    if model.arms[arm].stop:
        context.lock(join("arms", arm, "stop", "time"), _REASON)
    for name in drugs:
        context.lock(join("costs", name), _REASON, ("every", "days", "doses", "start", "end"))
