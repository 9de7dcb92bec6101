import json
import os
import signal
import subprocess
import sys

import pytest

from tests.support import CASES, DATA, msp_opt_command, needs_data

SMALL = CASES / "line" / "walk-k2-n30.json"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("solved") / "solution.json"
    return path, msp_opt_command("solve", SMALL, "--json", "-o", path)


def test_solve_prints_what_it_writes(solved):
    path, done = solved
    document = json.loads(done.stdout)
    assert (done.returncode, done.stdout) == (0, path.read_text())
    assert (document["status"], document["cost"], document["lower_bound"]) == ("optimal", 56, 56)
    assert len(document["certificate"]["prices"]) == len(document["positions"]) == 30


def test_verify_accepts_it_for_its_own_instance_alone(solved):
    path, _ = solved
    own = msp_opt_command("verify", "-", "--instance", SMALL, "--json", input=path.read_text())
    assert (own.returncode, json.loads(own.stdout)["valid"]) == (0, True)
    other = msp_opt_command("verify", path, "--instance", "example:demo", "--json")
    assert other.returncode == 1
    assert "another instance" in json.loads(other.stdout)["reason"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve"], "Missing argument"),
        (["resolve"], "No such command"),
        (["solve", SMALL, "--fast"], "--fast"),
        (["solve", SMALL, "--k", "two"], "--k"),
        (["solve", SMALL, "--problem", "taxi"], "k-server"),
        (["solve", SMALL, "--time-limit", "-1"], "time limit"),
        (["solve", SMALL, "--D", "1e9999999"], "D"),
        (["solve", SMALL, "-o", "no/such/folder.json"], "does not exist"),
        (["solve", "\x1b[31mred.json"], r"\x1b[31mred.json"),
        (["verify", SMALL], "solution"),
    ],
)
def test_bad_usage_is_one_line(arguments, cause):
    done = msp_opt_command(*arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert cause in done.stderr


def test_a_terminal_without_unicode_still_gets_the_result():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    instance = '{"name": "Zürich", "m_s": 1, "D": 1, "start": [0], "requests": []}'
    done = msp_opt_command("solve", "-", input=instance, env=environment)
    assert (done.returncode, "optimal" in done.stdout) == (0, True)


def test_ctrl_c_writes_the_best_so_far(tmp_path):
    # Progress lines come at once here, and the first is the cue that the solver is at work.
    program = (
        "from msp_opt.cli import app, solver_options; "
        "solver_options._SECONDS_BETWEEN_LINES = 0; app.main()"
    )
    instance, output = CASES / "line-large" / "corridor-k4-n10000.json", tmp_path / "best.json"
    with subprocess.Popen(
        [sys.executable, "-c", program, "solve", instance, "-o", output],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "<= OPT <=" in line)
        process.send_signal(signal.SIGINT)
        process.communicate()
    document = json.loads(output.read_text())
    assert (process.returncode, document["stopped_by"]) == (130, "interrupt")
    assert 0 < document["lower_bound"] <= 22383 <= document["cost"]
    assert msp_opt_command("verify", output).returncode == 0


@needs_data
def test_the_storms_of_2005():
    options = ["--columns", "lat", "--k", 3, "--m-s", 0.3, "--D", 2, "--json"]
    done = msp_opt_command("compare", DATA / "traces" / "storms-2005.csv", *options)
    report = json.loads(done.stdout)
    assert (report["optimum"]["status"], report["optimum"]["cost"]) == ("optimal", 1838.5)
    assert all(run["ratio"]["low"] == run["ratio"]["high"] > 1 for run in report["runs"])
