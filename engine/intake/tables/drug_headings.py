"""What qualifies a heading in a table of drugs. One that would go unused is asked about."""

import re

from ..notation.quantities import NUMBER, plain, unmarked

A_DOSE = ("dose", "administration", "infusion")
_A_TIME = "time"
# What each kind of column may be "per", since its reader takes account of it.
_PER = {
    "dose": (_A_TIME, *A_DOSE, "patient", "visit"),
    "schedule": (_A_TIME,),
    "days": ("cycle",),
    "interval": ("cycle",),
    "cycles": ("patient", "course"),
    "count": ("pack",),
    "size": ("vial", "unit", "pack"),
    "administration": (_A_TIME, *A_DOSE, "visit", "unit", "pack"),
}
_WITH_A_UNIT_OF_TIME = ("schedule", "days", "interval", "cycles")
_COUNTING = frozenset({"number", "no", "of", "n", "planned"})


def is_a_time(per: str) -> bool:
    return per == "cycle" or per[:1].isdigit()


def qualified(role: str, words: frozenset[str], per: str, unit: str | None, text: str) -> str:
    """The role that a heading has once all of it is heeded, or none."""
    if role == "cycles" and per == "cycle" and "cycles" in plain(text):
        return role  # as in Duration (cycles)
    if is_a_time(per) and words - _COUNTING in ({"doses"}, {"administrations"}, {"infusions"}):
        return "doses"
    if per == "pack" and words - _COUNTING in ({"vials"}, {"units"}):
        return "count"
    if role not in _PER:
        return role
    is_used = not per or per in _PER[role] or (is_a_time(per) and _A_TIME in _PER[role])
    return role if is_used and (not unit or role in _WITH_A_UNIT_OF_TIME) else ""


def with_unit(heading: str, cell: str) -> str:
    """A number with no unit takes that in its heading."""
    mass = re.search(r"\b(mg|g|mcg|[µμ]g)\b", plain(heading))
    basis = re.search(r"(?:/|\bper) ?(kg|m2|ml)\b", plain(heading))
    unit = (f" {mass[0]}" if mass else "") + (f"/{basis[1]}" if basis else "")
    text = unmarked(cell.replace("\n", ";"))
    if basis and not mass:
        return re.sub(rf"^({NUMBER}(?: ?(?:mg|g|mcg))?)(?=$|;)", rf"\1{unit}", text)
    ends = r"(?=\s*(?:$|;)| (?i:q\d|every|once|twice|daily|weekly|bi?d|on|iv)\w*\b)"
    return re.sub(rf"(?:^|(?<=;))\s*({NUMBER}){ends}", rf"\1{unit}", text) if unit else cell
