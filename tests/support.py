"""What the tests share: the reference cases, real data, and the command."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
DATA = ROOT.parent / "shared" / "data"

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="third-party data is not beside the checkout, in ../shared/data"
)


def expected(folder):
    return json.loads((CASES / f"{folder}.expected.json").read_text())


def msp_opt_command(*arguments, **options):
    command = [sys.executable, "-m", "msp_opt", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
