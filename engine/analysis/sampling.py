"""Drawing a model's uncertain inputs.

Each input has its own random stream, seeded from its name, so two scenarios share their draws.
So do the subgroups of a pool, for the inputs that they have in common.
Streams restart in chunks of a fixed size, so a draw does not depend on threads or on the total.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256

import numpy as np
from scipy import special

from ..arrays import Array, Indices
from ..case.curves import Place
from ..case.fields import Quantity
from ..case.model import Slot
from ..case.paths import Number, curve_path, join, numbers, parts
from ..case.pooling import drawn_as
from ..memory import remembered
from ..model.batch import Batch
from ..model.curves.borrowing import with_loans
from ..model.curves.observed import KaplanMeier
from ..model.curves.sources import Source
from ..model.plan import Plan
from ..survival.fit import Z_95

CHUNK = 500
LIMITS = np.array([0.025, 0.975])


def stream(seed: int, name: str, chunk: int) -> np.random.Generator:
    return np.random.default_rng([seed, int.from_bytes(sha256(name.encode()).digest()[:8]), chunk])


def posterior_rows(seed: int, rows: int, chunk: int) -> Indices:
    """The same for all pasted draws of one length. They are shuffled, since a chain's neighbours
    are alike, and none is used again until all have been."""
    order = stream(seed, "posterior", 0).permutation(rows)
    return order[(chunk * CHUNK + np.arange(CHUNK)) % rows]


def _is_joint(source: Source) -> bool:
    return any(part.own is not None for part in source.parts)


def quantile(quantity: Quantity, p: Array) -> Array:
    """By inversion, so that the same variates serve whatever the mean."""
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
        return np.asarray(
            mean * np.exp(log_sd * special.ndtri(p) - (0 if quantity.log_sd else log_sd**2 / 2))
        )
    size = _sample_size(quantity)
    return np.asarray(special.betaincinv(mean * size, (1 - mean) * size, p))


def interval(number: Number) -> Array | None:
    """An input's 95% limits, if it is uncertain."""
    quantity = number.setting
    if not isinstance(quantity, Quantity) or not quantity.is_uncertain:
        return None
    ends = quantile(quantity, LIMITS) if quantity.low is None else [quantity.low, quantity.high]
    return np.array(ends, dtype=float).clip(number.measure.low, number.measure.high)


def _sample_size(share: Quantity) -> float:
    return share.value * (1 - share.value) / share.standard_error**2 - 1


@dataclass(frozen=True)
class Uncertain:
    """An uncertain quantity, with the name of its stream."""

    number: Number
    quantity: Quantity
    owner: str = ""  # the start of that name, if the input is a subgroup's own

    @property
    def name(self) -> str:
        return self.quantity.linked or self.owner + self.number.path

    @property
    def dirichlet_group(self) -> tuple[str, ...] | None:
        """The branches of a tree, the exits of a state, or an arm's shares of later treatments."""
        if self.quantity.distribution != "dirichlet" or self.quantity.value in (0, 1):
            return None
        path = parts(self.number.path)
        depth = 4 if path[2:3] == ["transitions"] else 3
        return tuple(path[:depth]) if path[0] == "arms" else (path[0], *path[2:])


@remembered
def _drawn(quantity: Quantity, seed: int, name: str, chunk: int) -> Array:
    """With one to spare, since NumPy lets other threads run only on more than 500 numbers."""
    return quantile(quantity, stream(seed, name, chunk).random(CHUNK + 1))[:CHUNK]


@dataclass(frozen=True, eq=False)
class Sampler:
    plan: Plan
    seed: int

    @cached_property
    def inputs(self) -> list[Uncertain]:
        found = [
            Uncertain(number, number.setting)
            for number in numbers(self.plan.model).values()
            if isinstance(number.setting, Quantity) and number.setting.is_uncertain
        ]

        def owned(item: Uncertain) -> Uncertain:
            group = item.dirichlet_group
            together = [o for o in found if o.dirichlet_group == group] if group else [item]
            return replace(
                item, owner=drawn_as(self.plan.variant, *(o.number.path for o in together))
            )

        return [owned(item) for item in found] if self.plan.variant.earlier else found

    @cached_property
    def _curve_owners(self) -> dict[Slot, str]:
        slots = {place.slot for place in self.plan.sources}
        return {slot: drawn_as(self.plan.variant, curve_path(slot)) for slot in slots}

    def curve_stream(self, place: Place) -> str:
        """Equal for the pieces of one curve, and for curves that share a joint fit."""
        pieces = (source for at, source in self.plan.sources.items() if at.slot == place.slot)
        return self._named(place, is_joint=any(map(_is_joint, pieces)))

    def _named(self, place: Place, is_joint: bool) -> str:
        name = f"joint fit/{place.endpoint}" if is_joint else f"curve/{place.arm}/{place.endpoint}"
        return self._curve_owners[place.slot] + name

    def _piece_stream(self, place: Place, source: Source) -> str:
        """Pieces that stand on the same patients share one."""
        name = self._named(place, _is_joint(source))
        if _is_joint(source) or not place.within:
            return name
        if isinstance(source, KaplanMeier):
            return f"{name}/resample" if source.loadings is None else f"{name}/patients from 0"
        is_coupled = any(part.loadings is not None for part in source.parts)
        return (
            f"{name}/patients from {source.origin:g}" if is_coupled else join(name, *place.within)
        )

    def _draw(self, place: Place, source: Source, chunk: int) -> Array | None:
        if (pasted := source.pasted) is not None:
            return pasted[posterior_rows(self.seed, len(pasted), chunk)]
        return source.draw(stream(self.seed, self._piece_stream(place, source), chunk), CHUNK)

    def curves(self, chunk: int, only: str = "") -> dict[Place, Array]:
        """Every curve's draws, or those of one stream and of any curve that borrows from it."""
        sources = self.plan.sources
        drawn = {
            place: self._draw(place, source, chunk)
            for place, source in sources.items()
            if not only or self.curve_stream(place) == only
        }
        return with_loans(sources, {at: draws for at, draws in drawn.items() if draws is not None})

    def batch(self, chunk: int) -> tuple[Batch, dict[str, Array]]:
        """One chunk of draws, and by path the draws that had to be moved into their range."""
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

    def _values(self, chunk: int) -> Iterator[tuple[Uncertain, Array]]:
        groups: dict[tuple[str, ...], list[Uncertain]] = {}
        for item in self.inputs:
            if group := item.dirichlet_group:
                groups.setdefault(group, []).append(item)
            else:
                yield item, _drawn(item.quantity, self.seed, item.name, chunk)
        for group, members in groups.items():
            size = np.mean([_sample_size(member.quantity) for member in members])
            shares = {member.name: member.quantity.value for member in members}
            shares[members[0].owner + "/".join(group)] = max(
                1 - sum(shares.values()), 0
            )  # everyone else
            gammas = {
                name: stream(self.seed, name, chunk).standard_gamma(size * share, CHUNK)
                for name, share in shares.items()
            }
            scale = sum(shares.values()) / sum(gammas.values())
            yield from ((member, gammas[member.name] * scale) for member in members)
