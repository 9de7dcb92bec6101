"""How long the command takes to start, against importing numpy."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.harness import CASES, Row, seconds


def measure() -> Iterator[Row]:
    unit = _python("-c", "import numpy")
    for work, arguments, most in (
        ("msp-opt --help", ["--help"], 3),
        ("a second solve of walk-k2-n30", ["solve", str(CASES / "line" / "walk-k2-n30.json")], 15),
    ):
        took = _python("-m", "msp_opt", *arguments)
        measured = f"{took / unit:.1f}× ({took:.2f} s against {unit:.2f} s)"
        yield Row(
            f"{work}, against import numpy", measured, f"at most {most}×", took <= most * unit
        )


def _python(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=7)
