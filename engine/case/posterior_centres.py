"""Fixing the centre of posterior draws, as each change that sets them is applied.

Draws are read as departures from their centre, so that they follow an estimate which a later change
moves. The centre is the estimate that is in force once the change which set the draws is complete.
"""

from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter, ValidationError

from .paths import Raw, segments
from .schema.curves import RatioCurve, SuppliedCurve

_DRAWABLE: TypeAdapter[RatioCurve | SuppliedCurve] = TypeAdapter(RatioCurve | SuppliedCurve)


def with_centres(raw: Raw, paths: Iterable[str]) -> Raw:
    """Return a model in which any draws that were just set at these paths have their centres."""
    addresses = [tuple(segments(path)) for path in paths]
    for address in addresses:
        if address[0] == "arms":
            raw = _centred(raw, (), address, addresses)
    return raw


def _centred(
    node: Any, here: tuple[str, ...], address: tuple[str, ...], every: list[tuple[str, ...]]
) -> Any:
    """Walk down to `address`, and then through everything below it, copying only that part."""
    if not isinstance(node, dict | list):
        return node
    items = node if isinstance(node, dict) else {str(i): item for i, item in enumerate(node)}
    wanted = address[len(here) : len(here) + 1]
    if "kind" in items and isinstance(items.get("draws"), dict) and wanted in ((), ("draws",)):
        draws, depth = (*here, "draws"), len(here) + 1
        items = _with_centre(items, [at[depth:] for at in every if at[:depth] == draws])
    walked = {
        key: _centred(item, (*here, key), address, every)
        for key, item in items.items()
        if key != "draws" and wanted in ((), (key,))
    }
    return items | walked if isinstance(node, dict) else list((items | walked).values())


def _with_centre(piece: Raw, set_in_draws: list[tuple[str, ...]]) -> Raw:
    """Centre the columns that are new, unless their centres were stated with them."""
    draws = piece["draws"]
    columns, centre = draws.get("columns"), draws.get("centre") or {}
    try:
        estimates = _DRAWABLE.validate_python(piece | {"draws": None}).estimates
    except ValidationError:  # the whole model is validated later, with a message for the user
        return piece
    if not (isinstance(columns, dict) and isinstance(centre, dict)):
        return piece

    def was_set(field: str, name: str) -> bool:
        return (field,) in set_in_draws or (field, name) in set_in_draws

    kept = {n: c for n, c in centre.items() if was_set("centre", n) or not was_set("columns", n)}
    fresh = {str(name): estimates[str(name)] for name in columns if str(name) in estimates}
    return piece | {"draws": draws | {"centre": fresh | kept}}
