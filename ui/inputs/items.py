"""These tabs show costs, utilities, decision trees and uncertainty as editable tables."""

from functools import partial
from itertools import cycle

import streamlit as st

from engine.case.case import Variant
from engine.case.paths import join
from engine.case.schema.costs import BaseCost
from engine.case.schema.model import Model
from engine.drawing.formats import counted, listed
from engine.errors import InputError
from engine.input_tables.editable import EditableRow
from engine.input_tables.general import general_settings
from engine.input_tables.plain_tables import MultiplierTable
from engine.input_tables.tables import DRUGS, LATER, LOSSES, PRINTED, UTILITIES, item_tables
from engine.input_tables.uncertainty import RULES, UncertaintyTable, by_rule
from engine.model.structures import states_of
from engine.wording.labels import describe
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.first_inputs import first_inputs
from engine.workspace.workspace import Workspace

from .. import controls, editors, show, state
from .importing import importing
from .tables import place, table

_PASTE, _OTHER, _DISCOUNTS = "Paste or upload", "Other costs", "Discounts"


def _multipliers(work: Workspace, target: Target) -> None:
    def table(work: Workspace) -> MultiplierTable:
        return MultiplierTable(target.view(work).model)

    def edit(work: Workspace, rows: list[EditableRow]) -> Workspace:
        settings = table(work).settings(rows)
        return target.write(work, "Age multipliers", settings) if settings else work

    editors.editor(
        place(work, target, "Age multipliers"),
        lambda: table(state.workspace()).editable,
        lambda rows: state.attempt(lambda work: edit(work, rows)),
    )


def _deaths_by_arm(model: Model, target: Target) -> None:
    """Ask for each arm's own proportion of PFS events that are deaths, in per cent."""

    def edit(arm: str, work: Workspace, typed: float | None) -> Workspace:
        path = join("progression", "arms", arm)
        share = typed and round(typed / 100, 12)
        return target.write(work, describe(model, path), {path: share})

    with st.container(horizontal=True):
        for arm in model.arms:
            own = model.progression.arms.get(arm)
            arguments = state.bound(
                f"deaths-{arm}", own and round(100 * own.value, 10), partial(edit, arm)
            )
            label = show.plain(f"{arm} (%)")
            st.number_input(label, value=None, format="%g", placeholder="As above", **arguments)


def _stopping_rules(work: Workspace, target: Target) -> None:
    def edit(name: str, work: Workspace, typed: str) -> Workspace:
        setting = general_settings(target.view(work).model)[name]
        return target.write(work, name, setting.settings(setting.column.read(typed)))

    own = {
        n: s
        for n, s in general_settings(target.view(work).model).items()
        if s.column.path == "stop"
    }
    with st.container(horizontal=True):
        for name, setting in own.items():
            arguments = state.bound(
                f"stop-{name}", setting.column.text(setting.value), partial(edit, name)
            )
            st.text_input(show.plain(name), placeholder="None", **arguments)


def _durations_that_stop(view: Variant, target: Target) -> None:
    """Ask which drugs' own durations each arm's stopping rule ends."""
    for name, arm in view.model.arms.items():
        if arm.stop and arm.durations:
            label = f"On {name}, the stopping rule also ends"
            controls.setting(view, join("arms", name, "stop", "durations"), label, target.write)


def _related_settings(work: Workspace, target: Target, title: str) -> None:
    """Draw the settings that bear on one table, below it."""
    view = target.view(work)
    if title == UTILITIES:
        controls.settings(view, "ageing", ["method", "norms", "cap"], target.write, 3)
        if view.model.ageing.method == "table":
            _multipliers(work, target)
        table(work, target, LOSSES)
    elif title == DRUGS and view.model.costs:
        if len(view.model.administered_drugs) > 1 or view.model.administration:
            label = "When drugs are given on the same day, administration is paid"
            controls.choice(view, "administration", label, target.write)
        with st.expander("Body size and stopping rules"):
            sizes = ["weight", "weight_sd", "surface_area", "surface_area_sd"]
            controls.settings(view, "population", sizes, target.write)
            _stopping_rules(work, target)
            _durations_that_stop(view, target)
    elif title == LATER and item_tables(view)[LATER].items and not view.model.has_transitions:
        controls.settings(view, "progression", ["deaths", "source", "assumed"], target.write, 3)
        with st.expander(
            "Where an arm's share of deaths differs", bool(view.model.progression.arms)
        ):
            _deaths_by_arm(view.model, target)


def _discounts(work: Workspace, target: Target) -> None:
    view = target.view(work)
    show.note("These are kept in the case. A discount acts on the costs that name its product.")
    controls.settings(view, "", ["product"], target.write, 3)
    for column, product in zip(cycle(st.columns(3)), view.model.products):
        with column:
            controls.discount(view, product, target.write, "kept")


def costs(work: Workspace, target: Target) -> None:
    view = target.view(work)
    tables = item_tables(view)
    others = [
        t for t in tables.values() if issubclass(t.schema, BaseCost) and t.title not in PRINTED
    ]
    options = [_PASTE, *PRINTED, _OTHER]
    if view.model.products:
        options.append(_DISCOUNTS)
    filled = [title for title in PRINTED[:-1] if tables[title].items]
    if view.model.costs:
        filled.append(_OTHER)
    chosen = st.session_state.get("inputs-table")
    if chosen not in options:
        chosen = next(iter(filled), _PASTE)
    arguments = state.mirrored(
        "table", chosen, lambda new: st.session_state.update({"inputs-table": new})
    )
    st.segmented_control("Table", options, required=True, label_visibility="collapsed", **arguments)
    if chosen == _PASTE:
        importing(work, target)
        if not (view.model.costs or view.model.utilities):
            with st.expander("No tables yet? Start with a few figures"):
                _quick_start(work)
    elif chosen == _DISCOUNTS:
        _discounts(work, target)
    else:
        titles = [each.title for each in others] if chosen == _OTHER else [chosen]
        for title in titles:
            table(work, target, title)
            _related_settings(work, target, title)


def trees(work: Workspace, target: Target) -> None:
    show.note(
        "Branches make an arm a mixture. Each follows an arm's own curves and costs, or dies at "
        "entry. An edit is taken once the weights sum to 100%."
    )
    view = target.view(work)
    for arm in view.model.arms:
        table(work, target, f"Branches of {arm}")
        if arm != view.model.intervention and len(view.model.arms) > 2:
            controls.setting(
                view,
                join("arms", arm, "compared"),
                f"{arm} is a comparator, not only a pathway",
                target.write,
            )


def _with_assumed_uncertainty(
    target: Target, group: str, per_cent: float, work: Workspace
) -> Workspace:
    """Give a standard error of `per_cent` of its value to each input of a group that has none."""
    settings, too_wide = by_rule(target.view(work).model, group, per_cent / 100)
    left = f" It is impossibly wide for {listed(too_wide)}." if too_wide else ""
    count = sum(not path.endswith("/assumed") for path in settings)
    if not count:
        raise InputError(f"No {group} can take it: each has its uncertainty, or is fixed.{left}")
    state.session().news = f"{counted(count, 'input')} took it, each marked † as assumed.{left}"
    return target.write(work, f"Uncertainty of {per_cent:g}% on each {group}", settings)


def uncertainty(work: Workspace, target: Target) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        per_cent = st.number_input(
            "A standard error of (% of the value)", value=10.0, step=5.0, format="%g", width=230
        )
        group = st.selectbox(
            "On every", list(RULES), format_func="{} that has none".format, width=320
        )
        st.button(
            "Assume it",
            on_click=state.on_click(partial(_with_assumed_uncertainty, target, group, per_cent)),
        )
    show.note(
        "List prices stay fixed. Below, give an input one of: a standard error (SE), that error "
        "as a share of the value (CV), a 95% interval, or an SD of the log. Inputs with the same "
        "name under Link move together. Shares are fractions here, unless they have a % sign."
    )
    table(work, target, UncertaintyTable.title)


def _quick_start(work: Workspace) -> None:
    """Draw a short form of utilities and costs, which is enough for a first result."""
    model = work.current.model
    states = states_of(model).values()

    def ask(label: str) -> float | None:
        return st.number_input(show.plain(label), value=None, format="%g", width=250)

    with st.form("quick-start", border=False):
        with st.container(horizontal=True):
            values = [ask(f"Utility, {name.lower()}") for name in states]
        with st.container(horizontal=True):
            treatment = {
                arm: ask(f"{arm}, a month on treatment ({model.currency})") for arm in model.arms
            }
        with st.container(horizontal=True):
            care = [ask(f"Care a month, {name.lower()} ({model.currency})") for name in states]
            death = ask(f"Terminal care ({model.currency})")
        if st.form_submit_button("Add to the case", type="primary"):
            state.apply(
                lambda w: Target(base=True).write(
                    w, "", first_inputs(w.current, values, treatment, care, death)
                )
            )
            st.rerun()
