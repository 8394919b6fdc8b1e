"""Everything that a case holds, ready to edit."""

from engine.report.readiness import missing_inputs
from ui import frame, parts, show
from ui.inputs import items, scenarios, settings

TABS = {
    "Costs": items.costs,
    "Utilities": items.utilities,
    "Uncertainty": items.uncertainty,
    "Survival": settings.survival,
    "Decision trees": items.trees,
    "General": settings.general,
    "Life table and norms": settings.population_tables,
    "Scenarios": scenarios.scenarios,
    "Case details": settings.details,
}

with frame.page("inputs", "editing", confidential=True) as work:
    if missing_inputs(work.current) and not work.current.model.costs:
        items.quick_start(work)
    target = parts.target(work)
    if work.alterations:
        show.note(
            "These are the case's own values. The levers that you have moved apply on top of them."
        )
    TABS[show.tab(*TABS, key="inputs")](work, target)
