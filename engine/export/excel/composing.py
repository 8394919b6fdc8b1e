"""Whole curves as columns of cumulative hazard, in step with `model/curves/composing.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...case.curves import (
    BoundedCurve,
    ConstantCurve,
    KaplanMeierCurve,
    Place,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    WeightedCurve,
)
from ...case.curves.constant import ALMOST_CERTAIN
from ...case.fields import Measure
from ...case.paths import curve_path, join
from ...model.curves.observed import KaplanMeier
from ...model.curves.ratios import LARGEST_LOG_RATIO
from ...model.curves.rules import Rule
from ...model.grid import ROUNDING
from ...report.labels import curve_label, slot_label, word
from ...survival.product_limit import ProductLimit
from . import mortality
from .context import Context
from .distributions import source_column
from .layout import Column, Columns
from .terms import EXP, IF, INDEX, LN, LOOKUP, MAX, MIN, Term, minus_log, term, total


class Pieces:
    """What has input cells of its own, and so is written once however often it is used."""

    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self._sources: dict[Place, Column] = {}
        self._ratios: dict[Place, Term] = {}
        self._weights: dict[Place, list[Term]] = {}

    def sheet(self, place: Place) -> Columns:
        """Under a heading that says which piece the next columns are of."""
        name = word(self.model, place.endpoint) + ", a piece" * bool(place.within)
        sheet = self.context.arms[place.arm]
        sheet.group(f"{name}: {curve_label(self.model, self.model.pieces[place])}")
        return sheet

    def source(self, place: Place) -> Column:
        if place not in self._sources:
            source, sheet = self.context.plan.sources[place], self.sheet(place)
            self._sources[place] = (
                sheet.add("Cumulative hazard", self._kaplan_meier(place, source))
                if isinstance(source, KaplanMeier)
                else source_column(self.context, place, source)
            )
        return self._sources[place]

    @cached_property
    def _steps(self) -> Columns:
        return Columns(self.context.inputs.book, "Kaplan-Meier", "The data's own curves")

    def _kaplan_meier(self, place: Place, source: KaplanMeier) -> Term:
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

    def ratio(self, place: Place, spec: RatioCurve) -> Term:
        """A cell, or a column of its values at mid-cycle."""
        context, path = self.context, curve_path(place)
        if not (spec.steps or spec.polynomial):
            return context.input(f"{path}/ratio")
        if place not in self._ratios:
            sheet = self.sheet(place)
            middle = (context.time.before + context.time.now) / 2 * context.per_year[spec.unit]
            if spec.constant_after:
                middle = MIN(middle, context.input(f"{path}/constant_after"))
            t = sheet.add(f"{spec.unit.capitalize()} at mid-cycle", middle).now
            ratio = (self._polynomial if spec.polynomial else self._stepped)(place, spec, t)
            self._ratios[place] = sheet.add("Hazard ratio", ratio).now
        return self._ratios[place]

    def _polynomial(self, place: Place, spec: RatioCurve, t: Term) -> Term:
        assert spec.polynomial
        basis = [t**power if power else LN(t) for power in spec.polynomial.powers]
        if spec.polynomial.is_repeated:
            basis[-1] *= LN(t)
        path = f"{curve_path(place)}/polynomial/coefficients"
        first, *rest = (self.context.input(f"{path}/{i}") for i in range(len(basis) + 1))
        terms = [d * each for d, each in zip(rest, basis, strict=True)]
        return EXP(MIN(total([first, *terms]), LARGEST_LOG_RATIO))

    def _stepped(self, place: Place, spec: RatioCurve, t: Term) -> Term:
        context, path, label = self.context, curve_path(place), slot_label(self.model, place)
        level, times = context.input(f"{path}/ratio"), []
        ratio = level
        for number, key in enumerate(spec.steps, 1):
            before, level = level, context.input(f"{path}/{join('steps', key)}")
            times.append(
                context.inputs.add(name := f"{label}: step {number} at", float(key), spec.unit)
            )
            context.rules.within(times[-1], name, Measure("time"))
            ratio += (t + ROUNDING > times[-1]) * (level - before)
        for earlier, later in pairwise(times):
            context.rules.require(later > earlier, f"{label}: the steps must be in order")
        return ratio

    def weights(self, place: Place, spec: WeightedCurve) -> list[Term]:
        if place not in self._weights:
            context, label, cells = self.context, slot_label(self.model, place), []
            for i in range(len(spec.of)):
                if spec.weights:
                    cells.append(context.input(f"{curve_path(place)}/weights/{i}"))
                else:
                    context.inputs.section(label)
                    cells.append(context.inputs.add(name := f"{label}: weight of part {i + 1}", 1))
                    context.rules.within(cells[-1], name, Measure("number"))
            context.rules.require(total(cells) > 0, f"{label}: some weight must be above 0")
            self._weights[place] = cells
        return self._weights[place]


@dataclass(frozen=True)
class Composer:
    pieces: Pieces
    other: Callable[[Slot], Column]  # what a reference to another curve stands for
    takes_mortality: bool

    @property
    def context(self) -> Context:
        return self.pieces.context

    def curve(self, place: Place) -> Column:
        match spec := self.context.model.pieces[place]:
            case ConstantCurve():
                rate = self._rate(place, spec) * self.context.per_year[spec.unit]
                return self._add(place, rate * self.context.time.now)
            case SameCurve():
                return self._add(place, self._base(place, spec).now)
            case RatioCurve():
                return self._by_ratio(place, spec)
            case SplicedCurve():
                return self._spliced(place, spec)
            case WeightedCurve():
                return self._joined(place, self._weighted(place, spec))
            case BoundedCurve():
                return self._joined(place, self._bounded(place, spec))
        return self.pieces.source(place)

    def _add(self, place: Place, cumulative: Term, heading: str = "Cumulative hazard") -> Column:
        return self.pieces.sheet(place).add(heading, cumulative)

    def _sum(self, place: Place, hazard: Term, heading: str = "Cumulative hazard") -> Column:
        return self.pieces.sheet(place).running_sum(heading, hazard)

    def _rate(self, place: Place, spec: ConstantCurve) -> Term:
        context, label = self.context, slot_label(self.context.model, place)
        own = context.input(f"{curve_path(place)}/{spec.form}")
        if not spec.probability:
            return term(spec.as_rate(own))
        rivals = context.model.competing(place, spec)
        whole = total([context.input(f"{curve_path(each)}/probability") for each in rivals])
        context.rules.require(whole <= 1 + 1e-9, f"{label} and its fellow exits must not pass 100%")
        rate = -LN(1 - MIN(whole, ALMOST_CERTAIN)) * own / MAX(whole, 1e-300)
        return context.workings.add(f"{label}: rate", rate)

    def _base(self, place: Place, spec: SameCurve | RatioCurve) -> Column:
        reference = spec.reference(place)
        return self.other(reference) if reference else self.curve(place.part("base"))

    def _by_ratio(self, place: Place, spec: RatioCurve) -> Column:
        context, base = self.context, self._base(place, spec)
        if spec.flat_after is not None:
            when = context.years(f"{curve_path(place)}/flat_after")
            level = context.read(f"{slot_label(context.model, place)} plateau", base, when)
            base = self._add(place, MIN(base.now, level), "Underlying, with its plateau")
        ratio = self.pieces.ratio(place, spec)
        if spec.steps or spec.polynomial:
            return self._sum(place, ratio * (base.now - base.before))
        return self._add(place, ratio * base.now)

    def _spliced(self, place: Place, spec: SplicedCurve) -> Column:
        context, label = self.context, slot_label(self.context.model, place)
        first, then = (self.curve(place.part(key)) for key in ("first", "then"))
        at = context.years(f"{curve_path(place)}/at")
        ends = [
            s.last_year
            for p, s in context.plan.sources.items()
            if isinstance(s, KaplanMeier) and p.slot == place.slot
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
        return self._add(place, IF(at > context.time.now, first.now, then.now + gap))

    def _weighted(self, place: Place, spec: WeightedCurve) -> Column:
        parts = [self._with_mortality(place.part(*keys)).now for keys in spec.parts]
        weighted = list(zip(self.pieces.weights(place, spec), parts, strict=True))
        lowest = MIN(*(IF(weight > 0, part, 1e30) for weight, part in weighted))
        least = self._add(place, lowest, "Least cumulative hazard").now
        mean = total([weight * EXP(MIN(least - part, 0)) for weight, part in weighted])
        return self._add(place, least + minus_log(mean / total([w for w, _ in weighted])))

    def _bounded(self, place: Place, spec: BoundedCurve) -> Column:
        by_hazard = spec.scale == "hazard"
        curves = {key: self._with_mortality(place.part(key)) for (key,) in spec.parts}
        levels = {key: c.now - c.before if by_hazard else c.now for key, c in curves.items()}
        level = levels["curve"]
        for key, keep in zip(
            ("floor", "ceiling"), (MAX, MIN) if by_hazard else (MIN, MAX), strict=True
        ):
            level = keep(level, levels[key]) if key in levels else level
        return self._sum(place, level) if by_hazard else self._add(place, level)

    def _with_mortality(self, place: Place) -> Column:
        curve, rule = self.curve(place), self.context.plan.rule(place)
        if not (self.takes_mortality and rule.stretches):
            return curve
        sheet, own = self.pieces.sheet(place), curve.now - curve.before
        hazard = mortality.with_mortality(self.context.of_curve(place.slot), sheet, own, rule)
        return self._sum(place, hazard, "Cumulative hazard, with background mortality")

    def _joined(self, place: Place, curve: Column) -> Column:
        rule = self.context.plan.rule(place) if self.takes_mortality else Rule()
        context = self.context.of_curve(place.slot)
        hazard = mortality.on_same_footing(context, curve.now - curve.before, Rule(), rule)
        return (
            self._sum(place, hazard, "Less the background, which is added later")
            if hazard
            else curve
        )
