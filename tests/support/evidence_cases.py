"""Build a case whose curves are fitted to data files, and read its event rates and warnings."""

import yaml

from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.checks.findings import serious_warnings
from tests.support.intake_files import content

GIVEN = {"kind": "parameters", "model": "exponential", "parameters": {"rate": 0.05}}


def case_with(folder, evidence, **files):
    for name, data in files.items():
        (folder / f"{name}.csv").write_bytes(
            content(data) if isinstance(data, str) else data.read_bytes()
        )
    fitted = {endpoint: {"kind": "fit", "model": "exponential"} for endpoint in evidence}
    given = {"PFS": GIVEN, "OS": GIVEN}
    model = {"intervention": "A", "arms": {"A": {"curves": given | fitted}, "B": {"curves": given}}}
    model["utilities"] = {"All": {"state": "alive", "utility": 0.7}}
    document = {"format": 1, "name": "Trial", "model": model}
    document["subgroups"] = {"All": {"evidence": {"A": evidence}}}
    (folder / "case.yaml").write_text(yaml.safe_dump(document))
    return load_case(folder)


def rows(**keys):
    return {"kind": "rows", "file": "rows.csv", **keys}


def rate(case, endpoint):
    sample = case.observed("All", Slot("A", endpoint)).sample
    return sample.weights @ sample.events / (sample.weights @ (sample.times - sample.entries))


def warnings(case):
    found = serious_warnings(case.variant(), "B")
    return " ".join(concern.text for concern in found if "misread" in concern.topic)
