"""Every kind of file that a workspace can be exported as."""

from ..analysis.parallel import Progress, quiet
from ..case.files import SUFFIX, case_to_bytes
from ..errors import InputError
from ..workspace.importing import with_bare_data
from ..workspace.public_mode import in_public
from ..workspace.workspace import Workspace


def title(work: Workspace, redact: bool) -> str:
    """What an export's file is named after."""
    return f"{in_public(work).case.name} public" if redact else work.case.name


def inputs(work: Workspace, ending: str, redact: bool) -> bytes:
    from .excel.inputs import inputs_workbook

    if ending != ".xlsx":
        raise InputError("The inputs workbook's name must end in .xlsx.")
    return inputs_workbook((in_public(work) if redact else work).current.alone)


def export(
    work: Workspace, ending: str, draws: int, seed: int, redact: bool, progress: Progress = quiet
) -> bytes:
    if redact:
        work = in_public(work)
    if ending == ".xlsx":
        from .excel.workbook import workbook

        return workbook(work, draws, seed, progress)
    if ending == ".docx":
        from .word.report import report

        return report(work, draws, seed, progress, redact)
    if ending == SUFFIX:
        return case_to_bytes(with_bare_data(work.as_case()) if redact else work.as_case())
    raise InputError(f"The file's name must end in .xlsx, .docx or {SUFFIX}.")
