"""Edits to a case. Each gives a new workspace, or raises and leaves the old one as it was."""

from collections.abc import Mapping, Sequence
from typing import Any

from .document import Document
from .files import checked
from .paths import Raw
from .validation import validate
from .workspace import Workspace


def _raw(work: Workspace) -> Raw:
    return work.case.document.model_dump(mode="json", exclude_defaults=True) | {
        name: {
            key: node.model_dump(mode="json")
            for key, node in getattr(work.case.document, name).items()
        }
        for name in ("subgroups", "scenarios")
    }


def _rebuilt(work: Workspace, raw: Raw, files: Mapping[str, bytes] | None = None) -> Workspace:
    return work.with_case(checked(work.case.with_document(validate(Document, raw), files)))


def with_bounds(work: Workspace, bounds: Sequence[Mapping[str, Any]]) -> Workspace:
    raw = _raw(work)
    raw["subgroups"][work.subgroup]["bounds"] = list(bounds)
    return _rebuilt(work, raw)
