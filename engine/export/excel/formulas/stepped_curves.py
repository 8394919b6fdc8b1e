"""Events from a curve that falls in steps, in step with `model/structures/stepped_curves.py`."""

from ..drafting.layout import CycleSheet
from ..drafting.terms import Term


def falls_less_deaths(sheet: CycleSheet, name: str, falls: Term, deaths: Term) -> Term:
    """Return each fall less the deaths since the last one, and never less than 0."""
    net = sheet.running_sum(f"{name}: falls less deaths, so far", falls - deaths)
    highest = sheet.running_max(f"{name}: the highest that has been", net.now)
    return highest.now - highest.before
