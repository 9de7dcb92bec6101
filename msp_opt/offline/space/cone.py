"""One server's best path through given requests: a cone programme, and in l1 a linear one."""

import functools
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from msp_opt.model.metric import Metric, norms
from msp_opt.model.points import Floats
from msp_opt.offline.budget import Budget

_TOLERANCE = 1e-10


def solve_cone(
    hops: Floats, reach: Floats, D: float, metric: Metric, budget: Budget
) -> tuple[Floats, Floats]:
    """Where the server stands relative to each request, and the force on each move.

    `hops[j]` leads to request j from the one before, or from the start, and the server may move
    `reach[j]` meanwhile. Both results are only nearly feasible, and rough if the budget ran out.
    """
    count, dim = hops.shape
    # An l1 length is a sum of absolute values, each a cone over one coordinate.
    size = dim if metric == "l2" else 1
    lengths = norms(hops, metric)
    scale = float(lengths.mean())
    parts = count * dim // size
    build = _remembered_constraints if count * dim <= 400 else _constraints
    quadratic, matrix, cones = build(count, dim, size)

    costs = np.concatenate([np.zeros(count * dim), np.full(parts, D), np.ones(parts)])
    moves = np.zeros((parts, size + 1))
    moves[:, 1:] = hops.reshape(parts, size) / scale
    limits = np.minimum(reach, 2 * lengths.sum()) / scale
    sides = np.concatenate([limits, moves.ravel(), np.zeros(moves.size)])

    solver = clarabel.DefaultSolver(quadratic, costs, matrix, sides, cones, cone_settings())
    solver.set_termination_callback(lambda _: budget.exhausted() is not None)
    found = solver.solve()
    offsets = np.array(found.x[: count * dim]).reshape(count, dim) * scale
    duals = np.array(found.z[count : count + moves.size]).reshape(moves.shape)
    forces = -duals[:, 1:].reshape(count, dim)
    if not (np.isfinite(offsets).all() and np.isfinite(forces).all()):
        return -np.cumsum(hops, axis=0), np.zeros_like(hops)
    return offsets, forces


def _constraints(count: int, dim: int, size: int) -> tuple[Any, Any, list[Any]]:
    """Columns: offsets, lengths of moves, lengths of offsets. Rows: speed, moves, offsets."""
    coordinates, parts = count * dim, count * dim // size
    part, coordinate = np.arange(parts), np.arange(coordinates)
    head = count + part * (size + 1)
    body = head[coordinate // size] + 1 + coordinate % size
    block = parts * (size + 1)
    entries = [
        (part * size // dim, coordinates + part, 1.0),
        (head, coordinates + part, -1.0),
        (body, coordinate, -1.0),
        (body[dim:], coordinate[:-dim], 1.0),
        (block + head, coordinates + parts + part, -1.0),
        (block + body, coordinate, -1.0),
    ]
    rows = np.concatenate([row for row, _, _ in entries])
    columns = np.concatenate([column for _, column, _ in entries])
    values = np.concatenate([np.full(len(row), value) for row, _, value in entries])
    width = coordinates + 2 * parts
    matrix = sparse.csc_matrix((values, (rows, columns)), shape=(count + 2 * block, width))
    cones = [clarabel.NonnegativeConeT(count)] + [clarabel.SecondOrderConeT(size + 1)] * (2 * parts)
    return sparse.csc_matrix((width, width)), matrix, cones


_remembered_constraints = functools.lru_cache(maxsize=256)(_constraints)


@functools.cache
def cone_settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    return settings
