"""Settings in the field's words, never the file's keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from ..case.paths import (
    Address,
    curve_path,
    join,
    lookup,
    measures,
    segments,
    time_unit,
)
from ..case.schema.assumptions import Waning
from ..case.schema.charges import Charged
from ..case.schema.costs import COST_KINDS
from ..case.schema.curves import CurveAddress, CurveSpec, SplicedCurve, pieces_of
from ..case.schema.curves.addresses import ARROW
from ..case.schema.fields import Measure, Node, Quantity, Sourced
from ..case.schema.health import Utility
from ..case.schema.model import Branch, Model, Slot
from ..case.schema.series import flow_named
from ..case.schema.transitions import DEAD, HealthState
from ..case.schema.waning_methods import WANING_METHODS
from ..drawing.formats import NOTHING, Shown, capital, listed, significant
from ..model.structures import states_of
from ..survival.catalogue import MODELS, family_of
from ..units import UNITS
from .money import Money

DAGGER = "\u00a0†"  # never alone on a line
_WORDS = {
    "TOT": "Time on treatment",
    "alive": "Alive",
    DEAD: "Dead",
    "partitioned": "Partitioned survival",
    "transitions": "State transitions",
    "entry": "At entry",
    "stopping": "On stopping treatment",
    "on_treatment": "On treatment",
    "auto": "Floor; added for cure models",
    "floor": "Floor on the hazard",
    "added": "Added hazard",
    "cap": "Cap on survival",
    "start": "Start of cycle",
    "end": "End of cycle",
    "each_drug": "For each drug",
    "once_per_day": "Once a day",
    "lower_pfs": "Lower PFS",
    "raise_os": "Raise OS",
    "norms": "Population norms",
    "table": "Supplied table",
    "shown": "Shown, not applied",
    "violation": "Violation of the reference case",
    "aic": "AIC",
    "bic": "BIC",
    "lognormal": "Log-normal",
    "flat": "Flat dose",
    "weight": "Per kg",
    "surface_area": "Per m²",
    "fit": "Fitted to the data",
    "average": "Average of fits",
    "parameters": "Supplied parameters",
    **{key: method.label for key, method in WANING_METHODS.items()},
    **{kind.key(): kind.label for kind in COST_KINDS},
    **{name: family_of(name).label for name in MODELS},
}
_PER_UNIT_OF_TIME = {f"a {unit[:-1]}" for unit in UNITS}
_CLOCKS = {"model": "Model time", "state": "Since entering the state", "death": "Time to death"}


def word(model: Model, option: str) -> str:
    """Return the words on screen for one of a setting's fixed choices, or for a series."""
    states = states_of(model)
    own = {"PFS": model.states.pfs, "OS": "OS", **states}
    if option in own or option in _WORDS:
        return own.get(option) or _WORDS[option]
    if move := Slot("", option).move:
        return ARROW.join(states.get(state, "Dead" if state == DEAD else state) for state in move)
    if (flow := flow_named(option))[0] == "ending":
        return f"On stopping {flow[1]}"
    if flow[0]:
        how = "entering" if flow[0] == "entering" else "death from"
        return f"On {how} {states[flow[1]].lower()}"
    if group := model.series.groups.get(option):
        return f"{states[group.state]}, {'on' if group.on else 'off'} treatment"
    if option in model.durations or option in model.costs:
        return f"On {option}"
    return option.replace("_", " ").capitalize()


def choice_word(model: Model, field: str, option: str) -> str:
    """The same key can mean different things in different fields."""
    return _CLOCKS[option] if field == "clock" else word(model, option)


def table_label(name: str) -> str:
    """Return a population table's name, without the prefix and suffix of an uploaded file."""
    return re.sub(r"^(?:table|norms)-(.*)-[0-9a-f]{6}\.csv$", r"Yours: \1", name)


def slot_label(model: Model, place: CurveAddress) -> str:
    if place.within:
        return describe(model, curve_path(place))
    return f"{word(model, place.endpoint)}, {place.arm}"


def curve_label(model: Model, spec: CurveSpec) -> str:
    return spec.sentence(partial(word, model))


def menu_label(model: Model, spec: CurveSpec) -> str:
    """Return a curve's label for a narrow menu, with the tail of a two-piece curve named first."""
    label = curve_label(model, spec)
    is_joined = isinstance(spec, SplicedCurve) or spec.is_two_piece
    if not is_joined or label.count(", then ") != 1:
        return label
    first, then = label.split(", then ")
    return f"{capital(then)}, after {first}"


def waning_label(model: Model, waning: Waning) -> str:
    if not waning.is_on:
        return "None"
    start, end = waning.start.value, waning.end.value
    when = f"at {waning.unit[:-1]} {end:g}" if start == end else f"{waning.unit} {start:g}–{end:g}"
    terms = [_WORDS[waning.method], when]
    if len(waning.endpoints) == 1:
        terms.append(f"{word(model, waning.endpoints[0])} only")
    if waning.remaining.value:
        terms.append(f"{100 * waning.remaining.value:g}% of the effect stays")
    if waning.exempt.value:
        terms.append(f"{100 * waning.exempt.value:g}% exempt")
    return ", ".join(terms)


def item_label(model: Model, item: Charged | Utility | Branch) -> str:
    if isinstance(item, Branch):
        fate = f"as {item.follows}" if item.follows else "die at entry"
        return f"{100 * item.weight.value:g}%, {fate}"
    text = item.sentence(Money(model.currency).exact, partial(word, model))
    if isinstance(item, Utility) or not item.arms:
        return text
    if set(item.arms) == set(model.arms) and all(share.value == 1 for share in item.arms.values()):
        return text
    shares = (
        arm if share.value == 1 else f"{arm} {100 * share.value:g}%"
        for arm, share in item.arms.items()
    )
    return f"{text} ({'; '.join(shares)})"


def state_label(state: HealthState) -> str:
    start = f", {100 * state.start.value:g}% start there" if state.start else ""
    clock = _CLOCKS[state.clock or "model"]
    return clock + start + (f", SMR {state.smr.value:g}" if state.smr else "")


def describe(model: Model, path: str) -> str:
    """Return the name on screen of the setting at `path`."""
    names = segments(path)
    if names[0] not in Model.model_fields:
        return path
    owner, depth = _owner_label(model, path)
    titles = _field_titles(model, names, depth)
    if titles in ([], ["utility"]):
        return owner
    return f"{owner}: " + ", ".join(titles).replace("vial of, ", "vial of ")


def _owner_label(model: Model, path: str) -> tuple[str, int]:
    """Return the label of the thing that has a setting, and how many segments name that thing."""
    match segments(path):
        case ["arms", arm, "transitions", origin, end, *_]:
            return slot_label(model, Slot.of(arm, origin, end)), 5
        case ["arms", arm, "curves" | "durations" | "transitions", endpoint, *_]:
            return f"{word(model, endpoint)}, {arm}", 4
        case ["arms", arm, "evidence", endpoint, *_]:
            return f"Data for {word(model, endpoint)}, {arm}", 4
        case ["arms", arm, "branches", branch, *_]:
            return f"{arm}, branch {branch}", 4
        case ["health_states", state, *_]:
            return word(model, state), 2
        case ["costs" | "arms" | "adverse_events", name, _, *_]:
            return name, 2
    section, *rest = segments(path)
    title = str(Model.model_fields[section].title)
    if rest and isinstance(getattr(model, section), dict):
        return f"{title}, {rest[0]}", 2
    return title, 1


def _field_titles(model: Model, names: Sequence[str], first: int) -> list[str]:
    """Return the titles of a path's segments, from position `first` onwards."""
    titles: list[str] = []
    for depth in range(first, len(names)):
        parent = lookup(model, join(*names[:depth]))
        field = type(parent).model_fields.get(names[depth]) if isinstance(parent, Node) else None
        is_series = names[depth - 1] == "use" or (depth == 4 and names[2] == "use_by_arm")
        own = word(model, names[depth]).lower() if is_series else names[depth]
        if names[depth - 1] == "steps" and isinstance(parent, dict):
            titles[-1] += f" {time_unit(model, join(*names[:depth]))[:-1]} {own}"
        elif isinstance(parent, tuple) and titles and own.isdecimal():
            is_coefficient = names[depth - 1] == "coefficients"
            titles[-1] += f" d{own}" if is_coefficient else f" {int(own) + 1}"
        else:
            titles.append(field.title if field and field.title else own)
    return titles


def per_time(model: Model, path: str) -> str:
    """Return the words, such as " a month", that follow a cost for each unit of time."""
    unit = getattr(lookup(model, join(*segments(path)[:-1])), "price_unit", "")
    return f" {unit}" if unit in _PER_UNIT_OF_TIME else ""


def with_unit(label: str, model: Model, path: str, measure: Measure) -> str:
    """Return the label of a field in which a number is typed, followed by its unit."""
    unit = {"share": "%", "time": time_unit(model, path), "money": model.currency}.get(measure.kind)
    return f"{label} ({unit})" if unit else label


def _rounded_amount(value: float) -> float:
    """Round an amount of money, keeping more decimals the smaller it is."""
    if value < 1:
        return round(value, 3)
    return round(value, 2 if value < 10_000 else 0)


def measured(model: Model, path: str, measure: Measure | None, value: float) -> Shown:
    match measure and measure.kind:
        case "money":
            amount = Money(model.currency).exact(_rounded_amount(value))
            return Shown(f"{amount}{per_time(model, path)}", value)
        case "share":
            return Shown(significant(100 * value) + "%", value, Address(path).is_discount)
        case "time":
            unit = time_unit(model, path)
            return Shown(f"{significant(value)} {unit[:-1] if value == 1 else unit}", value)
    return significant(value)


def _plain_value(model: Model, path: str, measure: Measure | None, value: Any) -> str:
    if isinstance(value, Quantity):
        value = value.value
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return measured(model, path, measure, value)
    if isinstance(value, Mapping):
        pairs = (
            ": ".join(_plain_value(model, path, *each) for each in ((None, key), (measure, entry)))
            for key, entry in value.items()
        )
        return ", ".join(pairs) or NOTHING
    if isinstance(value, tuple):
        return ", ".join(_plain_value(model, path, None, entry) for entry in value) or NOTHING
    is_own_name = (
        value in model.arms
        or value in model.durations
        or Address(path).name
        in ("table", "norms", "product", "currency", "category", "source", "assumed")
        or path.startswith("states")
    )
    if value is None:
        return NOTHING
    return table_label(value) if is_own_name else choice_word(model, Address(path).name, value)


def settings_shown(model: Model) -> Iterator[tuple[str, str, Any]]:
    """Yield (path, text, value) for every assumption, at the level at which people discuss it."""
    yield from _arm_settings(model)
    waning = model.waning
    yield "waning", waning_label(model, waning) + _dagger(waning), waning.is_on and waning
    for section, value in model:
        if section != "waning":
            yield from _section_settings(model, section, value)


def _dagger(node: object) -> str:
    """Return the mark for a setting with something assumed about it, or else nothing."""
    return DAGGER if isinstance(node, Sourced) and node.assumed else ""


def _arm_settings(model: Model) -> Iterator[tuple[str, str, Any]]:
    for slot, spec in model.curves.items():
        yield (
            curve_path(slot),
            curve_label(model, spec) + max(_dagger(piece) for _, piece in pieces_of(slot, spec)),
            spec,
        )
    for (arm, endpoint), picked in model.own_sets.items():
        yield join("arms", arm, "evidence", endpoint), picked, picked
    for arm in model.arms:
        if stop := model.arms[arm].stop:
            others = f", and ends {listed(stop.durations)} too" if stop.durations else ""
            yield join("arms", arm, "stop"), f"{stop.time:g} {stop.unit}{others}", stop
        for name, branch in model.arms[arm].branches.items():
            yield (
                join("arms", arm, "branches", name),
                item_label(model, branch) + _dagger(branch),
                branch,
            )


def _section_settings(model: Model, section: str, value: Any) -> Iterator[tuple[str, str, Any]]:
    if section in ("costs", "utilities", "losses", "adverse_events"):
        for name, item in value.items():
            yield join(section, name), item_label(model, item) + _dagger(item), item
    elif section in ("structure", "administration") and value:
        yield section, word(model, value), value
    elif section == "health_states" and model.has_transitions:
        for name, state in value.items():
            yield join(section, name), state_label(state) + _dagger(state), state
    elif section == "discounts":
        measure = measures(model)[section]
        for name, discount in value.items():
            yield join(section, name), _plain_value(model, section, measure, discount), discount
    elif isinstance(value, Node):
        for name, measure in measures(value).items():
            if name not in ("source", "assumed"):
                path, entry = join(section, name), getattr(value, name)
                yield path, _plain_value(model, path, measure, entry) + _dagger(value), entry
    elif isinstance(value, str):
        yield section, value, value


def value_label(model: Model, path: str) -> str:
    """Return the value of one setting, such as `mortality/method`, in words."""
    *parent, name = segments(path)
    node = lookup(model, join(*parent)) if parent else model
    return _plain_value(model, path, measures(node).get(name), getattr(node, name))
