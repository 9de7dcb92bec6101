import json
from decimal import Decimal

import pytest

from tests.support import msp_opt_command


def test_standard_input_becomes_an_instance_with_exact_options():
    options = ["--k", 2, "--m-s", "0.10000000000000000001", "--start", "-1,2", "--where", "c=a"]
    done = msp_opt_command("convert", "-", *options, input="c,x,y\na,1,2\nb,0,0\na,3,4\n")
    document = json.loads(done.stdout, parse_float=Decimal)
    assert document["m_s"] == Decimal("0.10000000000000000001")
    assert (document["start"], document["requests"]) == ([[-1, 2]] * 2, [[1, 2], [3, 4]])
    assert "read 2 rows" in done.stderr


def test_a_file_is_written_instead_of_printed(tmp_path):
    done = msp_opt_command(
        "convert", "-", "--k", 1, "--m-s", "inf", "-o", tmp_path / "a", input="7"
    )
    assert done.stdout == ""
    assert json.loads((tmp_path / "a").read_text())["m_s"] is None


@pytest.mark.parametrize("options", [[], ["--m-s", "fast"], ["--m-s", "nan"], ["--m-s", "0"]])
def test_bad_input_is_one_line_and_exit_2(options):
    done = msp_opt_command("convert", "-", "--k", 1, *options, input="1\n2\n")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
