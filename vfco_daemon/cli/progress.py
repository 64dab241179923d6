"""A progress bar for long work. It appears only on a terminal, and leaves no trace."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from vfco_daemon.cli.output import printable

Report = Callable[[str, int, int], None]

_REDRAW_SECONDS = 0.25


@contextlib.contextmanager
def progress_bar(first_phase: str, *, animated: bool = True) -> Iterator[Report]:
    """Yields `report(phase, done, total)`. A total of 0 means that it is unknown.

    Unless `animated`, only `report` draws, so that no thread disturbs work that is being timed.
    """
    if not sys.stderr.isatty():
        yield lambda phase, done, total: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        auto_refresh=animated,
    )
    current, drawn_at = first_phase, 0.0
    task = bar.add_task(printable(first_phase), total=None)

    def report(phase: str, done: int, total: int) -> None:
        nonlocal current, task, drawn_at
        if phase != current:
            bar.remove_task(task)
            current, task = phase, bar.add_task(printable(phase), total=None)
        bar.update(task, completed=done, total=total or None)
        if not animated and time.monotonic() > drawn_at + _REDRAW_SECONDS:
            bar.refresh()
            drawn_at = time.monotonic()

    with bar:
        yield report
