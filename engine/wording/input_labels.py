"""The names of a variant's inputs, saying which subgroups have each and which move with it."""

from collections.abc import Sequence

from ..analysis.psa.dirichlet_groups import share_name
from ..analysis.psa.linked_inputs import Links
from ..case.case import Variant
from ..case.paths import (
    Number,
    curve_path,
    lookup,
)
from ..case.pooling import gathered, holders, located
from ..case.schema.model import Model
from ..drawing.formats import Shown, listed
from ..memory import cached
from .labels import describe, measured, settings_shown, slot_label


def assumed_inputs(variant: Variant) -> list[tuple[str, str]]:
    """Return the name of every input that is marked †, with what is assumed about it."""
    return [(name + whose(group), text) for group, (name, text) in gathered(variant, _assumed)]


def _assumed(variant: Variant) -> list[tuple[str, str]]:
    model = variant.model
    paths = [
        *(path for path, *_ in settings_shown(model)),
        *map(curve_path, model.pieces),
        *Model.model_fields,
    ]
    marked = {path: getattr(lookup(model, path), "assumed", "") for path in paths}
    found = [(describe(model, path), text) for path, text in marked.items() if text]
    found += [
        (f"Data: {slot_label(model, slot)}", evidence.assumed)
        for subgroup, slot, of_set, evidence in variant.case.document.filed()
        if (subgroup, of_set) == (variant.subgroup, variant.set_of(slot)) and evidence.assumed
    ]
    found += [
        (f"Change: {change.label}", change.assumed) for change in variant.changes if change.assumed
    ]
    return found + [("General", text) for text in variant.case.document.assumptions]


def population_label(variant: Variant) -> str:
    mix = zip(variant.shares, variant.parts, strict=True)
    shares = ", ".join(f"{100 * share:.4g}% {part.subgroup}" for share, part in mix)
    return f"{variant.subgroup}: {shares}" if variant.is_pooled else variant.subgroup


def whose(*subgroups: str) -> str:
    """Return the bracketed subgroups that follow the name of something that only they have."""
    return f" ({listed(subgroups)})" if any(subgroups) else ""


def setting_name(variant: Variant, address: str) -> str:
    part, path = located(variant, address)
    subgroups = [each.subgroup for each in holders(variant, address) if path != address]
    return describe(part.model, path) + whose(*subgroups)


def input_name(variant: Variant, address: str) -> str:
    part, path = located(variant, address)
    links = cached.get((Links, part.digest), lambda: _link_names(part.model))
    link, followers = links.get(path, ("", ""))
    return link or setting_name(variant, address) + followers


def _link_names(model: Model) -> dict[str, tuple[str, str]]:
    """Return, by path, an input's link, and the words for any inputs that are tied to it."""
    links = Links(model)
    followers = {"copy": ", wherever it is repeated", "price": ", with the drug's other prices"}

    def link(path: str) -> str:
        given = getattr(links.numbers[links.lead(path)].setting, "linked", "")
        return given if links.link(path) == given else f"{given}: {share_name(links.lead(path))}"

    return {
        path: (link(path), followers.get(links.leads.get(path, ""), "")) for path in links.numbers
    }


def input_value(variant: Variant, number: Number, value: float) -> Shown:
    part, path = located(variant, number.path)
    return measured(part.model, path, number.measure, value)


def input_names(variant: Variant, paths: Sequence[str]) -> dict[str, str]:
    """Return the paths by their names on screen, numbering any name that repeats."""
    names: dict[str, str] = {}
    for path in paths:
        name = input_name(variant, path)
        names[f"{name} ({len(names)})" if name in names else name] = path
    return names
