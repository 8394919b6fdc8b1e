"""The data behind each transition of an illness-death model, from paired PFS and OS rows.

PFS that ends at the time of death is a death, and any other PFS event is a progression. Follow-up
after PFS is censored is not used, since the state is then unknown. No time is shifted.
"""

from ..errors import InputError
from ..intake.patients.time_checks import same_times
from ..memory import cached_longer
from ..survival.sample import Sample
from ..units import years_in
from .evidence import Observed
from .schema.transitions import DEAD

_SAME_DAY = 1.6  # days: the most that a tenth of a month can hide


def why_unpaired(arm: str, pfs: Observed | None, os: Observed | None) -> str:
    """Return why an arm's PFS and OS data are not the same patients, or "" if they are."""
    if not (pfs and os):
        return f"{arm} has no patient rows for both PFS and OS."
    if pfs.reconstruction or os.reconstruction:
        return f"{arm}'s rows were rebuilt from figures, so its PFS and OS are not paired."
    if not pfs.patients or pfs.patients != os.patients or len(pfs.sample) != len(os.sample):
        return (
            f"{arm}'s PFS and OS rows are not paired. Give both in one file, with a row for each "
            "patient and no blanks."
        )
    return ""


@cached_longer
def transition_rows(
    pfs: Observed, os: Observed, is_first: bool, end: str, is_reset: bool
) -> Observed:
    """Return the data for the transition to `end`, from the first state or else the second.

    If `is_reset` is true, time in the second state is measured from entering it.
    """
    first, alive = pfs.sample, os.sample.scaled(years_in(os.unit) / years_in(pfs.unit))
    is_same = same_times(first.times, alive.times, pfs.unit)
    if (is_late := (first.times > alive.times) & ~is_same).any():
        row = int(is_late.argmax())
        raise InputError(
            f"Patient row {row + 1} has a PFS time of {first.times[row]:g} {pfs.unit}, after its "
            f"OS time of {alive.times[row]:g}."
        )
    died = is_same & alive.events
    progressed = first.events & ~died
    if is_first:
        days = abs(first.times - alive.times) * years_in(pfs.unit) / years_in("days")
        is_rounded = (days[died] > _SAME_DAY).any()
        warning = (
            f"Deaths up to {days[died].max(initial=0):.0f} days from the end of PFS were taken as "
            "without progression, since the times are rounded differently. Give both in days to "
            "tell them apart."
        )
        return Observed(
            Sample(first.times, died if end == DEAD else progressed, first.weight, first.entry),
            pfs.unit,
            doubts=(warning,) if is_rounded else (),
        )
    later = progressed & ~is_same
    entry, rest = first.times[later], alive.select(later)
    if is_reset:
        return Observed(Sample(rest.times - entry, rest.events, rest.weight), pfs.unit)
    return Observed(Sample(rest.times, rest.events, rest.weight, entry), pfs.unit)
