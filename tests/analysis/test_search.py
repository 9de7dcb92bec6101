import json
import signal

import numpy as np
import pytest

from msp_opt import InputError, audit, compare, generate, load, search, solve
from msp_opt.analysis.search import judge
from msp_opt.analysis.search.annealing import shrunk
from msp_opt.analysis.search.mutations import Mutator
from msp_opt.analysis.search.searching import _arena
from msp_opt.online.algorithms import UMS
from tests.support import msp_opt_command


def test_greedy_is_exposed_and_the_saved_instance_reproduces_it(tmp_path):
    path = tmp_path / "worst.json"
    done = msp_opt_command(
        "search", "--algorithm", "greedy", "--evaluations", 9, "-o", path, "--json"
    )
    found = json.loads(done.stdout)
    assert found["ratio"]["low"] == compare(load(path), "greedy").ratios[0].low > 10
    assert found["instance"] == json.loads(path.read_text())
    # This is no start-up cost: the ratio grows with the copies.
    assert max(entry["ratio"]["low"] for entry in found["repetitions"]) > 4 * found["ratio"]["low"]


def test_annealing_improves_on_its_starts_and_repeats():
    options = {"n": 12, "D": 4, "m_c": 0.5, "seed": 3}
    short, long, again = (search("wms", evaluations=e, **options) for e in (45, 150, 150))
    walks = (generate("walk", **options | {"seed": seed}) for seed in range(50))
    assert long.ratio.low > short.ratio.low
    assert long.ratio.low > max(compare(walk, "wms").ratios[0].low for walk in walks)
    assert long.to_document() == again.to_document()


def test_a_start_up_cost_fades_on_repetition():
    found = search("move-to-center", k=1, n=8, D=4, m_c=0.5, evaluations=40)
    in_place = [r.ratio.low for r in found.repetitions if r.joined == "in_place"]
    assert min(in_place) < found.ratio.low


def test_aiming_at_a_claim_finds_a_planted_bug_and_shrinks_it():
    class Balking(UMS):
        """UMS, but it will not move to a request left of -2."""

        def pursue(self, request, partners):
            return self.servers if request[0] < -2 else super().pursue(request, partners)

    options = {"m_c": 0.5, "n": 20, "claim": "theorem-5", "evaluations": 200}
    found = search(Balking, **options)
    assert found.claim.verdict == audit(found.instance, Balking)["theorem-5"].verdict == "violated"
    assert found.instance.n < 10
    assert search("ums", **options).claim.verdict == "holds"


@pytest.mark.parametrize(("m_s", "m_c", "dim"), [(1, 0.37, 1), (None, None, 2), (1e-30, 3e20, 3)])
def test_every_candidate_keeps_the_locality(m_s, m_c, dim):
    arena = _arena("test", k=2, n=9, D=1, m_s=m_s, m_c=m_c, dim=dim)
    mutator, trail = Mutator(arena, np.random.default_rng(0)), np.zeros((1, dim), dtype=int)
    for _ in range(200):
        trail = mutator.mutated(trail)
        assert 1 <= len(trail) <= 9
        for in_place in (True, False):
            copies = arena.instance(arena.repeated(trail, 2, in_place=in_place))
            assert copies.replace(m_c=None).m_c <= arena.servers.m_c


def test_shrinking_drops_and_rounds_what_does_not_matter():
    arena = _arena("test", k=2, n=9, D=1, m_s=1, m_c=8, dim=1)
    trail = np.array([[3], [17], [48], [21], [-7]])
    assert shrunk(arena, trail, 1, lambda t: float(45 <= t.max() <= 55)).tolist() == [[50]]


def test_ctrl_c_and_the_time_limit_keep_the_best_so_far():
    def interrupt(done, planned, best):
        if done == 3:
            signal.raise_signal(signal.SIGINT)

    stopped = search("ums", n=10, evaluations=100, progress=interrupt)
    timed = search("ums", n=10, evaluations=10**6, time_limit=0.2)
    assert (stopped.stopped_by, timed.stopped_by) == ("interrupt", "time_limit")
    assert (stopped.evaluations, stopped.optimum.status) == (3, "optimal")
    assert stopped.ratio.low > 1


def test_ctrl_c_inside_a_solve_ends_the_search_too(monkeypatch):
    def interrupted_solve(instance, **limits):
        def press(*_):
            if instance.n == 10 and not pressed:
                pressed.append(signal.raise_signal(signal.SIGINT))

        return solve(instance, **limits, progress=press)

    pressed = []
    monkeypatch.setattr(judge, "solve", interrupted_solve)
    assert search("ums", n=10, evaluations=100).stopped_by == "interrupt"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "n: found 0"),
        ({"m_c": 0}, "above 0"),
        ({"m_s": 1e-100}, "m_c: found 2e-100"),
        ({"time_limit": -1}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"claim": "lemma-99"}, "expected one of theorem-5"),
        ({"claim": "theorem-5"}, "does not apply"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        search("ums", **options)
