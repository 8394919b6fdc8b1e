"""Rewriting changes without altering their effect: as a difference, merged, or split."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from ..errors import InputError
from .case import Variant
from .document import Change, Settings
from .paths import NOTES, Address, assign, differences, lookup
from .schema.model import Model
from .steps import paths_overlap, topic


def models_of(variant: Variant) -> dict[str, Model]:
    """Return the model that a variant's changes give in each subgroup of its case."""
    plain = replace(variant, overrides=(), partial=True, focus="")
    return {name: replace(plain, subgroup=name).model for name in variant.case.subgroups}


def is_alike(one: Variant, other: Variant) -> bool:
    """Return whether two variants' changes give the same valid model in every subgroup."""
    try:
        return models_of(one) == models_of(other)
    except InputError:
        return False


def _gathered(label: str, by_subgroup: Mapping[str, Settings]) -> Change:
    """Return one change that makes each subgroup's settings.

    A setting that every subgroup has alike is stated once, unless it overlaps one that differs
    between them, since their order would then matter.
    """
    first, *others = each = list(by_subgroup.values())
    own = {p for s in each for p in s if any(p not in t or t[p] != s[p] for t in each)}
    while more := {p for p in first if p not in own and paths_overlap([p], own)}:
        own |= more
    subgroups = {n: {p: v for p, v in s.items() if p in own} for n, s in by_subgroup.items()}
    return Change(
        label=label[:200],
        set={path: value for path, value in first.items() if path not in own},
        subgroups={name: settings for name, settings in subgroups.items() if settings and others},
    )


def change_between(before: Variant, after: Variant, label: str) -> Change:
    """Return the one change that turns one variant into another.

    A curve that differs is set whole, so that the change still holds if the curve under it is
    replaced.
    """

    def settings(old: Model, new: Model) -> Settings:
        found: Settings = {}
        for path, value in differences(old, new).items():
            if (
                Address(path).is_curve
                and (curve := lookup(new, topic(path)))
                and topic(path) != path
            ):
                path, value = topic(path), curve.model_dump(mode="json", exclude_defaults=True)
            found[path] = value
        return found

    old, new = models_of(before), models_of(after)
    return _gathered(label, {name: settings(old[name], new[name]) for name in old})


def merged(changes: Sequence[Change], subgroups: Iterable[str]) -> Change:
    """Return one change with the effect of several, in order.

    It has the first one's label and kind, and the reasons and sources of them all.
    """

    def settings(subgroup: str) -> Settings:
        found: Settings = {}
        for path, value in (e for change in changes for e in change.settings_for(subgroup).items()):
            if isinstance(value, int | float) and isinstance(found.get(path), dict):
                value = assign({"old": found[path]}, "old", value)["old"]
            found = {p: v for p, v in found.items() if not f"{p}/".startswith(f"{path}/")}
            found[path] = value
        return found

    def joined(field: str, separator: str) -> str:
        return separator.join(dict.fromkeys(filter(None, (getattr(c, field) for c in changes))))

    words = {"reason": joined("reason", " "), **{note: joined(note, "; ") for note in NOTES}}
    whole = _gathered(changes[0].label, {name: settings(name) for name in subgroups})
    return whole.model_copy(update={"kind": changes[0].kind, **words})


def pieces(change: Change) -> list[list[str]]:
    """Return the groups of paths into which a change can be split.

    It is split by assumption, or by setting if it is all about one assumption.
    """

    def by(key: Callable[[str], str]) -> list[list[str]]:
        groups: list[list[str]] = []
        for path in sorted(change.paths, key=lambda path: Address(path).is_note):
            is_note = Address(path).is_note
            place = path.rpartition("/")[0] if is_note else key(path)
            near = [group for group in groups if paths_overlap([place], map(key, group))]
            if not near:
                groups.append([path])
                continue
            others = [] if is_note else near[1:]
            near[0] += [*(other for group in others for other in group), path]
            groups = [group for group in groups if group not in others]
        return groups

    found = by(topic)
    return found if len(found) > 1 else by(lambda path: path.removesuffix("_unit"))
