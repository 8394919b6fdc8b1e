"""Drawing a model's uncertain inputs.

Each input has its own random stream, seeded from its name, so two scenarios share their draws.
So do the subgroups of a pool, for the inputs that they have in common.
Streams restart in chunks of a fixed size, so a draw does not depend on threads or on the total.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np
from scipy import special

from ...arrays import Array, Indices
from ...case.paths import Number, join
from ...case.pooling import Origin, drawn_as, origins_of
from ...case.schema.curves import CurveAddress
from ...case.schema.fields import Quantity
from ...memory import cached
from ...model.batch import Batch
from ...model.curves.observed import KaplanMeierSource
from ...model.curves.pieces import joint_fit_on
from ...model.curves.shared_parameters import with_loans
from ...model.curves.sources import Source
from ...model.plan import Plan
from ...survival.fit import Z_95
from .dirichlet_groups import dirichlet
from .linked_inputs import Links

CHUNK = 500
LIMITS = np.array([0.025, 0.975])


def stream(seed: int, name: str, chunk: int) -> np.random.Generator:
    """Return the random generator for one chunk of a named input's draws."""
    return np.random.default_rng([seed, int.from_bytes(sha256(name.encode()).digest()[:8]), chunk])


def posterior_rows(seed: int, rows: int, chunk: int) -> Indices:
    """Return the rows of some pasted posterior draws that one chunk uses.

    All pasted sets of the same length use the same rows. These are shuffled, since neighbouring
    draws of a chain are alike, and no row is used again until all have been.
    """
    order = stream(seed, "posterior", 0).permutation(rows)
    return order[(chunk * CHUNK + np.arange(CHUNK)) % rows]


def _is_joint(source: Source) -> bool:
    return any(part.own is not None for part in source.parts)


def _stream_name(place: CurveAddress, is_joint: bool) -> str:
    return f"joint fit/{place.endpoint}" if is_joint else f"curve/{place.arm}/{place.endpoint}"


def quantile(quantity: Quantity, p: Array) -> Array:
    """Return the quantiles of a quantity's distribution at the probabilities `p`.

    Draws are made by inversion, so that the same uniform variates serve whatever the mean.
    """
    mean, se = quantity.value, quantity.standard_error
    if quantity.distribution == "normal":
        return np.asarray(mean + se * special.ndtri(p))
    if mean == 0 or (mean == 1 and quantity.distribution in ("beta", "dirichlet")):
        return np.full_like(p, mean)  # on the boundary there is no room to vary
    if quantity.distribution == "gamma":
        return np.asarray(special.gammaincinv((mean / se) ** 2, p) * se**2 / mean)
    if quantity.distribution == "lognormal":
        if quantity.low and quantity.high:  # as for a hazard ratio: the value is the median
            return np.asarray(
                mean * (quantity.high / quantity.low) ** (special.ndtri(p) / (2 * Z_95))
            )
        log_sd = quantity.log_sd or np.sqrt(np.log1p((se / mean) ** 2))
        # With a stated log SD the value is the median. With a standard error it is the mean.
        shift = 0 if quantity.log_sd else log_sd**2 / 2
        return np.asarray(mean * np.exp(log_sd * special.ndtri(p) - shift))
    size = mean * (1 - mean) / se**2 - 1
    return np.asarray(special.betaincinv(mean * size, (1 - mean) * size, p))


def interval(number: Number) -> Array | None:
    """Return an input's 95% limits, kept within its range, or None if it has no uncertainty."""
    quantity = number.setting
    if not isinstance(quantity, Quantity) or not quantity.is_uncertain:
        return None
    ends = quantile(quantity, LIMITS) if quantity.low is None else [quantity.low, quantity.high]
    return np.array(ends, dtype=float).clip(number.measure.low, number.measure.high)


@dataclass(frozen=True)
class UncertainInput:
    """An uncertain quantity, with the name of its stream."""

    number: Number
    quantity: Quantity
    name: str


def _variates(seed: int, name: str, chunk: int) -> Array:
    """Return a chunk of uniform variates, with one to spare.

    The spare is there because NumPy lets other threads run only on more than 500 numbers.
    """
    return stream(seed, name, chunk).random(CHUNK + 1)


@cached
def _drawn(quantity: Quantity, seed: int, name: str, chunk: int) -> Array:
    return quantile(quantity, _variates(seed, name, chunk))[:CHUNK]


@cached
def _drawn_together(shares: tuple[tuple[Quantity, str], ...], seed: int, chunk: int) -> Array:
    """Return one chunk of a Dirichlet group's draws. Each proportion comes with its stream name."""
    variates = [_variates(seed, name, chunk) for _, name in shares]
    return dirichlet([share for share, _ in shares], variates)[:, :CHUNK]


@dataclass(frozen=True, eq=False)
class Sampler:
    """The source of draws for the inputs and curves of one subgroup's model."""

    plan: Plan
    seed: int

    @cached_property
    def links(self) -> Links:
        return Links(self.plan.model)

    @cached_property
    def inputs(self) -> list[UncertainInput]:
        return [
            UncertainInput(number, number.setting, self.links.link(path) or self._own_stream(path))
            for path, number in self.links.numbers.items()
            if isinstance(number.setting, Quantity) and number.setting.is_uncertain
        ]

    def _own_stream(self, path: str) -> str:
        lead = self.links.lead(path)
        return drawn_as(self.plan.variant, *self.links.dirichlet_group_of.get(lead, [lead])) + lead

    @cached_property
    def origins(self) -> dict[CurveAddress, Origin]:
        return origins_of(self.plan.variant, self.plan.sources)

    def curve_name(self, place: CurveAddress) -> str:
        """Return a name common to the pieces of one curve, and to curves that share a joint fit."""
        pieces = (source for at, source in self.plan.sources.items() if at.slot == place.slot)
        return _stream_name(place, is_joint=any(map(_is_joint, pieces)))

    def _piece_stream(self, place: CurveAddress, source: Source) -> str:
        """Return the name of the random stream for one piece of a curve.

        Identical pieces share a stream, and so do pieces that are estimated from the same patients.
        """
        owner, first_at, patients = self.origins[place]
        if _is_joint(source):
            return owner + _stream_name(place, is_joint=True)
        if source.is_coupled:
            start = 0 if isinstance(source, KaplanMeierSource) else source.origin
            joint = None if start else joint_fit_on(self.plan.variant, place.slot)
            if joint:
                return self._piece_stream(joint, self.plan.sources[joint])
            return f"{owner}{_stream_name(patients, is_joint=False)}/patients from {start:g}"
        if isinstance(source, KaplanMeierSource):
            return f"{owner}{_stream_name(patients, is_joint=False)}/resample"
        name = owner + _stream_name(first_at, is_joint=False)
        return join(name, *first_at.within) if first_at.within else name

    def _draw(self, place: CurveAddress, source: Source, chunk: int) -> Array | None:
        if (pasted := source.pasted) is not None:
            return pasted[posterior_rows(self.seed, len(pasted), chunk)]
        return source.draw(stream(self.seed, self._piece_stream(place, source), chunk), CHUNK)

    def curves(self, chunk: int, only: Collection[CurveAddress] = ()) -> dict[CurveAddress, Array]:
        """Return a chunk of draws for every curve, or for `only` some pieces.

        Those pieces come with any others that take a parameter from them.
        """
        sources = self.plan.sources
        drawn = {place: self._draw(place, sources[place], chunk) for place in only or sources}
        return with_loans(sources, {at: draws for at, draws in drawn.items() if draws is not None})

    def batch(self, chunk: int) -> tuple[Batch, dict[str, Array]]:
        """Return a chunk of draws, and by path a flag for each draw that was moved into range."""
        values, clipped = {}, {}
        for item, drawn in self._values(chunk):
            measure = item.number.measure
            values[id(item.quantity)] = np.clip(drawn, measure.low, measure.high)
            clipped[item.number.path] = (values[id(item.quantity)] != drawn).astype(float)
        batch, model = Batch(CHUNK, values, self.curves(chunk)), self.plan.model
        for path, window in (("waning/end", model.waning), ("tail/end", model.tail)):
            is_early = np.ravel(batch(window.end) < batch(window.start))  # it then acts as a step
            if is_early.any():
                clipped[path] = np.maximum(clipped.get(path, 0), is_early)
        return batch, clipped

    def _values(self, chunk: int) -> Iterator[tuple[UncertainInput, Array]]:
        """Yield each uncertain input with a chunk of its draws, before they are clipped."""
        items = {item.number.path: item for item in self.inputs}
        drawn: dict[str, Array] = {}
        for basket in self.links.dirichlet_groups:
            # Linked shares go first, and in one order, so that they keep in step across baskets.
            paths = sorted(basket, key=lambda path: (not basket[path].linked, items[path].name))
            shares = tuple((basket[path], items[path].name) for path in paths)
            drawn |= dict(zip(paths, _drawn_together(shares, self.seed, chunk), strict=True))
        for path, item in items.items():
            from_group = drawn.get(self.links.lead(path))
            if from_group is None:
                yield item, _drawn(item.quantity, self.seed, item.name, chunk)
            else:
                yield item, from_group
