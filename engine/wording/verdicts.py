"""What a result is judged against: its comparator, threshold and severity weight."""

from collections.abc import Sequence

from ..analysis.results import Comparison, base_case
from ..case.case import Variant
from ..case.schema.model import Model
from ..drawing.formats import capital, listed
from .money import Money, money_of


def weight_note(variant: Variant, comparator: str | None = None) -> str:
    """Return the words that say whether results carry the severity weight."""
    decision = variant.model.decision
    if decision.severity != "applied":
        return "without severity weight" if decision.severity == "shown" else ""
    if decision.severity_weight:
        return f"with severity weight ×{decision.severity_weight:g}, set by hand"
    if not comparator:
        return "with severity weights"
    return f"with severity weight ×{base_case(variant).against(comparator).weight:g}"


def weight_clause(variant: Variant, comparator: str) -> str:
    """Return the words that follow a figure, to say whether it carries the severity weight."""
    note = weight_note(variant, comparator)
    return f", {note}" if note else ""


def weight_where_it_differs(variant: Variant, beside: Sequence[Variant], comparator: str) -> str:
    """Return the clause on one scenario's severity weight, if those beside it have another."""
    weight = base_case(variant).against(comparator).weight
    if all(base_case(other).against(comparator).weight == weight for other in beside):
        return ""
    return weight_clause(variant, comparator) or ", without severity weight"


def qalys_label(*results: Comparison) -> str:
    """Return the name for incremental QALYs that stand beside these results' ICERs."""
    is_weighted = any(result.weight != 1 for result in results)
    return "Incremental QALYs, unweighted" if is_weighted else "Incremental QALYs"


def _basis(comparator: str | None, weights: str) -> str:
    text = ", ".join(filter(None, [comparator and f"against {comparator}", weights]))
    return text and f"{capital(text)}."


def basis_note(variant: Variant, comparator: str | None = None) -> str:
    return _basis(comparator, weight_note(variant, comparator))


def weight_sentence(variant: Variant, comparator: str) -> str:
    """Return the sentence on the severity weight, for where the comparator is already named."""
    return _basis(None, weight_note(variant, comparator))


def varied_basis_note(variant: Variant, comparator: str) -> str:
    """Return the note on results under varied inputs, which can change the severity weight."""
    if variant.model.decision.weighs_by_shortfall:
        return _basis(comparator, "each with the severity weight that it earns")
    return basis_note(variant, comparator)


def uneven_weights_note(variant: Variant) -> str:
    """Return the caution for a ranking by net benefit, if the arms' severity weights differ."""
    if len({pair.weight for pair in base_case(variant).comparisons}) < 2:
        return ""
    return (
        " The severity weights differ, so here each comparator stands its own weighted QALY gap "
        f"from {variant.model.intervention}. The fully incremental table can rank them otherwise."
    )


def joint_basis_note(variants: Sequence[Variant], comparator: str | None = None) -> str:
    """Return the note on scenarios shown together, which may differ in their severity weights."""
    uses = {variant.name: variant.model.decision.severity for variant in variants}
    weighted = [name for name, use in uses.items() if use == "applied"]
    if not weighted:
        return _basis(comparator, "without severity weight" if "shown" in uses.values() else "")
    weights = "with severity weights"
    if len(weighted) < len(uses):
        weights += f" in {' and '.join(weighted)} only"
    by_hand = [v.name for v in variants if v.name in weighted and v.model.decision.severity_weight]
    if any(by_hand):
        weights += ", set by hand"
        if len(by_hand) < len(weighted):
            weights += f" in {listed(by_hand)}"
    return _basis(comparator, weights)


def threshold_range(model: Model) -> str:
    return "–".join(map(Money(model.currency).exact, dict.fromkeys(model.decision.range)))


def at_threshold(*variants: Variant) -> str:
    """Return the words for the threshold of some results. Scenarios can each have their own."""
    each = {v.name: money_of(v).exact(v.model.threshold) for v in variants}
    if len(set(each.values())) == 1:
        return f"at {each.popitem()[1]} per QALY"
    own = "; ".join(f"{name} {threshold}" for name, threshold in each.items())
    return f"at each scenario's own threshold ({own})"


def better_arm_note(variant: Variant, comparator: str) -> str:
    """Return the clause that ends a verdict if some other comparator is the best value."""
    result = base_case(variant)
    if (best := result.better_than_intervention()) in (None, comparator):
        return ""
    return f", {'but' if result.against(comparator).cost_effective else 'and'} {best} is best value"


def verdict(variant: Variant, comparator: str) -> str:
    is_effective = base_case(variant).against(comparator).cost_effective
    return (
        f"{'' if is_effective else 'not '}cost-effective against {comparator} "
        f"{at_threshold(variant)}{better_arm_note(variant, comparator)}"
    )
