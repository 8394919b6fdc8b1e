"""Prints every benchmark as a Markdown table. Name some of the groups to run only those."""

import os
import platform
import sys

from .browser import in_a_browser
from .fitting import fitting
from .measuring import exp_instructions, floor
from .model import analyses, psa, transitions
from .pyheor_model import against_pyheor
from .scale import scale

GROUPS = {
    "psa": psa,
    "transitions": transitions,
    "pyheor": against_pyheor,
    "fitting": fitting,
    "analyses": analyses,
    "scale": scale,
    "browser": in_a_browser,
}

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
print(f"NumPy's exp uses {exp_instructions()}, on which the floor depends.\n")
print("| Work | Measured | Target | Met |\n|---|---|---|---|")
for name in sys.argv[1:] or GROUPS:
    unit = floor()  # taken afresh, since a shared machine's speed drifts
    print(f"| *Floor* | {unit:.2f} s | | |")
    for line in GROUPS[name](unit):
        print(
            f"| {line.work} | {line.measured} | {line.target} | {'yes' if line.met else '**no**'} "
            "|",
            flush=True,
        )
