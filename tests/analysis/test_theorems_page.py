"""docs/theorems.md names every claim, and only code and tests that exist."""

import re

from tests.support import ROOT

PAGE = (ROOT / "docs" / "theorems.md").read_text("utf-8")
FOLDERS = ["msp_opt/families", "msp_opt/analysis/audit", "tests", "tests/analysis/audit"]


def test_every_claim_has_a_row_with_its_code_and_a_test():
    rows = re.findall(r"^\| \w+ (\d+)\b.*\.py::.*\.py::test_", PAGE, re.MULTILINE)
    assert list(map(int, rows)) == list(range(1, 29))


def test_every_named_function_exists():
    for file, function in re.findall(r"`([\w/]+\.py)::(\w+)`", PAGE):
        (path,) = (path for folder in FOLDERS if (path := ROOT / folder / file).exists())
        assert f"\ndef {function}(" in path.read_text("utf-8"), function
