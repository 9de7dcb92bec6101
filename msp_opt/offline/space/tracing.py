"""Following the values on a lattice forward in time, along the best and nearly best paths."""

import math

import numpy as np

from msp_opt.certificates.space.kernels import CEILING, SIDE, Flags, Values
from msp_opt.certificates.space.lattice import Lattice, Patch, Region
from msp_opt.jit import kernel
from msp_opt.model.points import Floats, Indices


def run_costs(lattice: Lattice) -> Values:
    """The table of the steps that a path may take at any time: resting, and the ring."""
    costs = lattice.steps.table(lattice.steps.ring)
    costs[costs.shape[0] // 2, costs.shape[1] // 2] = 0
    return costs


def node_points(lattice: Lattice, patch: Patch, nodes: Indices) -> Indices:
    """In ticks, the nodes with these places among all the values of a patch."""
    tiles, within = np.divmod(nodes, SIDE**2)
    corners = np.column_stack(np.divmod(patch.keys[tiles], lattice.grid[1])) * SIDE
    return np.asarray((corners + np.column_stack(np.divmod(within, SIDE))) * lattice.cell)


def trace(
    lattice: Lattice,
    run_costs: Values,
    prices: Indices,
    regions: list[Region],
    to_go: list[Patch],
    nodes: Indices,
    noise: Floats,
) -> tuple[Indices, Flags]:
    """Where the paths from `nodes` are at each request, in ticks, and whether they win its price.

    `noise[stage, path]` is a slope on the step and a bonus for serving, which make paths differ.
    """
    chart, width = lattice.chart, lattice.grid[1]
    places, serves = np.empty((len(noise), *nodes.shape), np.int64), np.zeros(noise.shape[:2], bool)
    offers, any_costs = chart.offers(prices), np.minimum(run_costs, lattice.short_costs)
    for stage, offered in enumerate(offers):
        ahead = to_go[stage + 1]
        serving = lattice.serve(ahead, regions[stage + 1].serving, offered).serving
        places[stage], best = nodes, np.full(len(nodes), math.inf)
        choice = places[stage], serves[stage], best
        _improve(*choice, nodes, ahead.keys, ahead.values, width, run_costs, noise[stage], False)
        best += ahead.base - serving.base
        _improve(*choice, nodes, serving.keys, serving.values, width, any_costs, noise[stage], True)
        nodes = places[stage]
    ticks, wins_some = places[chart.stages - 1] * lattice.cell, serves[chart.stages - 1]
    if chart.stride == 1:
        return ticks, wins_some
    away = np.linalg.norm(
        ticks - chart.requests[:, np.newaxis], 1 if lattice.taxicab else 2, axis=2
    )
    return ticks, wins_some & (away < np.concatenate(offers)[:, 2:])


@kernel
def _improve(
    places: Indices,
    serves: Flags,
    best: Floats,
    nodes: Indices,
    keys: Indices,
    values: Values,
    width: int,
    costs: Values,
    noise: Floats,
    wins: bool,
) -> None:
    """Let each path take a step to these tiles, if one is as good as its best so far."""
    tall, wide = costs.shape[0] // 2, costs.shape[1] // 2
    down, across = tall - 2 * SIDE, wide - 2 * SIDE
    for t in range(len(keys)):
        top, left = keys[t] // width * SIDE, keys[t] % width * SIDE
        for p in range(len(nodes)):
            x, y = top - nodes[p, 0], left - nodes[p, 1]
            first, last = max(0, -across - y), min(SIDE, across - y + 1)
            bonus = noise[p, 2] if wins else 0.0
            for i in range(max(0, -down - x), min(SIDE, down - x + 1) if first < last else 0):
                for j in range(first, last):
                    cost = costs[tall + x + i, wide + y + j]
                    if cost < CEILING:
                        total = cost + values[t, i * SIDE + j] - bonus
                        total += noise[p, 0] * (x + i) + noise[p, 1] * (y + j)
                        if total <= best[p]:
                            best[p], serves[p] = total, wins
                            places[p, 0], places[p, 1] = top + i, left + j
