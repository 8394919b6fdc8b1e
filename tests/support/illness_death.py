"""Build an illness-death model that has patient rows for deaths after progression."""

import numpy as np

from engine.intake.patients.samples import rows_csv
from engine.survival.sample import Sample
from tests.support.builders import usual_case, yearly
from tests.support.state_transitions import FREE, ILL, PLAIN

# The first to enter dies before the rest have entered. Of those four, one dies at month 10.
LONE_FIRST = Sample(
    np.array([2.0, 10, 20, 22, 24]),
    np.array([True, True, False, True, False]),
    entry=np.array([1.0, 4, 4, 5, 5]),
)


def illness_death(to_dead, sample=LONE_FIRST, progressing=1, **settings):
    """`sample` is of deaths after progression, in months."""
    moves = {FREE: {ILL: yearly(progressing)}, ILL: {"dead": to_dead}}
    own = PLAIN | {"structure": "transitions", "mortality/method": "none", "time/horizon": 20}
    own |= {f"arms/{arm}/transitions": moves for arm in ("New", "Old")}
    own |= {path.replace("__", "/"): value for path, value in settings.items()}
    rows = {f"{ILL} → dead": {"kind": "rows", "file": "rows.csv"}}
    rows[f"{ILL} → dead"]["entry"] = "entry" if sample.entry is not None else None
    evidence = {"All": {"evidence": dict.fromkeys(("New", "Old"), rows)}}
    return usual_case(own, {"rows.csv": rows_csv(sample)}, subgroups=evidence)
