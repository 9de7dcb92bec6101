"""Schedules as trails: row t holds the servers' sorted positions after step t, row 0 the starts."""

import numpy as np

from msp_opt.jit import compiled, kernel
from msp_opt.model.points import Floats
from msp_opt.offline.line.pieces import evaluate
from msp_opt.offline.line.sweeps import Physics, Sweep, function_at


def plain_schedule(start: Floats, requests: Floats, physics: Physics) -> Floats:
    """The cheapest of a few rules of thumb: the nearest server goes all, part or none of the way."""

    def trail(share: float) -> Floats:
        rows = np.tile(start, (len(requests) + 1, 1))
        _follow(rows, requests, share, physics.reach)
        return rows

    trails = map(trail, (1.0, 0.5 / physics.D, 0.0))
    return min(trails, key=lambda rows: step_costs(rows, requests, physics.D).sum())


@compiled
def step_costs(trail: Floats, requests: Floats, D: float) -> Floats:
    costs = np.zeros(len(requests))
    for t in range(len(requests)):
        nearest = np.inf
        for i in range(trail.shape[1]):
            costs[t] += D * abs(trail[t + 1, i] - trail[t, i])
            nearest = min(nearest, abs(trail[t + 1, i] - requests[t]))
        costs[t] += nearest
    return costs


@compiled
def value_changes(future: Sweep, trail: Floats) -> Floats:
    """By how much each step raises the value of the future, summed over the servers."""
    n = len(trail) - 1
    totals = np.zeros(n + 1)
    for t in range(n + 1):
        for i in range(trail.shape[1]):
            totals[t] += evaluate(function_at(future, n - t), trail[t, i])
    return totals[1:] - totals[:-1]


@kernel
def chase(trail: Floats, begin: int, end: int, reach: float) -> int:
    """Make the trail feasible again after rows begin + 1 to end were replaced.

    Servers run after their old paths until they have caught up. Returns the last row affected.
    """
    for t in range(begin + 1, len(trail)):
        behind = False
        for i in range(trail.shape[1]):
            reached = min(max(trail[t, i], trail[t - 1, i] - reach), trail[t - 1, i] + reach)
            behind |= reached != trail[t, i]
            trail[t, i] = reached
        if t > end and not behind:
            return t
    return len(trail) - 1


@kernel
def _follow(trail: Floats, requests: Floats, share: float, reach: float) -> None:
    for t, request in enumerate(requests):
        nearest = 0
        for i in range(trail.shape[1]):
            trail[t + 1, i] = x = trail[t, i]
            # Of servers in one place, the one on the request's side moves: the order is kept.
            if abs(x - request) < abs(trail[t, nearest] - request) or x < request:
                nearest = i
        wish = np.rint(share * (request - trail[t, nearest]))
        trail[t + 1, nearest] += min(max(wish, -reach), reach)
