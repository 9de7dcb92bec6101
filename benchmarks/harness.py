"""Timing, peak memory, and the rows that every benchmark yields."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One target beside what was measured for it."""

    work: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least wall time of several calls."""

    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def peak_bytes(command: Sequence[str]) -> int:
    """The peak resident memory of a command, which must succeed."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return usage.ru_maxrss * 1024
