"""What an import would take out of a case, found by comparing the case before and after."""

from collections.abc import Iterator

from ...case.case import Case, Variant
from ...case.evidence import Observed
from ...case.paths import lookup
from ...case.schema.model import Model
from ...drawing.formats import counted
from ...wording.labels import curve_label, slot_label, table_label, word
from ...workspace.editing.curve_removal import drugs

_AGE_TABLES = {"mortality/table": "Life table", "ageing/norms": "Utility norms"}


def replaced(before: Case, after: Case) -> list[str]:
    """A sentence for each set of data, curve or table of the user's own that would give way."""
    sentences = []
    for subgroup in before.subgroups:
        scenarios: dict[str, list[str]] = {}
        for name in before.scenarios:
            old, new = (case.variant(name, subgroup).model for case in (before, after))
            for change in _settings(before, old, new):
                scenarios.setdefault(change, []).append(name)
        base, new_base = (Variant(case, subgroup, ()).model for case in (before, after))
        for change in _settings(before, base, new_base):
            scenarios.setdefault(change, ["the base, though every scenario has its own"])
        found = [
            *_data(before, after, subgroup, base),
            *(f"{change}, in {', '.join(names)}." for change, names in scenarios.items()),
        ]
        sentences += [f"{subgroup}, " * (len(before.subgroups) > 1) + each for each in found]
    return sentences


def _size(observed: Observed) -> str:
    sample, how = observed.sample, "reconstructed " * bool(observed.reconstruction)
    return f"{counted(len(sample), how + 'patient')} with {counted(sample.event_count, 'event')}"


def _data(before: Case, after: Case, subgroup: str, model: Model) -> Iterator[str]:
    kept, has_sets = after.document.filed(), len(before.document.set_names) > 1
    for entry in before.document.filed():
        if entry.subgroup != subgroup or entry in kept:
            continue
        old, new = (case.observed(subgroup, entry.slot, entry.set) for case in (before, after))
        name = slot_label(model, entry.slot) + f", in {entry.set}" * has_sets
        where = "that uses them" if has_sets else f"({', '.join(before.scenarios)})"
        if old and not new:
            yield f"{name}: the data on {_size(old)} are removed."
        elif old and new:
            yield (
                f"{name}: the data on {_size(old)} give way to {_size(new)}, in every scenario "
                f"{where}. Curves fitted to them are fitted again."
            )


def _settings(case: Case, old: Model, new: Model) -> Iterator[str]:
    for slot, spec in old.curves.items():
        if (successor := new.curves.get(slot)) != spec:
            fate = f"gives way to “{curve_label(new, successor)}”" if successor else "is removed"
            yield f"{slot_label(old, slot)}: the curve “{curve_label(old, spec)}” {fate}"
    for name, drug in drugs(old).items():
        if (state := drugs(new).get(name, drug).state) != drug.state:
            yield f"{name}: given while “{word(new, state)}”, no longer “{word(old, drug.state)}”"
    for path, title in _AGE_TABLES.items():
        if (name := lookup(old, path)) in case.files and name != lookup(new, path):
            yield f"{title}: “{table_label(name)}” gives way to “{table_label(lookup(new, path))}”"
