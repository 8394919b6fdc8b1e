"""What a heading or a row's label means. A word that is not known is never passed over."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...case.schema.model import Model
from ...case.schema.series import TREATED, Group
from ...input_tables.tables import DRUGS, EVENTS, LATER, RESOURCES, UTILITIES
from ...model.structures import states_of
from ...units import Unit
from ...wording.labels import word
from ..notation import quantities
from ..notation.quantities import UNIT, PrintedPeriod, plain
from .drug_headings import qualified
from .periods import PERIOD, is_a_period, period_in
from .roles import COMMON, ROLES

_JOINS = re.compile(r"\b(plus|with|and|in combination with)\b|[&/]")
_STATES = {
    "progression_free": r"progression[ -]?free|pre[ -]?progress\w+|(non|not|un)[ -]?progressed|"
    r"(before|prior to) progression|event[ -]?free|stable|pfs?|efs",
    "progressed": r"post[ -]?progress\w+|progress(ed|ive)|(after )?progression|relapsed?|pd|pps?",
    "alive": r"alive|all patients",
}
_COUNTED_BY = "course|event|episode|dose|administration|infusion|vial|pack|patient|mg|visit|unit"
_FILLER = (
    "the of a an in on for per each and or by to at mean average value values arm state states "
    "health disease survival gbp model modelled used n"
)


@dataclass(frozen=True)
class Meaning:
    role: str = ""
    arm: str | None = None
    state: str | None = None
    stretch: PrintedPeriod | None = None
    per: str = ""  # a unit of time, or such as "cycle" or "vial"
    unit: Unit | None = None
    spread: str = ""  # se, sd, ci or range
    patients: int | None = None
    words: frozenset[str] = frozenset()  # those that are left, with % if it has the sign
    text: str = ""


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[+%]", _JOINS.sub(" + ", plain(text)))


def arm_in(model: Model, tokens: list[str]) -> tuple[str | None, list[str]]:
    """The longest arm that some of the words spell or shorten, and the other words."""
    names = {arm: _tokens(arm) for arm in model.arms}
    found = [
        (len(own), tokens[i : i + len(own)] == own, arm, i)
        for arm, own in names.items()
        for i in range(len(tokens) - len(own) + 1)
        if own
        and all(
            a == b or (len(a) > 3 and b.startswith(a))
            for a, b in zip(tokens[i:], own, strict=False)
        )
    ]
    roles = {"intervention": [model.intervention], "comparator": model.comparators}
    found += [
        (1, False, roles[t][0], i) for i, t in enumerate(tokens) if len(roles.get(t, ())) == 1
    ]
    found += [  # "Tavolimab arm", for one that has more in its name
        (1, False, arm, i)
        for arm, own in names.items()
        for i in range(len(tokens))
        if tokens[i : i + 2] == [*own[:1], "arm"]
    ]
    best = [each for each in found if each[:2] == max(found)[:2]]
    if len({arm for _, _, arm, _ in best}) != 1:
        return None, tokens
    length, _, arm, start = best[0]
    return arm, tokens[:start] + tokens[start + length :]


def arms_named(model: Model, text: str) -> list[str] | None:
    """None unless all of the text is understood."""
    text = re.sub(r"\(? ?n ?= ?[\d,]+\)?", "", plain(text))
    arm, rest = arm_in(model, _tokens(text))
    if arm and not set(rest) - {"arm", "only", "group"}:
        return [arm]
    if re.fullmatch(
        r"(both|all|either|each|pooled)( (treatment )?(arms?|treatments|groups))?", text
    ):
        return list(model.arms)
    for mark in (";", ",", " and "):
        each = [arms_named(model, piece) for piece in text.split(mark)] if mark in text else [None]
        if all(each):
            return [arm for arms in each for arm in arms or ()]
    return None


def _state_in(model: Model, text: str) -> tuple[str | None, str]:
    own = {
        name: r"\W+".join(map(re.escape, _tokens(word(model, name))))
        for name in (*states_of(model), *model.durations)
    }
    side = re.search(r"\b(on|off)[ -](treatment|tx|therapy)\b", text)
    text = text.replace(side[0], " ") if side else text
    state, longest, whole = None, "", text
    for name in (*own, "alive"):
        spellings = "|".join(filter(None, [own.get(name), _STATES.get(name)]))
        found = re.search(rf"\b({spellings})\b", whole)
        if found and (not state or (longest != found[0] and longest in found[0])):
            state, longest, text = name, found[0], re.sub(found.re, " ", whole)
    if not side:
        return state, text
    where = state or ("alive" if side[1] == "on" else model.series.first)
    group = Group(where, on=(TREATED,)) if side[1] == "on" else Group(where, off=(TREATED,))
    named = model.series.name_of(group)
    return named, text if named else f"{text} {side[0]}"


def names_a_state(model: Model, text: str) -> bool:
    return _state_in(model, plain(text))[0] is not None


def _unabbreviated(model: Model, text: str) -> str:
    """Without the letters after a state's name, as in "Distant metastasis (DM)"."""
    for name in map(plain, states_of(model).values()):
        found = re.search(rf"(?i)({re.escape(name)}) \(([a-z]{{2,4}})\)", text)
        if found and re.match(".*".join(found[2].lower()), f"{name} survival"):
            return text.replace(found[0], found[1])
    return text


def label_meaning(model: Model, text: str) -> Meaning:
    """An arm, a state and a stretch of time, as far as it names them."""
    stretch, rest = quantities.printed_period_in(_unabbreviated(model, text))
    arm, tokens = arm_in(model, _tokens(rest))
    state, rest = _state_in(model, " ".join(tokens)) if not arm or tokens else (None, "")
    return Meaning("", arm, state, stretch, words=frozenset(_tokens(rest)), text=text)


def is_all_known(words: Iterable[str], *known: str) -> bool:
    return not set(words) - {"+", "%", *_FILLER.split(), *" ".join(known).split()}


def meaning_of(model: Model, title: str, heading: str) -> Meaning:
    """Its role is blank if it is not understood."""
    text = re.sub(
        rf"{re.escape(plain(model.currency))}(?! ?['’]?000|[km]\b)|\b20\d\d(/\d+)?",
        " ",
        plain(heading),
    )

    text = re.sub(r"\btime on treatment|\btot\b", "duration", text)

    def take(pattern: str) -> str:
        nonlocal text
        found = re.search(pattern, text)
        text = text.replace(found[0], " ", 1) if found else text
        return found[found.lastindex or 0] if found else ""

    patients = take(r"\bn ?= ?(\d[\d,]*)")
    spread = take(r"\b(se|standard error)\b") and "se"
    spread = (
        spread
        or (take(r"\b(sd|standard deviation)\b") and "sd")
        or (take(r"\b(range|iqr)\b") and "range")
    )
    spread = spread or (take(r"([\d.]+ ?% ?)?\b(ci|confidence interval)\b") and "ci")
    per = period_in(text)
    take(PERIOD)
    if per and title != DRUGS:
        take(r"\bper patient\b")
    per = per or take(rf"(?:\bper |/ ?)({_COUNTED_BY})\b")
    unit = take(rf"(?:\( ?|\bin |, )({UNIT}|cycles)\b(?! ?\d)")
    take(r"(?:\( ?|\bin |, )(?:mg|g|mcg)(?: ?(?:/|per) ?(?:kg|m2))?\b")
    meaning = replace(
        label_meaning(model, text),
        per=per,
        unit=quantities.unit_named(unit) if unit not in ("", "cycles") else None,
        spread=spread,
        patients=int(quantities.number(patients)) if patients else None,
        text=heading,
    )
    if unit == "cycles":
        meaning = replace(meaning, per="cycle")
    has_other_money = re.search(r"[£$€₹¥]", text)
    role = "" if has_other_money else _role(title, meaning)
    has_no_choice = (title, role) == (LATER, "state") and len(states_of(model)) < 3
    return replace(meaning, role="" if has_no_choice else role)


def _role(title: str, meaning: Meaning) -> str:
    words, roles = meaning.words, [*ROLES[title].items(), *COMMON.items()]
    role = next(
        (
            r
            for r, (keys, more) in roles
            if words & set(keys.split()) and is_all_known(words, keys, more)
        ),
        "",
    )
    if role == "name" and "arm" in words and not meaning.arm:
        return "arm"
    if title == DRUGS:
        role = qualified(role, words, meaning.per, meaning.unit, meaning.text)
    of_an_arm = {RESOURCES: "use", UTILITIES: "utility"}.get(title, "share")
    if title == UTILITIES and role == "aside" and "n" in words:
        return role
    if is_all_known(words) and (meaning.arm or meaning.state or meaning.stretch):
        role = "share" if "%" in words and title == RESOURCES else of_an_arm
    elif is_all_known(words) and not role:
        is_days = title == EVENTS and meaning.unit
        role = (
            "spread"
            if meaning.spread
            else "share"
            if "%" in words
            else "duration"
            if is_days
            else ""
        )
    elif not role and "days" in words and title == EVENTS and is_all_known(words, "days"):
        return "duration"
    if title == RESOURCES and role == "cost" and (meaning.state or is_a_period(meaning.per)):
        return "aside"  # the product of the others
    is_narrowed = (meaning.state or meaning.stretch) and title != RESOURCES
    can_differ = role in (of_an_arm, "share", "spread")
    return "" if is_narrowed or ((meaning.arm or meaning.state) and not can_differ) else role


def unknown_options(model: Model, title: str) -> dict[str, Meaning]:
    """What the user may say that a column is."""
    of_an_arm = {RESOURCES: "use", UTILITIES: "utility"}.get(title, "share")
    words = {"share": "Share of patients", "use": "Frequency", "intensity": "Dose intensity (RDI)"}
    words |= {
        "count": "Tablets in a pack",
        "size": "Vial size",
        "interval": "Cycle length",
        "days": "Dosing days",
    }
    words |= {
        "administration": "Administration cost",
        "decrement": "Disutility",
        "sharing": "Vial sharing",
    }
    options = {
        words.get(role, role.capitalize()): Meaning(role)
        for role in ROLES[title]
        if role not in ("aside", "regimen", "form") and (title, role) != (LATER, "state")
    }
    if title == RESOURCES:
        arms: Sequence[str | None] = [None, *model.arms]
        return options | {
            f"Frequency, {name.lower()}" + f", {arm}" * bool(arm): Meaning("use", arm, state)
            for arm in arms
            for state, name in states_of(model).items()
        }
    return {arm: Meaning(of_an_arm, arm) for arm in model.arms} | options | {"Arm": Meaning("arm")}
