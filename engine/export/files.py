"""Every kind of file that a workspace can be exported as."""

from ..case.files import SUFFIX, case_to_bytes
from ..confidential.public_mode import in_public
from ..confidential.tiers import Prices, own_product
from ..errors import InputError
from ..parallel import Progress, quiet
from ..workspace.editing.importing import with_bare_data
from ..workspace.workspace import Workspace

_VERSIONS: dict[Prices, str] = {"list": " public", "own": " for the company", "all": ""}


def _at_prices(work: Workspace, prices: Prices) -> Workspace:
    """Return the workspace without the price discounts that `prices` withholds."""
    if prices == "own" and not own_product(work.case):
        raise InputError(
            "The case names no product under appraisal, so no discount is the company's own. Name "
            "it on the Inputs page, or export at list prices."
        )
    return in_public(work, prices)


def title(work: Workspace, prices: Prices = "all") -> str:
    """Return the stem of an exported file's name, which says whom that version is for."""
    return _at_prices(work, prices).case.name + _VERSIONS[prices]


def inputs(work: Workspace, ending: str, prices: Prices = "all") -> bytes:
    """Return the current scenario's inputs as an editable Excel workbook."""
    from .excel.inputs import inputs_workbook

    if ending != ".xlsx":
        raise InputError("The inputs workbook's name must end in .xlsx.")
    return inputs_workbook(_at_prices(work, prices).current.alone)


def export(
    work: Workspace,
    ending: str,
    draws: int,
    seed: int,
    prices: Prices = "all",
    progress: Progress = quiet,
    with_second_opinion: bool = False,
) -> bytes:
    """Return the Excel model, the Word report or the case file, as `ending` selects."""
    work = _at_prices(work, prices)
    if ending == ".xlsx":
        from .excel.workbook import workbook

        return workbook(work, draws, seed, progress)
    if ending == ".docx":
        from .word.report import report

        return report(work, draws, seed, progress, prices, with_second_opinion)
    if ending == SUFFIX:
        return case_to_bytes(work.as_case() if prices == "all" else with_bare_data(work.as_case()))
    raise InputError(f"The file's name must end in .xlsx, .docx or {SUFFIX}.")
