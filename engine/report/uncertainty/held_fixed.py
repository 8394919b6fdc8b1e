"""Say which inputs a PSA or a tornado holds fixed, wherever one is summarised."""

from collections.abc import Sequence

from ...analysis.inputs_without_uncertainty import InputKind, held_fixed, products_at_a_fixed_price
from ...case.case import Variant
from ...case.paths import segments
from ...case.pooling import holders, located
from ...drawing.formats import listed
from ...wording.input_labels import setting_name, whose

_MOST_NAMES = 25  # of each kind
_PHRASES: dict[InputKind, tuple[str, str]] = {
    "curves": ("1 survival curve", "{} survival curves"),
    "curve_parts": ("1 part of a survival curve", "{} parts of survival curves"),
    "utilities": ("1 utility", "{} utilities"),
    "losses": ("the decrement of 1 QALY loss", "the decrements of {} QALY losses"),
    "costs": ("1 cost", "{} costs"),
}


def _name(variant: Variant, kind: InputKind, address: str) -> str:
    """Return an input's name, without the kind that the sentence has already given."""
    if kind in ("curves", "curve_parts"):
        return setting_name(variant, address)
    _, path = located(variant, address)
    _, name, *field = segments(path)
    if field == ["administration"]:
        name += ", administration"
    subgroups = [each.subgroup for each in holders(variant, address) if path != address]
    return name + whose(*subgroups)


def _counted_and_named(variant: Variant, kind: InputKind, addresses: Sequence[str]) -> str:
    one, many = _PHRASES[kind]
    names = [_name(variant, kind, address) for address in addresses[:_MOST_NAMES]]
    if len(addresses) > _MOST_NAMES:
        names.append(f"and {len(addresses) - _MOST_NAMES} more")
    return f"{one if len(addresses) == 1 else many.format(len(addresses))} ({'; '.join(names)})"


def held_fixed_note(variant: Variant, analysis: str) -> str:
    """Return what an `analysis`, such as "the PSA", takes no account of."""
    fixed = held_fixed(variant)
    kinds = [_counted_and_named(variant, kind, each) for kind, each in fixed.items() if each]
    others = ["any other input with no interval", "choices such as the type of curve"]
    if products := products_at_a_fixed_price(variant):
        others.insert(0, f"the price of {listed(products)}")
    if not kinds:
        return f"Held fixed in {analysis}: {listed(others)}."
    effect = (
        ", so it understates the uncertainty" if fixed["curves"] or fixed["curve_parts"] else ""
    )
    return (
        f"No uncertainty is entered for {listed(kinds)}, which {analysis} holds fixed{effect}. "
        f"Also fixed: {listed(others)}."
    )


def held_fixed_notes(variants: Sequence[Variant]) -> str:
    """Return the note on the last scenario's PSA, then what another's alone holds fixed."""
    *others, current = variants
    note, known = held_fixed_note(current, "the PSA"), held_fixed(current)
    for other in others:
        further = {
            kind: [address for address in addresses if address not in known[kind]]
            for kind, addresses in held_fixed(other).items()
        }
        kinds = [_counted_and_named(other, kind, each) for kind, each in further.items() if each]
        if kinds:
            note += f" {other.name} also holds fixed {listed(kinds)}."
    return note
