"""Two ways to say one model agree, in the base case and in the PSA's spread."""

import random

import numpy as np
import pytest

from engine import base_case, probabilistic
from engine.case.paths import curve_path, lookup
from engine.case.schema.curves import Composed, FromEvidence, Slot, pieces_of
from tests.support.builders import mean_of, ratio, splice, yearly
from tests.support.generated import WITH_TRANSITIONS, generated_pool

SEEDS = sorted(range(0, 50, 2), key=lambda seed: seed % 10)
DRAWS = 500
seeds = pytest.mark.parametrize("seed", SEEDS)


def uncertain(seed):
    """One subgroup of a generated case, with many uncertain inputs, on monthly cycles."""
    return generated_pool(seed, shared=False, uncertain=True).variant().changed({"time/cycle": 1})


def as_data(variant, path):
    return lookup(variant.model, path).model_dump(mode="json", exclude_defaults=True)


def assert_agree(one, other):
    """The spread is of each arm's totals and of their differences, to five standard errors."""
    ours, theirs = (base_case(each).totals for each in (one, other))
    assert theirs.cost == pytest.approx(ours.cost, rel=1e-6)
    assert theirs.qalys == pytest.approx(ours.qalys, rel=1e-6)

    def spreads(variant):
        totals = probabilistic(variant, DRAWS, 1).totals
        draws = np.hstack([each for t in (totals.cost, totals.qalys) for each in (t, np.diff(t))])
        squares = (draws - draws.mean(axis=0)) ** 2
        return squares.mean(axis=0), squares.std(axis=0) / DRAWS**0.5

    (variance, error), (other_variance, other_error) = spreads(one), spreads(other)
    assert (abs(variance - other_variance) <= 5 * np.hypot(error, other_error) + 1e-9).all()


def wrappable(variant):
    """Return the curves that can be wrapped: a lender must have one piece with its parameter."""
    model = variant.model
    lenders = {
        Slot(at.arm, lender.endpoint)
        for at, piece in model.pieces.items()
        for lender in getattr(piece, "shared", {}).values()
    }
    small = (slot for slot, curve in model.curves.items() if len([*pieces_of(slot, curve)]) < 10)
    return [slot for slot in small if slot not in lenders]


NEUTRAL = {
    "mean with itself": lambda curve: mean_of(curve, curve, weights=[0.3, 0.7]),
    "mean with a part of no weight": lambda curve: mean_of(yearly(2), curve, weights=[0, 1]),
    "ratio of 1": lambda curve: ratio(1, base=curve),
    "bound at itself": lambda curve: {"kind": "bounded", "curve": curve, "ceiling": curve},
    "floor far below": lambda curve: {"kind": "bounded", "curve": curve, "floor": yearly(1e5)},
    "splice with itself": lambda curve: splice(curve, curve, 2),
}


@seeds
@pytest.mark.sampled(4)
def test_a_curve_and_its_neutral_wrappers(seed):
    variant, rng = uncertain(seed), random.Random(seed)
    paths = [curve_path(slot) for slot in wrappable(variant)]
    wrappers = rng.choices(list(NEUTRAL.values()), k=len(paths))
    wrapped = {
        path: wrap(as_data(variant, path)) for path, wrap in zip(paths, wrappers, strict=True)
    }
    assert_agree(variant, variant.changed(wrapped))


@seeds
@pytest.mark.sampled(4)
def test_same_as_and_a_copy(seed):
    """A fit or a reference means something else in another arm, so neither is copied."""
    variant = uncertain(seed)
    model = variant.model

    def can_be_copied(slot):
        return not any(
            isinstance(piece, FromEvidence) or (isinstance(piece, Composed) and piece.reference(at))
            for at, piece in pieces_of(slot, model.curves[slot])
        )

    slots = [s for s in wrappable(variant) if s.arm == "New" and not s.is_duration]
    paths = {
        curve_path(slot): curve_path(Slot("Old", slot.endpoint))
        for slot in slots
        if can_be_copied(Slot("Old", slot.endpoint))
    }
    if not paths:
        pytest.skip("every curve of this case's comparator is fitted")
    copied = {ours: as_data(variant, theirs) for ours, theirs in paths.items()}
    same = {path: {"kind": "same_as", "arm": "Old"} for path in paths}
    assert_agree(variant.changed(same), variant.changed(copied))


@seeds
@pytest.mark.parametrize("split", ["by share", "by time"])
@pytest.mark.sampled(4)
def test_one_row_and_the_same_drug_in_two(seed, split):
    unsure = {
        "costs/Drug/amount": {"value": 1500, "cv": 0.3},
        "costs/Drug/intensity": {"value": 0.85, "se": 0.08},
        "costs/Drug/administration": {"value": 300, "cv": 0.3},
        "costs/Drug/arms/New": {"value": 1},
        "costs/Drug/doses": None,
    }
    variant = uncertain(seed).changed(unsure)
    row = as_data(variant, "costs/Drug")
    change_at = 3 * row["every"]
    first, second = (
        ({"arms": {"New": 0.3}}, {"arms": {"New": 0.7}})
        if split == "by share"
        else ({"doses": 3}, {"start": change_at})
    )
    assert_agree(variant, variant.changed({"costs/Drug": row | first, "costs/Rest": row | second}))


@pytest.mark.parametrize("seed", WITH_TRANSITIONS[::2])
@pytest.mark.sampled(2)
def test_a_probability_and_a_splice_of_it(seed):
    variant, rng = uncertain(seed), random.Random(seed)
    slots = [slot for slot in variant.model.curves if slot.move]

    def chance():
        spread = {"value": rng.uniform(0.05, 0.25), "se": 0.03, "distribution": "dirichlet"}
        return {"kind": "constant", "probability": spread}

    plain = {curve_path(slot): chance() for slot in slots}
    spliced = {
        path: splice(curve, curve, rng.uniform(1, 20))
        for path, curve in plain.items()
        if rng.random() < 0.6
    }
    on_model_time = {
        f"health_states/{state.replace('/', '~1')}/clock": "model"
        for state in variant.model.health_states
    }
    variant = variant.changed(plain | on_model_time)
    assert_agree(variant, variant.changed(spliced))
