"""Everything that a case holds, ready to edit."""

from ui import common_controls, editors, frame, show
from ui.inputs import age_tables, items, scenarios, settings

OF_THE_MODEL = {
    "Costs and utilities": items.costs,
    "Uncertainty": items.uncertainty,
    "Survival": settings.survival,
    "Decision trees": items.trees,
    "General": settings.general,
    "Life table and norms": age_tables.population_tables,
}
OF_THE_CASE = {"Scenarios": scenarios.scenarios, "Case details": settings.details}

with frame.page("inputs", "editing", confidential=True) as work, editors.waiting_edits():
    tab = show.tab(*OF_THE_MODEL, *OF_THE_CASE, key="inputs")
    if tab in OF_THE_CASE:
        OF_THE_CASE[tab](work)
    else:
        target = common_controls.target(work)
        if work.alterations:
            show.note("These are the case's own values. Your levers apply on top of them.")
        OF_THE_MODEL[tab](work, target)
