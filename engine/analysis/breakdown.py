"""Each arm's costs, QALYs and life years, broken down by category or by health state."""

from collections import defaultdict
from collections.abc import Callable

from ..case.case import Variant
from ..case.schema.model import Model
from ..model.ledger import LedgerEntry, Outcome
from ..model.structures import states_of
from ..model.trace import trace_of

Key = Callable[[Model, LedgerEntry], str]


def by_category(_: Model, line: LedgerEntry) -> str:
    return line.category


def by_state(model: Model, line: LedgerEntry) -> str:
    """Return the key of the health state that an entry is lived in, or "" for a loss or a gain."""
    keys = {label: state for state, label in states_of(model).items()}
    is_lived = line.place not in model.charged
    return keys[line.category] if is_lived else ""


def sums(
    variant: Variant, outcome: Outcome, key: Key = by_category, discounted: bool = True
) -> dict[str, dict[str, float]]:
    """Return an outcome's totals by key, then by arm. An arm with nothing under a key has 0."""
    found: dict[str, dict[str, float]] = {}
    for part, share in zip(variant.parts, variant.shares, strict=True):
        for arm, flows in trace_of(part).flows.items():
            for flow in (flow for flow in flows if flow.line.outcome == outcome):
                by_arm = found.setdefault(key(part.model, flow.line), defaultdict(float))
                by_arm[arm] += share * flow.total(discounted)
    return found
