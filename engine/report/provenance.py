"""What is needed to reproduce an export."""

from .. import __version__
from ..case.workspace import Workspace


def provenance(work: Workspace, draws: int, seed: int) -> str:
    """The digest is that of the case as it downloads, with any moved levers as a scenario."""
    return (
        f"Made with EAG Workbench {__version__}. PSA: {draws:,} draws, seed {seed}. Case digest: "
        f"{work.as_case().digest[:16]}."
    )
