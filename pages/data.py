"""Where do the survival curves come from?"""

from engine.checks.warnings.evidence import data_warnings
from engine.report.my_case.previews import evidence_table
from ui import frame, show
from ui.evidence import picture, points, rows, supplied, upkeep

FORMS = {
    "Patient rows": rows.form,
    points.TAB: points.form,
    "Picture of a plot": picture.form,
    "Company's parameters": supplied.parameters_form,
    "Table or hazard ratio": supplied.derived_form,
    "Build a curve": supplied.built_form,
}

with frame.page("data", "editing", confidential=True) as work:
    show.table(evidence_table(work.current))
    show.warnings(data_warnings(work.current))
    upkeep.controls(work)
    FORMS[show.tab(*FORMS, key="data")](work)
