"""Whole curves as columns of cumulative hazard, in step with `model/curves/composing.py`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....case.paths import curve_path, join
from ....case.probabilities import Probability
from ....case.schema.curves import (
    BoundedCurve,
    Composed,
    ConstantCurve,
    CurveAddress,
    KaplanMeierCurve,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    WeightedCurve,
)
from ....case.schema.curves.constant import ALMOST_CERTAIN
from ....case.schema.fields import Measure
from ....model.curves.observed import KaplanMeierSource
from ....model.curves.ratios import LARGEST_LOG_RATIO
from ....model.grid import ROUNDING
from ....survival.product_limit import ProductLimit
from ....wording.labels import curve_label, slot_label, word
from ..drafting.layout import CycleColumn, CycleSheet
from ..drafting.terms import ABS, EXP, IF, INDEX, LN, LOOKUP, MAX, MIN, Term, minus_log, term, total
from . import mortality
from .context import Context
from .distributions import source_column


class PieceFormulas:
    """This writes the pieces of curves that have input cells, once however often they are used."""

    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self._sources: dict[CurveAddress, CycleColumn] = {}
        self._ratios: dict[CurveAddress, Term] = {}
        self._weights: dict[CurveAddress, list[Term]] = {}

    def sheet(self, place: CurveAddress) -> CycleSheet:
        """Return the arm's sheet, with a group heading that names the piece to come."""
        name = word(self.model, place.endpoint)
        if place.within:
            name += ", a piece"
        sheet = self.context.arms[place.arm]
        sheet.group(f"{name}: {curve_label(self.model, self.model.pieces[place])}")
        return sheet

    def source(self, place: CurveAddress) -> CycleColumn:
        if place not in self._sources:
            source, sheet = self.context.plan.sources[place], self.sheet(place)
            self._sources[place] = (
                sheet.add("Cumulative hazard", self._kaplan_meier(place, source))
                if isinstance(source, KaplanMeierSource)
                else source_column(self.context, place, source)
            )
        return self._sources[place]

    @cached_property
    def _steps(self) -> CycleSheet:
        return CycleSheet(self.context.inputs.book, "Kaplan-Meier", "The data's own curves")

    def _kaplan_meier(self, place: CurveAddress, source: KaplanMeierSource) -> Term:
        context, steps, time = self.context, ProductLimit(source.steps.sample), self.context.time
        self._steps.group(slot_label(self.model, place))
        years = self._steps.data("Years", np.append(0, steps.drops * source.unit))
        levels = self._steps.data("Cumulative hazard", steps.cumulative)
        if not source.stop:
            level = LOOKUP(time.now * (1 + 1e-12), years.whole, levels.whole)
            return level * MAX(time.now / source.last_year, 1)
        splice = curve_path(place).removesuffix("/first")
        return LOOKUP(
            MIN(time.now, context.years(f"{splice}/at")) * (1 + 1e-12), years.whole, levels.whole
        )

    def ratio(self, place: CurveAddress, spec: RatioCurve) -> Term:
        """Return a hazard ratio's cell or, if it varies in time, its column at mid-cycle."""
        context, path = self.context, curve_path(place)
        if not (spec.steps or spec.polynomial):
            return context.input(f"{path}/ratio")
        if place not in self._ratios:
            sheet = self.sheet(place)
            middle = (context.time.before + context.time.now) / 2 * context.per_year[spec.unit]
            if spec.constant_before:
                middle = MAX(middle, context.input(f"{path}/constant_before"))
            if spec.constant_before and spec.constant_after:
                context.in_order(f"{path}/constant_before", f"{path}/constant_after")
            if spec.constant_after:
                middle = MIN(middle, context.input(f"{path}/constant_after"))
            t = sheet.add(f"{spec.unit.capitalize()} at mid-cycle", middle).now
            ratio = (self._polynomial if spec.polynomial else self._stepped)(place, spec, t)
            self._ratios[place] = sheet.add("Hazard ratio", ratio).now
        return self._ratios[place]

    def _polynomial(self, place: CurveAddress, spec: RatioCurve, t: Term) -> Term:
        assert spec.polynomial
        basis = [t**power if power else LN(t) for power in spec.polynomial.powers]
        if spec.polynomial.is_repeated:
            basis[-1] *= LN(t)
        path = f"{curve_path(place)}/polynomial/coefficients"
        first, *rest = (self.context.input(f"{path}/{i}") for i in range(len(basis) + 1))
        terms = [d * each for d, each in zip(rest, basis, strict=True)]
        return EXP(MIN(total([first, *terms]), LARGEST_LOG_RATIO))

    def _stepped(self, place: CurveAddress, spec: RatioCurve, t: Term) -> Term:
        context, path, label = self.context, curve_path(place), slot_label(self.model, place)
        level = context.input(f"{path}/ratio")
        times = []
        ratio = level
        for number, key in enumerate(spec.steps, 1):
            before, level = level, context.input(f"{path}/{join('steps', key)}")
            name = f"{label}: step {number} at"
            times.append(context.inputs.add(name, float(key), spec.unit))
            context.rules.within(times[-1], name, Measure("time"))
            ratio += (t + ROUNDING > times[-1]) * (level - before)
        for earlier, later in pairwise(times):
            context.rules.require(later > earlier, f"{label}: the steps must be in order")
        return ratio

    def weights(self, place: CurveAddress, spec: WeightedCurve) -> list[Term]:
        if place not in self._weights:
            context, label, cells = self.context, slot_label(self.model, place), []
            for i in range(len(spec.of)):
                if spec.weights:
                    cells.append(context.input(f"{curve_path(place)}/weights/{i}"))
                else:
                    context.inputs.section(label)
                    name = f"{label}: weight of part {i + 1}"
                    cells.append(context.inputs.add(name, 1))
                    context.rules.within(cells[-1], name, Measure("number"))
            context.rules.require(total(cells) > 0, f"{label}: some weight must be above 0")
            self._keep_the_same_parts(place, spec, cells)
            self._weights[place] = cells
        return self._weights[place]

    def _keep_the_same_parts(
        self, place: CurveAddress, spec: WeightedCurve, weights: list[Term]
    ) -> None:
        """Add rules that no weight moves to or from 0, where that would change the formulas.

        A part with no weight has no say in a weighted mean's rule of background mortality, nor in
        its probability.
        """
        plan, parts = self.context.plan, [place.part(*keys) for keys in spec.parts]
        rules_differ = len({plan.rule(part) for part in parts}) > 1
        if rules_differ or any(map(plan.probabilities.behind, parts)):
            label = slot_label(self.model, place)
            rule = f"{label}: a weight can be changed to or from 0 only by exporting again"
            for weight in weights:
                self.context.rules.require(weight > 0 if weight.value else weight <= 0, rule)


class WholeCurveColumns(NamedTuple):
    """A whole curve is its cumulative hazard before background mortality, and any residual.

    As in the engine, the residual is the further hazard in each cycle that comes from its parts'
    own background mortality.
    """

    curve: CycleColumn
    residual: Term | None = None


@dataclass(frozen=True)
class CurveComposerFormulas:
    """This builds one curve's columns from its pieces, recursively."""

    pieces: PieceFormulas
    slot: Slot
    other: Callable[[Slot], WholeCurveColumns]  # what a reference to another curve stands for
    takes_mortality: bool
    _copies: dict[Slot, WholeCurveColumns] = field(default_factory=dict)

    @property
    def context(self) -> Context:
        return self.pieces.context

    def whole(self, place: CurveAddress) -> WholeCurveColumns:
        match spec := self.context.model.pieces[place]:
            case ConstantCurve():
                return WholeCurveColumns(self._add(place, self._constant(place, spec)))
            case SameCurve():
                copied, residual = self._copy(place, spec)
                return WholeCurveColumns(self._add(place, copied.now), residual)
            case RatioCurve():
                return self._by_ratio(place, spec)
            case SplicedCurve():
                return self._spliced(place, spec)
            case WeightedCurve():
                return self._combined(place, spec, partial(self._weighted, place, spec))
            case BoundedCurve():
                return self._combined(place, spec, partial(self._bounded, place, spec))
        return WholeCurveColumns(self.pieces.source(place))

    def _add(
        self, place: CurveAddress, cumulative: Term, heading: str = "Cumulative hazard"
    ) -> CycleColumn:
        return self.pieces.sheet(place).add(heading, cumulative)

    def _sum(
        self, place: CurveAddress, hazard: Term, heading: str = "Cumulative hazard"
    ) -> CycleColumn:
        return self.pieces.sheet(place).running_sum(heading, hazard)

    def _constant(self, place: CurveAddress, spec: ConstantCurve) -> Term:
        context, label = self.context, slot_label(self.context.model, place)
        own, now = context.input(f"{curve_path(place)}/{spec.form}"), context.time.now
        if not spec.probability:
            return term(spec.as_rate(own)) * context.per_year[spec.unit] * now
        hazards = []
        for each in context.plan.probabilities.competitions(self.slot, place):
            whole = sum_of_probabilities(context, each.rivals)
            rate = -LN(1 - MIN(whole, ALMOST_CERTAIN)) * own / MAX(whole, 1e-300)
            start, end = context.edge(each.start), context.edge(each.end)
            years = MIN(now, end) if end else now
            years = MAX(years - start, 0) if start else years
            rate = context.workings.add(f"{label}: rate", rate)
            hazards.append(rate * context.per_year[spec.unit] * years)
        return total(hazards)

    def _copy(self, place: CurveAddress, spec: SameCurve) -> WholeCurveColumns:
        other = spec.reference(place)
        assert other
        if not (self.slot.move and self.context.plan.probabilities.behind(other)):
            return self.other(other)
        if other not in self._copies:
            self._copies[other] = self.whole(other)
        return self._copies[other]

    def _by_ratio(self, place: CurveAddress, spec: RatioCurve) -> WholeCurveColumns:
        context, other = self.context, spec.reference(place)
        base, residual = self.other(other) if other else self.whole(place.part("base"))
        if spec.flat_after is not None:
            when = context.years(f"{curve_path(place)}/flat_after")
            level = context.read(f"{slot_label(context.model, place)} plateau", base, when)
            base = self._add(place, MIN(base.now, level), "Underlying, with its plateau")
            residual = residual and residual * (1 - context.after(when))
        ratio = self.pieces.ratio(place, spec)
        if residual and context.plan.rule(place).is_partly_added:
            own, background = base.now - base.before, context.of_curve(self.slot).background.now
            before, after = (MIN(hazard, background) + 1e-15 for hazard in (own, ratio * own))
            residual = self._residual(place, residual * after / before)
        elif residual:
            residual = self._residual(place, IF(ABS(ratio - 1) > 0, 0, residual))
        if spec.steps or spec.polynomial:
            return WholeCurveColumns(self._sum(place, ratio * (base.now - base.before)), residual)
        return WholeCurveColumns(self._add(place, ratio * base.now), residual)

    def _residual(self, place: CurveAddress, hazard: Term) -> Term:
        return self._add(place, hazard, "Further hazard from its parts' own mortality").now

    def _spliced(self, place: CurveAddress, spec: SplicedCurve) -> WholeCurveColumns:
        context, label = self.context, slot_label(self.context.model, place)
        first, first_residual = self.whole(place.part("first"))
        then, then_residual = self.whole(place.part("then"))
        at = context.years(f"{curve_path(place)}/at")
        ends = [
            s.last_year
            for p, s in context.plan.sources.items()
            if isinstance(s, KaplanMeierSource) and p.slot == place.slot
        ]
        if ends and at.value <= ends[0] + ROUNDING:
            context.rules.require(
                at <= ends[0] + ROUNDING, f"{label}: the join must be within the data"
            )
        reached = (
            INDEX(first.whole, len(first.values))
            if isinstance(spec.first, KaplanMeierCurve)
            else context.read(f"{label} first part at the join", first, at)
        )
        gap = reached - context.read(f"{label} second part at the join", then, at)
        gap = context.workings.add(f"{label} shift at the join", gap)
        joined = self._add(place, IF(at > context.time.now, first.now, then.now + gap))
        residual = blend(first_residual, then_residual, context.after(at))
        return WholeCurveColumns(joined, residual and self._residual(place, residual))

    def _weighted(
        self, place: CurveAddress, spec: WeightedCurve, parts: list[CycleColumn]
    ) -> CycleColumn:
        """Return the cumulative hazard of the weighted mean of the parts' survival.

        The least cumulative hazard is taken out first, so that EXP does not underflow.
        """
        weighted = list(zip(self.pieces.weights(place, spec), (p.now for p in parts), strict=True))
        lowest = MIN(*(IF(weight > 0, part, 1e30) for weight, part in weighted))
        least = self._add(place, lowest, "Least cumulative hazard").now
        mean = total([weight * EXP(MIN(least - part, 0)) for weight, part in weighted])
        return self._add(place, least + minus_log(mean / total([w for w, _ in weighted])))

    def _bounded(
        self, place: CurveAddress, spec: BoundedCurve, parts: list[CycleColumn]
    ) -> CycleColumn:
        by_hazard = spec.scale == "hazard"
        self._lock_probabilities(place, spec)
        curves = {key: part for (key,), part in zip(spec.parts, parts, strict=True)}
        levels = {key: c.now - c.before if by_hazard else c.now for key, c in curves.items()}
        level = levels["curve"]
        # A floor on survival is a ceiling on the cumulative hazard, and the reverse.
        floor, ceiling = (MAX, MIN) if by_hazard else (MIN, MAX)
        if "floor" in levels:
            level = floor(level, levels["floor"])
        if "ceiling" in levels:
            level = ceiling(level, levels["ceiling"])
        return self._sum(place, level) if by_hazard else self._add(place, level)

    def _lock_probabilities(self, place: CurveAddress, spec: BoundedCurve) -> None:
        """Lock a bounded exit's probabilities, since which of them competes is fixed on export."""
        found = [self.context.plan.probabilities.behind(place.part(*keys)) for keys in spec.parts]
        if self.slot.move and all(found):
            for each in (each for part in found for each in part):
                path = f"{curve_path(each.place)}/probability"
                self.context.lock(path, "since it decides whether a bound is reached")

    def _combined(
        self,
        place: CurveAddress,
        spec: Composed,
        combine: Callable[[list[CycleColumn]], CycleColumn],
    ) -> WholeCurveColumns:
        """Combine a curve's parts twice: before their background mortality, and after it."""
        plan, context = self.context.plan, self.context.of_curve(place.slot)
        parts = {place.part(*keys): self.whole(place.part(*keys)) for keys in spec.parts}
        if not (self.takes_mortality and any(plan.rule(part).stretches for part in parts)):
            return WholeCurveColumns(combine([whole.curve for whole in parts.values()]))
        own_rule = plan.rule(place)
        before, after = [], []
        for part, (curve, residual) in parts.items():
            hazard, rule = curve.now - curve.before, plan.rule(part)
            target_rule = own_rule if isinstance(spec, BoundedCurve) else rule
            if moved := mortality.align_background_mortality(context, hazard, rule, target_rule):
                curve = self._sum(
                    part, moved, "Cumulative hazard, with the background as in the whole"
                )
            before.append(curve)
            finished = mortality.with_mortality(context, self.pieces.sheet(part), hazard, rule)
            heading = "Cumulative hazard, with background mortality"
            after.append(self._sum(part, with_residual(finished, residual), heading))
        combined, own = combine(before), combine(after)
        hazard, sheet = combined.now - combined.before, self.pieces.sheet(place)
        by_own_rule = mortality.with_mortality(context, sheet, hazard, own_rule)
        return WholeCurveColumns(
            combined, self._residual(place, own.now - own.before - by_own_rule)
        )


def with_residual(hazard: Term, residual: Term | None) -> Term:
    return MAX(hazard + residual, 0) if residual else hazard


def blend(one: Term | None, other: Term | None, weight: Term) -> Term | None:
    """Move from one residual to another as `weight` goes from 0 to 1. None stands for 0."""
    shares = ((1 - weight, one), (weight, other))
    terms = [share * residual for share, residual in shares if residual]
    return total(terms) if terms else None


def sum_of_probabilities(context: Context, each: Iterable[Probability]) -> Term:
    return total([context.input(f"{curve_path(one.place)}/probability") for one in each])
