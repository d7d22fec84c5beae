"""A bar for long reads, where there is a terminal to show it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def reading_progress(wanted: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda share: bar.update(task, completed=share, refresh=True)
