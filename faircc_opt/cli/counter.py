"""A counter for long studies, on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from faircc_opt.cli.terminal import print_message

INTERRUPTED = 130  # the shell's exit code for Ctrl-C
_SECONDS_PER_LINE = 5


@contextmanager
def counter(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the count so far and the total."""
    with status_line() as show:
        yield lambda done, total: show(f"{done:,} of {total:,} {unit}", done, total)


@contextmanager
def status_line() -> Iterator[Callable[[str, float, float | None], None]]:
    """A function to call with a line of text, and how far along the work is out of what total."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(text: str, *_: float | None) -> None:
            nonlocal last
            if time.monotonic() - last >= _SECONDS_PER_LINE:
                last = time.monotonic()
                print_message(text)

        yield log
        return
    from rich import progress
    from rich.console import Console

    columns = ("{task.description}", progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda text, done, total: bar.update(task, description=text, completed=done, total=total)
