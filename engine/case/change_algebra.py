"""Changes put another way, to the same effect: as a difference, as one, or as several."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from ..errors import InputError
from .case import Variant
from .document import Change, Settings
from .paths import assign, differences, is_curve_path, lookup, segments
from .schema.model import Model
from .steps import paths_overlap, topic

NOTES = ("source", "assumed")  # settings that explain the others


def models_of(variant: Variant) -> dict[str, Model]:
    """That its changes give in every subgroup, whichever it is of."""
    plain = replace(variant, overrides=(), partial=True, focus="")
    return {name: replace(plain, subgroup=name).model for name in variant.case.subgroups}


def is_alike(one: Variant, other: Variant) -> bool:
    try:
        return models_of(one) == models_of(other)
    except InputError:
        return False


def _gathered(label: str, by_subgroup: Mapping[str, Settings]) -> Change:
    """What every subgroup has alike is said once, unless something of one's own comes first."""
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
    """It gives a curve whole, so that it still holds when the curve underneath is changed."""

    def settings(old: Model, new: Model) -> Settings:
        found: Settings = {}
        for path, value in differences(old, new).items():
            if is_curve_path(path) and (curve := lookup(new, topic(path))) and topic(path) != path:
                path, value = topic(path), curve.model_dump(mode="json", exclude_defaults=True)
            found[path] = value
        return found

    old, new = models_of(before), models_of(after)
    return _gathered(label, {name: settings(old[name], new[name]) for name in old})


def merged(changes: Sequence[Change], subgroups: Iterable[str]) -> Change:
    """With the first one's label and kind, and what each of them says of itself."""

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
    """The paths of each change that it can be split into: by assumption, or else by setting."""

    def by(key: Callable[[str], str]) -> list[list[str]]:
        groups: list[list[str]] = []
        for path in sorted(change.paths, key=lambda path: segments(path)[-1] in NOTES):
            is_note = segments(path)[-1] in NOTES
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
