"""How much of a result rests on what is assumed after the data end."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.schema.costs import Cost
from ..case.schema.fields import Endpoint
from ..case.schema.model import ORIGINAL, Model, Slot
from ..case.schema.waning_methods import WaningKey
from ..model.curves.waning import anchor_ratio
from ..model.trace import trace_of
from ..survival.kaplan_meier import median_follow_up

_NO_QALYS = 1e-9


@dataclass(frozen=True)
class FollowUp:
    """The length of follow-up in years, which is unknown if the case has only entered curves."""

    median: float | None
    longest: float | None
    is_reported: bool  # the median is the case's own figure, not worked out from its data


def with_trial_endpoints(model: Model) -> list[Slot]:
    """Return the model's curves, with each arm's PFS and OS even where those are derived."""
    return list(
        dict.fromkeys([*model.curves, *(Slot(a, e) for a in model.arms for e in ("PFS", "OS"))])
    )


def follow_up(variant: Variant) -> FollowUp:
    model, reported = variant.model, variant.case.document.follow_up_months
    found = {
        slot: observed
        for slot in with_trial_endpoints(model)
        if (observed := variant.observed(slot))
    }
    if any(variant.set_of(slot) != ORIGINAL for slot in found if slot.endpoint == "OS"):
        reported = None  # it is that of the original data
    longest = max(
        (model.time.years(o.sample.last_time, o.unit) for o in found.values()), default=None
    )
    overall = [observed for slot, observed in found.items() if slot.endpoint == "OS"]
    if reported or len({observed.unit for observed in overall}) != 1:
        return FollowUp(reported and reported / 12, longest, bool(reported))
    median = median_follow_up([observed.sample for observed in overall])
    return FollowUp(median and model.time.years(median, overall[0].unit), longest, False)


def last_given(model: Model, cost: Cost, arm: str) -> float | None:
    """Return the year in which a treatment given from the start ends, by whichever rule."""
    last = model.last_paid(cost)
    group = model.series.group(getattr(cost, "state", None) or "alive")
    is_ruled = model.stopped_durations(arm).intersection(group.on)
    return min(last, model.stop_year(arm)) if last is not None and is_ruled else last


def treatment_stops(variant: Variant) -> float | None:
    """Return the year after which the product is not paid for, if that is within the horizon."""
    model = variant.model
    ours = (c for c in model.costs.values() if c.product and c.falls_on(model.intervention))
    ends = (last_given(model, c, model.intervention) for c in ours if c.product == model.product)
    last = max((end for end in ends if end is not None), default=inf)
    return last if last < model.time.horizon_years else None


def qaly_gain_by_cycle(variant: Variant, comparator: str) -> Array:
    """Return discounted incremental QALYs by cycle. Those at entry count in the first cycle."""
    trace = trace_of(variant)
    gain = np.zeros_like(trace.plan.grid.widths)
    for arm, sign in ((variant.model.intervention, 1), (comparator, -1)):
        for flow in trace.flows[arm]:
            if flow.line.outcome == "qalys":
                gain += sign * flow.cycles(discounted=True)
                gain[0] += sign * flow.entry
    return gain


@dataclass(frozen=True)
class QalySplit:
    """The discounted incremental QALYs up to the longest follow-up, and after it."""

    observed: float
    extrapolated: float

    @property
    def total(self) -> float:
        return self.observed + self.extrapolated

    @property
    def extrapolated_share(self) -> float | None:
        """Return the proportion of the total that is extrapolated.

        It is None unless both parts are gains or both are losses, since a proportion would mislead.
        """
        are_opposed = min(self.observed, self.extrapolated) < -_NO_QALYS and (
            max(self.observed, self.extrapolated) > _NO_QALYS
        )
        if are_opposed or abs(self.total) <= _NO_QALYS:
            return None
        return self.extrapolated / self.total


def qaly_split(variant: Variant, comparator: str) -> QalySplit | None:
    """Return the incremental QALYs before and after the data end, or None if there are no data."""
    if (longest := follow_up(variant).longest) is None:
        return None
    gain = qaly_gain_by_cycle(variant, comparator)
    extrapolated = float(gain @ trace_of(variant).plan.grid.share(longest, inf))
    return QalySplit(float(gain.sum()) - extrapolated, extrapolated)


def with_waning(variant: Variant, method: WaningKey) -> Variant:
    return variant.changed({"waning/method": method})


def arms_moved_by_waning(variant: Variant, endpoint: Endpoint) -> list[str]:
    """Return the compared arms whose survival on an endpoint would differ without waning."""
    if not variant.model.waning.is_on:
        return []
    waned, unwaned = trace_of(variant), trace_of(with_waning(variant, "none"))
    return [
        arm
        for arm in variant.model.compared_arms
        if not np.allclose(waned.survival(arm, endpoint), unwaned.survival(arm, endpoint), 0, 1e-9)
    ]


def waning_is_set_on(variant: Variant, endpoint: Endpoint) -> bool:
    """Return whether waning applies to an endpoint, or to a state transition behind it."""
    model = variant.model
    if model.has_transitions:
        return bool(arms_moved_by_waning(variant, endpoint))
    return model.waning.is_on and endpoint in model.waning.endpoints


def implied_hazard_ratio(variant: Variant, comparator: str, endpoint: Endpoint) -> Array:
    """Return the hazard ratio in each cycle, from the final curves of the arms' own pathways.

    It is NaN where the comparator's hazard is about 0.
    """
    trace = trace_of(variant)
    arms = (variant.model.intervention, comparator)
    treated, reference = (
        trace.yearly_hazard(trace.cohort.endpoint(Slot(arm, endpoint))[0]) for arm in arms
    )
    return np.asarray(treated / np.where(reference > 1e-9, reference, np.nan))


def waning_window(variant: Variant) -> tuple[float, float]:
    """Return the years in which waning starts and ends."""
    model = variant.model
    start, end = (
        model.time.years(q.value, model.waning.unit) for q in (model.waning.start, model.waning.end)
    )
    return start, end


def waning_anchor(variant: Variant, endpoint: Endpoint) -> float:
    """Return the hazard ratio from which chained waning starts."""
    model, trace = variant.model, trace_of(variant)
    slot, sources = Slot(model.moved_arms(model.waning)[0], endpoint), trace.cohort.curves.unwaned
    reference = trace.cohort.curves.reference(sources, slot, model.reference_arm(model.waning))
    start = waning_window(variant)[0]
    return float(anchor_ratio(sources[slot], reference, trace.plan.grid, start)[0, 0])
