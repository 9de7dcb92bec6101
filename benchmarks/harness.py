"""Timing, peak memory, and the rows that every benchmark yields."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

CASES = Path(__file__).parent.parent / "tests" / "cases"

_MEASURE_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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
    # A child inherits its parent's peak, so a small process stands between.
    peak = int(subprocess.check_output([sys.executable, "-c", _MEASURE_CHILD, *command]))
    return peak if sys.platform == "darwin" else peak * 1024
