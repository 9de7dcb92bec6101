"""Progress through a known amount of work: a bar on a terminal, else a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msp_opt.cli.output import note

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def counting(unit: str) -> Iterator[Callable[..., None]]:
    """A callback that takes the amount done, the total, and optionally a remark."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeRemainingColumn

        columns = BarColumn(), TimeRemainingColumn(), "{task.description}"
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total, remark="": bar.update(
                task, completed=done, total=total, description=_text(done, total, unit, remark)
            )
        return

    shown = time.monotonic()

    def report(done: int, total: int, remark: str = "") -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            note(_text(done, total, unit, remark))

    yield report


def _text(done: int, total: int, unit: str, remark: str) -> str:
    return f"{done:,} of {total:,} {unit}{remark}"
