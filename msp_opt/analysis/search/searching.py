"""A search from start to end: improve, shrink, prove, repeat the pattern."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from msp_opt.analysis.audit import audit_steps
from msp_opt.analysis.ratio import Ratio
from msp_opt.analysis.search.annealing import annealing, shrunk
from msp_opt.analysis.search.arena import Arena, Trail
from msp_opt.analysis.search.finding import Finding, Repetition, SearchStop
from msp_opt.analysis.search.judge import Judge
from msp_opt.analysis.search.starts import starting_trails
from msp_opt.errors import InputError
from msp_opt.families.parameters import whole
from msp_opt.model import limits
from msp_opt.model.instance import Instance
from msp_opt.model.numbers import Number
from msp_opt.model.solution import Solution
from msp_opt.offline.budget import Budget
from msp_opt.offline.solve import solve
from msp_opt.online.catalogue import AlgorithmChoice, GuideChoice, ProjectionChoice, name_of
from msp_opt.online.runner import run

_DEFAULT_SECONDS = 30
_MOST_REQUESTS = 10_000
_COPIES = (2, 8)
# The shares of the time limit by which improving, and then shrinking, must end.
_IMPROVING, _SHRINKING = 0.75, 0.9
_PLANE_GAP = 0.05


def search(
    algorithm: AlgorithmChoice,
    *,
    k: int = 2,
    n: int = 60,
    D: Number = 1,
    m_s: Number | None = 1,
    m_c: Number | None = None,
    dim: int = 1,
    guide: GuideChoice | None = None,
    delta: Number = 0.5,
    projection: ProjectionChoice = "auto",
    seed: int = 0,
    claim: str | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int, float], None] | None = None,
) -> Finding:
    """Look for the instance on which an algorithm does worst. All servers start at the origin.

    Parameters
    ----------
    algorithm, guide, delta, projection, seed
        As in `run`. The seed also decides the search.
    k, D, m_s, dim
        As in `Instance`.
    n, m_c
        The most requests, and the longest hop; by default 2·m_s.
    claim
        Aim at the least slack of this audited claim, such as `"lemma-16"`, not at the ratio.
    evaluations
        How many instances to try. The same number and seed give the same result.
    time_limit
        In seconds; 0 for none. Without `evaluations` it defaults to 30, and is turned into a
        number of evaluations that fits well within it, so that the result still repeats.
    progress
        Called with the evaluations done, the number planned, and the best score.

    Notes
    -----
    Ctrl-C, like the time limit, ends the search with the worst instance so far.
    """
    arena = _arena(name_of(algorithm), k, n, D, m_s, m_c, dim)
    if time_limit is None:
        time_limit = _DEFAULT_SECONDS if evaluations is None else 0
    if not 0 <= time_limit < math.inf:
        raise InputError(f"time limit: found {time_limit}; expected seconds, or 0 for no limit")
    if evaluations is None:
        evaluations = _affordable(arena, time_limit or _DEFAULT_SECONDS)
    planned = whole(evaluations, "evaluations", 1)
    online = {
        "algorithm": algorithm, "guide": guide, "delta": delta, "projection": projection, "seed": seed
    }  # fmt: skip

    def report(done: int, best: float) -> None:
        if progress is not None:
            progress(min(done, planned), planned, best)

    budget = Budget()
    judge = Judge(arena, online, claim, budget, report)
    # On the main thread, a solve would take Ctrl-C for its own, and the search would go on.
    with ThreadPoolExecutor(1) as thread, budget.catching_interrupts():
        return thread.submit(_search, judge, planned, time_limit or math.inf).result()


def _arena(
    name: str, k: int, n: int, D: Number, m_s: Number | None, m_c: Number | None, dim: int
) -> Arena:
    shape = whole(k, "k", 1, limits.MAX_SERVERS), whole(dim, "dim", 1, limits.MAX_DIMENSIONS)
    name = f"worst-{name.rpartition(':')[2]}"
    servers = Instance(np.zeros(shape, dtype=np.int64), [], m_s, D, m_c=m_c, name=name)
    if m_c is None:
        servers = servers.replace(m_c=2 * (servers.exact.m_s or 1))
    if servers.exact_m_c == 0:
        raise InputError("m_c: found 0; expected a number above 0")
    return Arena(servers, whole(n, "n", 1, _MOST_REQUESTS))


def _affordable(arena: Arena, seconds: float) -> int:
    """About a third of what one core of an ordinary machine gets through."""
    each = 1e-4 * (arena.n + 15) * (arena.k + 2) * (1 if arena.dim == 1 else 3)
    return max(1, int(seconds / each))


def _search(judge: Judge, planned: int, seconds: float) -> Finding:
    arena, budget, online = judge.arena, judge.budget, judge.online
    # The first call compiles. That takes seconds once and none later, so the clock skips it.
    judge.warm_up()
    budget.seconds, budget.began = seconds, time.monotonic()
    stop: SearchStop = "evaluations"

    def scored(trail: Trail, most: int, share: float) -> float | None:
        nonlocal stop
        if judge.evaluations >= most:
            return None
        if judge.best and (budget.interrupted or time.monotonic() > budget.began + share * seconds):
            stop = "time_limit"
            return None
        return judge.score(trail)

    rng = np.random.default_rng([online["seed"], 2])
    opponent = {key: value for key, value in online.items() if key != "seed"}
    strategy = annealing(arena, starting_trails(arena, opponent, rng), rng)
    trail = next(strategy)
    while (score := scored(trail, planned, _IMPROVING)) is not None:
        trail = strategy.send(score)
    evaluations = judge.evaluations
    assert judge.best is not None
    score, trail = judge.best
    trail = shrunk(arena, trail, score, lambda t: scored(t, planned + planned // 3, _SHRINKING))

    instance = arena.instance(trail)
    result, optimum = run(instance, **online), _proven(instance, budget)
    repetitions = tuple(_repetitions(arena, trail, online, budget))
    claim = None if judge.claim is None else audit_steps(result, judge.claim, optimum)
    stop = "interrupt" if budget.interrupted else stop
    return Finding(result, optimum, repetitions, claim, evaluations, stop)


def _repetitions(arena: Arena, trail: Trail, online: Any, budget: Budget) -> Iterator[Repetition]:
    for copies in _COPIES:
        for joined in ("in_place", "moving_on"):
            if budget.exhausted(reserve=-1) is None:
                instance = arena.instance(arena.repeated(trail, copies, in_place=joined == "in_place"))
                cost = run(instance, **online).exact_cost.total
                yield Repetition(joined, copies, instance.n, Ratio.of(cost, _proven(instance, budget)))


def _proven(instance: Instance, budget: Budget) -> Solution:
    gap = 0 if instance.dim == 1 else _PLANE_GAP
    return solve(instance, time_limit=max(1, budget.seconds_left()), gap=gap)
