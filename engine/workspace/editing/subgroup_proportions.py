"""These edits set each subgroup's proportion of patients, which lets the subgroups be pooled."""

from collections.abc import Mapping

from ...errors import InputError
from ..workspace import Workspace
from .case_edits import raw_document, rebuilt, without_subgroup


def with_shares(work: Workspace, shares: Mapping[str, float | None]) -> Workspace:
    """Set the subgroups' proportions. Either every subgroup has one, or none does."""
    lacking = [name for name in work.case.subgroups if shares.get(name) is None]
    if 0 < len(lacking) < len(work.case.subgroups):
        raise InputError(f"To pool the subgroups, give a share for {'; '.join(lacking)} too.")
    raw = raw_document(work)
    for name, subgroup in raw["subgroups"].items():
        subgroup["share"] = shares.get(name)
    return rebuilt(work, raw)


def with_subgroup_deleted(work: Workspace) -> Workspace:
    """Delete the open subgroup, and the others' proportions if they would not sum to 100%."""
    has_patients = work.case.document.shares.get(work.subgroup)
    return without_subgroup(with_shares(work, {}) if has_patients else work)
