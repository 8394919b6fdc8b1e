"""Add a second opinion from lifelines to a command's answer."""

from dataclasses import asdict

from ..case.case import Variant
from ..case.paths import curve_path
from ..checks.second_opinion import reporting as report
from ..checks.second_opinion.asking import UnavailableError, second_opinion
from .output import CommandOutput, progress_bar


def with_second_opinion(answer: CommandOutput, variant: Variant) -> CommandOutput:
    """Return the answer with a comparison of its survival fits against lifelines' own.

    If lifelines is unavailable, the rest of the answer stands and this part says why it is missing.
    """
    try:
        with progress_bar("Refitting with lifelines") as progress:
            opinion = second_opinion(variant, progress)
    except UnavailableError as reason:
        summary, version, findings, tables = str(reason), None, [], []
    else:
        summary, version = report.headline(opinion), opinion.version
        tables = report.tables(variant, opinion)
        findings = [
            {
                "subgroup": finding.subgroup,
                "curve": curve_path(finding.place),
                "estimate": finding.estimate,
                "outcome": finding.refit.outcome,
                "remark": finding.refit.remark,
                "figures": [asdict(figure) for figure in finding.refit.figures],
            }
            for finding in opinion.findings
        ]
    data = {"lifelines_version": version, "summary": summary, "findings": findings}
    return CommandOutput(
        answer.data | {"second_opinion": data}, [*answer.readable, summary, *tables]
    )
