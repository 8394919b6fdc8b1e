"""A piece of a curve can become another kind, which starts as near as it can to what it was."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log
from typing import get_args

import numpy as np

from ...case.case import Variant
from ...case.paths import Raw, curve_path, lookup
from ...case.schema.curves import (
    AveragedCurve,
    BoundedCurve,
    ConstantCurve,
    CurveAddress,
    CurveSpec,
    FittedCurve,
    FromEvidence,
    KaplanMeierCurve,
    RatioCurve,
    SameCurve,
    SplicedCurve,
    SuppliedCurve,
    TabledCurve,
    WeightedCurve,
    WindowCurve,
    pieces_of,
)
from ...case.schema.curves.fitting import FittedToEvidence
from ...case.schema.fields import Node
from ...errors import InputError
from ...model.trace import trace_of
from ...survival.fitting import fit_sample
from ...survival.sample import Sample
from ...units import Unit
from .curve_edits import dumped, other_curves, referring

STARTING_VALUES = "Starting values, matched to the curve that it replaced"
_QUANTILES = (np.arange(200) + 0.5) / 200
_ENOUGH_AT_RISK = 0.15  # of patients; past that a Kaplan-Meier curve is usually thought unsteady


@dataclass(frozen=True)
class Piece:
    """A piece is a curve, or a part of one. Its makers each return a starting form of one kind."""

    variant: Variant
    place: CurveAddress

    @property
    def spec(self) -> CurveSpec:
        return self.variant.model.pieces[self.place]

    @property
    def kinds(self) -> list[type[Node]]:
        """Return the kinds of curve that this piece can become.

        A kind that the piece already contains is always offered. Otherwise a table is not, since it
        must be pasted, and nor is a kind that needs data or another curve which is not there.
        """
        model, slot = self.variant.model, self.place.slot
        lacking: list[type[Node]] = [TabledCurve]
        if not other_curves(model, slot):
            lacking.append(SameCurve)
        if not self.variant.observed(slot):
            lacking += get_args(FromEvidence)
        every: list[type[Node]] = [*_MAKERS, TabledCurve]
        return [kind for kind in every if kind not in lacking or self._inner(kind)]

    def as_kind(self, kind: type[Node]) -> Raw:
        """Return this piece as another kind of curve.

        If it contains a piece of that kind, the result is that piece. Otherwise a composed kind,
        such as a splice, takes it in as a part.
        """
        inner = self._inner(kind)
        return dumped(inner) if inner else _MAKERS[kind](self)

    def _inner(self, kind: type[Node]) -> CurveSpec | None:
        """Return the first piece of a kind within this one, itself included, if there is any."""
        return next((s for _, s in pieces_of(self.place, self.spec) if type(s) is kind), None)

    def _evidence(self) -> Raw:
        """Return the data settings of the first fit within this piece, for a new fit to keep."""
        fits = (s for _, s in pieces_of(self.place, self.spec) if isinstance(s, FittedToEvidence))
        return next((fit.model_dump(mode="json", include=set(fit.evidence)) for fit in fits), {})

    def _fit(self) -> Raw:
        return {"kind": "fit", "model": "weibull", **self._evidence()}

    def _average(self) -> Raw:
        return {"kind": "average", **self._evidence()}

    def _same(self) -> Raw:
        slot = self.place.slot
        return {"kind": "same_as", **referring(slot, other_curves(self.variant.model, slot)[0])}

    def _companion(self) -> Raw:
        """Return a second curve to go with this one.

        It is the same endpoint in another arm if that can be referred to, or else a copy of this
        one.
        """
        others = other_curves(self.variant.model, self.place.slot)
        is_near = others and others[0].endpoint == self.place.endpoint
        return self._same() if is_near else dumped(self.spec)

    def _ratio(self) -> Raw:
        one = {"kind": "hazard_ratio", "ratio": 1}
        if isinstance(self.spec, SameCurve):
            return dumped(self.spec) | one
        return one | {"base": dumped(self.spec)}

    def _splice(self) -> Raw:
        own = dumped(self.spec)
        observed = self.variant.observed(self.place.slot)
        if not observed or self.place.within[-1:] in (("then",), ("first",)):
            parts = {"first": own, "then": self._companion()}
            if isinstance(self.spec, KaplanMeierCurve):
                parts["then"] = self._fit()
            return {"kind": "splice", **parts, **self._join_inside()}
        if isinstance(self.spec, FittedCurve):
            own.pop("cut", None)
        then = self._fit() if isinstance(self.spec, KaplanMeierCurve) else own
        at = _round_down(float(np.quantile(observed.sample.counted.times, 1 - _ENOUGH_AT_RISK)))
        splice = {"kind": "splice", "first": {"kind": "kaplan_meier"}, "then": then}
        return splice | {"at": at, "unit": observed.unit}

    def _join_inside(self) -> Raw:
        """Return a time for a new splice at which both of its parts will be in use.

        Inside another splice, that is twice the outer time in the later part and half in the
        earlier.
        """
        holder = lookup(self.variant.model, curve_path(self.place).rpartition("/")[0])
        if not isinstance(holder, SplicedCurve):
            return {"at": 5, "unit": "years"}
        factor = 2 if self.place.within[-1] == "then" else 0.5
        return {"at": factor * holder.at, "unit": holder.unit}

    def _weighted(self) -> Raw:
        spec = self.spec
        if isinstance(spec, FittedCurve):
            other = spec.as_model("gamma" if spec.model == "weibull" else "weibull")
            return {"kind": "weighted", "of": [dumped(spec), dumped(other)]}
        return {"kind": "weighted", "of": [dumped(spec)] * 2}

    def _bounded(self) -> Raw:
        return {"kind": "bounded", "curve": dumped(self.spec), "floor": self._companion()}

    def _supplied(self) -> Raw:
        return self.matched(self.spec.model if isinstance(self.spec, FittedCurve) else "weibull")

    def _constant(self) -> Raw:
        sample = self._pseudo_patients("months")
        rate = float(f"{sample.event_count / sample.times.sum():.5g}")
        return {"kind": "constant", "rate": rate, "assumed": STARTING_VALUES}

    def matched(self, model: str, unit: Unit = "months") -> Raw:
        """Return entered parameters of a family, fitted to this piece and marked as assumed (†)."""
        fit = fit_sample(self._pseudo_patients(unit), model.removesuffix("_ph"))
        if fit.status == "failed":
            raise InputError(
                f"{fit.family.label} cannot be matched to this curve. Paste its parameters under "
                "My case, Data."
            )
        values = [float(f"{c.item():.5g}") for c in fit.family.columns(fit.theta[None])]
        parameters = dict(zip(fit.family.names, values, strict=True))
        if model == "weibull_ph":
            parameters = {"shape": values[0], "lambda": float(f"{values[1] ** -values[0]:.5g}")}
        curve = {"kind": "parameters", "model": model, "parameters": parameters, "unit": unit}
        return curve | {"knots": list(fit.family.knots), "assumed": STARTING_VALUES}

    def _pseudo_patients(self, unit: Unit) -> Sample:
        """Return pseudo-patients whose event times are evenly spaced quantiles of this piece.

        Each time t solves H(t) = -log(q), where H is the cumulative hazard, and is censored at the
        horizon. If the model cannot run, the times are exponential with a median of one year.
        """
        wanted = -np.log(_QUANTILES)  # cumulative hazards
        per_year = 1 / self.variant.model.time.years(1, unit)
        try:
            trace = trace_of(self.variant)
        except InputError:
            return Sample(per_year * wanted / log(2), np.ones(len(wanted), dtype=bool))
        cumulative = trace.cohort.curves.piece(self.place).cumulative[0]
        years = np.interp(wanted, cumulative, trace.years)
        return Sample(per_year * years, wanted < cumulative[-1])


def _round_down(time: float) -> float:
    """Round a time down to a figure that a person would choose."""
    step = 1.0 if time >= 10 else 10 ** np.floor(np.log10(max(time, 1e-6))) / 2
    return float(f"{max(time // step, 1) * step:.6g}")


_MAKERS: dict[type[Node], Callable[[Piece], Raw]] = {
    FittedCurve: Piece._fit,
    AveragedCurve: Piece._average,
    SuppliedCurve: Piece._supplied,
    ConstantCurve: Piece._constant,
    RatioCurve: Piece._ratio,
    SplicedCurve: Piece._splice,
    WeightedCurve: Piece._weighted,
    BoundedCurve: Piece._bounded,
    SameCurve: Piece._same,
    KaplanMeierCurve: lambda _: {"kind": "kaplan_meier"},
    WindowCurve: lambda _: {"kind": "window"},
}
