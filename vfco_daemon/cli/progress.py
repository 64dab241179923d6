"""A progress bar for long work. It appears only on a terminal, and leaves no trace."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from vfco_daemon.cli.output import printable

Report = Callable[[str, int, int], None]


@contextlib.contextmanager
def progress_bar(first_phase: str) -> Iterator[Report]:
    """Yields `report(phase, done, total)`. A total of 0 means that it is unknown."""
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
        # Drawing takes the interpreter from the work, which `vfco bench` is timing.
        refresh_per_second=4,
    )
    current = first_phase
    task = bar.add_task(printable(first_phase), total=None)

    def report(phase: str, done: int, total: int) -> None:
        nonlocal current, task
        if phase != current:
            bar.remove_task(task)
            current, task = phase, bar.add_task(printable(phase), total=None)
        bar.update(task, completed=done, total=total or None)

    with bar:
        yield report
