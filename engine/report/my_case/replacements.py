"""Say what an import would take out of a case, by comparing the case before and after it."""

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
    """Return a sentence for each of the user's data sets, curves or tables that would be lost."""
    sentences = []
    for subgroup in before.subgroups:
        scenarios: dict[str, list[str]] = {}
        for name in before.scenarios:
            old, new = (case.variant(name, subgroup).model for case in (before, after))
            for change in _replaced_settings(before, old, new):
                scenarios.setdefault(change, []).append(name)
        base, new_base = (Variant(case, subgroup, ()).model for case in (before, after))
        for change in _replaced_settings(before, base, new_base):
            scenarios.setdefault(change, ["the base, though every scenario has its own"])
        found = [
            *_replaced_data(before, after, subgroup, base),
            *(f"{change}, in {', '.join(names)}." for change, names in scenarios.items()),
        ]
        prefix = f"{subgroup}, " if len(before.subgroups) > 1 else ""
        sentences += [prefix + sentence for sentence in found]
    return sentences


def _size(observed: Observed) -> str:
    sample = observed.sample
    noun = "reconstructed patient" if observed.reconstruction else "patient"
    return f"{counted(len(sample), noun)} with {counted(sample.event_count, 'event')}"


def _replaced_data(before: Case, after: Case, subgroup: str, model: Model) -> Iterator[str]:
    """Yield a sentence for each of a subgroup's data sets that is removed or replaced."""
    kept = after.document.filed()
    has_sets = len(before.document.set_names) > 1
    for entry in before.document.filed():
        if entry.subgroup != subgroup or entry in kept:
            continue
        old, new = (case.observed(subgroup, entry.slot, entry.set) for case in (before, after))
        name = slot_label(model, entry.slot)
        if has_sets:
            name += f", in {entry.set}"
        where = "that uses them" if has_sets else f"({', '.join(before.scenarios)})"
        if old and not new:
            yield f"{name}: the data on {_size(old)} are removed."
        elif old and new:
            yield (
                f"{name}: the data on {_size(old)} give way to {_size(new)}, in every scenario "
                f"{where}. Curves fitted to them are fitted again."
            )


def _replaced_settings(case: Case, old: Model, new: Model) -> Iterator[str]:
    """Yield a phrase for each curve, drug's state or user's age table that is replaced."""
    for slot, spec in old.curves.items():
        successor = new.curves.get(slot)
        if successor != spec:
            fate = f"gives way to “{curve_label(new, successor)}”" if successor else "is removed"
            yield f"{slot_label(old, slot)}: the curve “{curve_label(old, spec)}” {fate}"
    for name, drug in drugs(old).items():
        state = drugs(new).get(name, drug).state
        if state != drug.state:
            yield f"{name}: given while “{word(new, state)}”, no longer “{word(old, drug.state)}”"
    for path, title in _AGE_TABLES.items():
        name = lookup(old, path)
        if name in case.files and name != lookup(new, path):
            yield f"{title}: “{table_label(name)}” gives way to “{table_label(lookup(new, path))}”"
