import json
import math

import pytest

from msp_opt import Algorithm, Instance, compare, generate, load, run
from msp_opt.analysis import compare as comparing
from tests.support import CASES, expected, msp_opt_command

WALK = CASES / "line" / "walk-k2-n30.json"


class Restless(Algorithm):
    def move(self, request):
        return self.servers + 0.5


def test_ratios_are_costs_over_the_known_optimum():
    instance, optimum = load(WALK), expected("line")["walk-k2-n30"]["optimum"]
    comparison = compare(instance)
    assert [r.algorithm for r in comparison.runs] == ["ums", "wms", "simple", "greedy"]
    for result, ratio in zip(comparison.runs, comparison.ratios, strict=True):
        assert (
            ratio.low == ratio.high == pytest.approx(run(instance, result.algorithm).cost / optimum)
        )


def test_an_unproven_optimum_gives_an_interval():
    comparison = compare(load(CASES / "line" / "walk-k4-n300.json"), "greedy", gap=0.5)
    true = comparison.runs[0].cost / expected("line")["walk-k4-n300"]["optimum"]
    (ratio,) = comparison.ratios
    assert ratio.low <= true <= ratio.high
    assert ratio.low < ratio.high
    assert "proven to lie between" in str(comparison)
    assert "best offline found" in str(comparison)


def test_the_plane_gives_an_interval_around_the_known_optimum():
    name = "walk-k2-n12-D2"
    comparison = compare(load(CASES / "plane" / f"{name}.json"), gap=0.1)
    assert [result.guide for result in comparison.runs[:2]] == [
        "work-function",
        "page-deterministic",
    ]
    for result, ratio in zip(comparison.runs, comparison.ratios, strict=True):
        true = result.cost / expected("plane")[name]["optimum"]
        assert ratio.low * (1 - 1e-5) <= true <= ratio.high * (1 + 1e-5)


def test_an_optimum_of_zero():
    ratios = compare(Instance([1], [1, 1], m_s=1), ["move-to-center", Restless]).ratios
    assert [(ratio.low, ratio.high) for ratio in ratios] == [(1, 1), (math.inf, math.inf)]


def test_the_proven_bound_stands_beside_the_run_that_it_covers():
    comparison = compare(generate("walk", k=2, n=20, m_c=0.5), ["ums", "greedy"], delta=0)
    ums, greedy = (entry["proven_bound"] for entry in comparison.to_document()["runs"])
    # 2/ε, times Double Coverage's k, times 2 for a k-server optimum.
    assert (ums["ratio"], greedy) == (4 * 2 * 2, None)
    assert ums["share"] == pytest.approx(comparison.ratios[0].high / 16)


def test_only_a_run_that_nobody_named_is_skipped_for_its_length(monkeypatch):
    monkeypatch.setattr(comparing, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(comparing, "_SECONDS_TO_JUDGE", -1)
    instance = generate("walk", k=1, n=200)
    assert "Skipped move-to-center: its 200 steps" in str(compare(instance))
    assert compare(instance, "ums").skipped == {}


def test_ctrl_c_during_a_run_keeps_the_finished_ones():
    class Interrupted(Algorithm):
        def move(self, request):
            raise KeyboardInterrupt

    comparison = compare(load(WALK), ["greedy", Interrupted, "ums"])
    assert (comparison.interrupted, list(comparison.skipped)) == (True, ["Interrupted", "ums"])
    assert comparison.optimum.lower_bound <= expected("line")["walk-k2-n30"]["optimum"]
    assert [result.algorithm for result in comparison.runs] == ["greedy"]


def test_commands_with_a_user_s_algorithm(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from msp_opt import Algorithm\n"
        "class Chatty(Algorithm):\n"
        "    def move(self, request): print('hello'); return self.servers\n"
        "class Jumpy(Algorithm):\n"
        "    def move(self, request): return self.servers + 100\n"
    )

    def command(name, algorithm):
        return msp_opt_command(name, WALK, "--algorithm", algorithm, "--json", cwd=tmp_path)

    ran, compared = (json.loads(command(c, "mine:Chatty").stdout) for c in ("run", "compare"))
    assert (len(ran["positions"]), ran["movement"], ran["guide"]) == (30, 0, None)
    assert compared["runs"][0]["ratio"]["low"] == ran["cost"] / compared["optimum"]["cost"]
    stopped = command("run", "mine.py:Jumpy")
    assert (stopped.returncode, stopped.stdout, stopped.stderr.count("\n")) == (1, "", 1)
    assert "step 1: server 0 moves 100," in stopped.stderr
