"""Scoring trails, within a budget."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from msp_opt.analysis.audit import audit_steps
from msp_opt.analysis.audit.checks import Verdict
from msp_opt.analysis.ratio import quotient
from msp_opt.analysis.search.arena import Arena, Trail
from msp_opt.errors import InputError
from msp_opt.model.instance import Instance
from msp_opt.offline.budget import Budget
from msp_opt.offline.solve import solve
from msp_opt.online.runner import run

_MOST_REMEMBERED = 10_000


class Judge:
    """Scores a trail by its ratio, or by how little slack it leaves a claim, and keeps the best."""

    def __init__(
        self,
        arena: Arena,
        online: Mapping[str, Any],
        claim: str | None,
        budget: Budget,
        report: Callable[[int, float], None],
    ) -> None:
        self.arena, self.online, self.claim, self.budget = arena, online, claim, budget
        self._report = report
        self._known: dict[bytes, float] = {}
        self.evaluations = 0
        self.best: tuple[float, Trail] | None = None

    def warm_up(self) -> None:
        """Check the arguments, and have everything compiled."""
        zigzag = np.resize([[1, 2, 3], [-3, 0, -1], [2, -1, 0]], (8, self.arena.dim))
        self._measure(self.arena.instance(self.arena.fitted(zigzag * self.arena.stride)))

    def score(self, trail: Trail) -> float:
        self.evaluations += 1
        key = trail.tobytes()
        if key not in self._known:
            if len(self._known) == _MOST_REMEMBERED:
                self._known.clear()
            self._known[key] = self._measure(self.arena.instance(trail))
        if self.best is None or self._known[key] > self.best[0]:
            self.best = self._known[key], trail
        self._report(self.evaluations, self.best[0])
        return self._known[key]

    def _measure(self, instance: Instance) -> float:
        result = run(instance, **self.online)
        if self.claim is not None:
            claim = audit_steps(result, self.claim)
            if claim.verdict is Verdict.NOT_APPLICABLE:
                raise InputError(f"claim: {self.claim} does not apply here. {claim.note}")
            if claim.least_slack is None or result.cost == 0:
                return -math.inf
            # A slack is a length: undivided, it would be least where nothing moves.
            return -claim.least_slack / result.cost
        offline = offline_cost(instance, self.budget)
        # Against an optimum of 0, any cost is a mere additive constant.
        return quotient(result.exact_cost.total, offline) if offline else -math.inf


def offline_cost(instance: Instance, budget: Budget) -> Fraction:
    """The optimum."""
    return solve(instance, time_limit=max(1e-3, budget.seconds_left())).exact.cost
