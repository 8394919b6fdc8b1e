"""Costs, utilities, decision trees and uncertainty, as editable tables."""

from collections.abc import Callable
from functools import partial
from itertools import cycle

import streamlit as st

from engine.case.costs import COST_KINDS, ProgressionCost
from engine.case.health import Loss, Utility
from engine.case.model import Branch, Model
from engine.case.paths import join
from engine.drawing.editable import Row
from engine.model.structures import states_of
from engine.report.labels import describe
from engine.report.my_case.input_tables import NAME, ItemTable, UncertaintyTable, rows_as_table
from engine.report.my_case.plain_tables import MultiplierTable
from engine.workspace.editing import Target
from engine.workspace.first_inputs import first_inputs, keeping_products
from engine.workspace.workspace import Workspace

from .. import controls, editors, show, state
from ..drafts import Place


def _place(work: Workspace, target: Target, title: str) -> Place:
    return Place(title, work.scenario, work.subgroup, target)


def _table(
    work: Workspace,
    target: Target,
    title: str,
    make: Callable[[Model], ItemTable | UncertaintyTable],
) -> None:
    def edit(work: Workspace, rows: list[Row]) -> Workspace:
        view = target.view(work)
        edits = make(view.model).edits(rows)
        together = {path: value for settings in edits.values() for path, value in settings.items()}
        settings = keeping_products(view.model, together, lambda each: view.changed(each).raw)
        return (
            target.write(work, next(iter(edits)) if len(edits) == 1 else title, settings)
            if edits
            else work
        )

    table = make(target.view(work).model)
    headings = [NAME, *(column.heading for column in table.columns)]
    with show.block(title, "", show.table_files(rows_as_table(title, headings, table.rows))):
        show.note(table.note)
        editors.editor(
            _place(work, target, title),
            lambda: make(target.view(state.workspace()).model).editable,
            lambda rows: state.attempt(lambda work: edit(work, rows)),
        )


def _multipliers(work: Workspace, target: Target) -> None:
    def table(work: Workspace) -> MultiplierTable:
        return MultiplierTable(target.view(work).model)

    def edit(work: Workspace, rows: list[Row]) -> Workspace:
        settings = table(work).settings(rows)
        return target.write(work, "Age multipliers", settings) if settings else work

    editors.editor(
        _place(work, target, "Age multipliers"),
        lambda: table(state.workspace()).editable,
        lambda rows: state.attempt(lambda work: edit(work, rows)),
    )


def _deaths_by_arm(model: Model, target: Target) -> None:
    def edit(arm: str, work: Workspace, typed: float | None) -> Workspace:
        path, share = join("progression", "arms", arm), typed and round(typed / 100, 12)
        return target.write(work, describe(model, path), {path: share})

    with st.container(horizontal=True):
        for arm in model.arms:
            own = model.progression.arms.get(arm)
            arguments = state.bound(
                f"deaths-{arm}", own and round(100 * own.value, 10), partial(edit, arm)
            )
            label = show.plain(f"{arm} (%)")
            st.number_input(label, value=None, format="%g", placeholder="As above", **arguments)


def costs(work: Workspace, target: Target) -> None:
    show.note(
        "Add a row under the last one. A blank % leaves that arm out. A discount acts on the "
        "costs that name its product."
    )
    for kind in COST_KINDS:
        _table(work, target, kind.label, partial(ItemTable, path="costs", schema=kind))
    view = target.view(work)
    if any(isinstance(cost, ProgressionCost) for cost in view.model.costs.values()):
        controls.settings(view, "progression", ["deaths", "source", "assumed"], target.write, 3)
        with st.expander(
            "Where an arm's share of deaths differs", bool(view.model.progression.arms)
        ):
            _deaths_by_arm(view.model, target)
    if view.model.products:
        controls.settings(view, "", ["product"], target.write, 3)
        show.heading("Discounts kept in the case")
        for column, product in zip(cycle(st.columns(3)), view.model.products):
            with column:
                controls.discount(view, product, target.write, "kept")


def utilities(work: Workspace, target: Target) -> None:
    _table(work, target, "Utilities", partial(ItemTable, path="utilities", schema=Utility))
    show.note("A utility for named arms, or with a window, takes over from a general one.")
    _table(work, target, "One-off QALY losses", partial(ItemTable, path="losses", schema=Loss))
    view = target.view(work)
    controls.settings(view, "ageing", ["method", "norms"], target.write, 3)
    if view.model.ageing.method == "table":
        _multipliers(work, target)


def trees(work: Workspace, target: Target) -> None:
    show.note(
        "Branches make an arm a mixture. Each follows an arm's own curves and costs, or dies at "
        "entry. An edit is taken once the weights sum to 100%."
    )
    view = target.view(work)
    for arm in view.model.arms:
        _table(
            work,
            target,
            f"Branches of {arm}",
            partial(ItemTable, path=join("arms", arm, "branches"), schema=Branch),
        )
        if arm != view.model.intervention and len(view.model.arms) > 2:
            controls.setting(
                view,
                join("arms", arm, "compared"),
                f"{arm} is a comparator, not only a pathway",
                target.write,
            )


def uncertainty(work: Workspace, target: Target) -> None:
    show.note(
        "Give each input one of: a standard error, that error as a share of the value, an "
        "interval, or an SD of the log. Shares are fractions here, unless they have a % sign."
    )
    _table(work, target, "Uncertainty", UncertaintyTable)


def quick_start(work: Workspace) -> None:
    model = work.current.model
    states = states_of(model).values()

    def ask(label: str) -> float | None:
        return st.number_input(show.plain(label), value=None, format="%g", width=250)

    with st.form("quick-start"):
        show.answer(
            "A few figures give a first result. Dosing schedules, windows and uncertainty can "
            "follow in the tables."
        )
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
