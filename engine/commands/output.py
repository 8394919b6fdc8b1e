"""Print a command's answer, as readable tables or as strict JSON."""

import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress as Bar

from ..disk import cause_of, write_whole
from ..drawing.table import Table
from ..errors import InputError
from ..parallel import Progress


@dataclass(frozen=True)
class CommandOutput:
    """A command's answer is held both as `data` for JSON, and as tables and paragraphs."""

    data: Any
    readable: Sequence[Table | str]

    def show(self, as_json: bool) -> None:
        if as_json:
            print(json.dumps(_finite(self.data), indent=2, allow_nan=False))
            return
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 160
        console = Console(markup=False, emoji=False, highlight=False, width=width)
        for part in filter(None, self.readable):
            if isinstance(part, str):
                console.print(part, end="\n\n")
                continue
            table = rich_table.Table(box=box.SIMPLE_HEAD, show_edge=False)
            for column, heading in enumerate(part.headings):
                table.add_column(
                    heading, justify="right" if part.is_numeric(column) else "left", overflow="fold"
                )
            for row in part.rows:
                table.add_row(*row)
            console.print(part.title, style="bold")
            console.print(table, *filter(None, [part.note]))
            console.print()


def _finite(data: Any) -> Any:
    """Return the data with None for each NaN or infinity, which strict JSON cannot hold."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not isfinite(data) else data


def write_file(path: Path, content: bytes) -> None:
    try:
        write_whole(path, content)
    except OSError as error:
        cause = cause_of(error, "it or its folder may be read-only, or open in another program")
        raise InputError(f"Cannot write {path}: {cause}. No file was changed.") from error


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Yield a function that moves a progress bar on standard error, if that is a terminal."""
    with Bar(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda share: bar.update(task, completed=share)
