"""The full grid LP on the scenario tree: the baseline for `certify`, and a second formulation.

F[v, j] counts the servers at or left of grid point j at tree node v. It shares no code with the
package, and takes whole numbers only.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class TreeGridLp:
    def __init__(
        self, start: Sequence[int], sequences: Sequence[Sequence[int]], speed: int, D: float
    ) -> None:
        points = [*start, *(request for sequence in sequences for request in sequence)]
        self._left, self._k = min(points), len(start)
        self._span = max(points) - self._left
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._limits: list[np.ndarray] = []
        self._rows = 0
        # Columns 0 and 1 are the constants 0 and k, and the root's counts follow.
        grid = self._left + np.arange(self._span)
        self._fixed = [0, self._k, *(np.array(start)[:, np.newaxis] <= grid).sum(axis=0)]
        self._columns = len(self._fixed)

        nodes: dict[tuple[int, int], tuple[int, np.ndarray, np.ndarray]] = {}
        self._scenario_costs = []
        for sequence in sequences:
            parent, columns, costs = 2, [np.zeros(0, dtype=int)], [np.zeros(0)]
            for request in sequence:
                if (parent, request) not in nodes:
                    nodes[parent, request] = self._add_node(parent, request - self._left, speed, D)
                parent, paid, rates = nodes[parent, request]
                columns.append(paid)
                costs.append(rates)
            self._scenario_costs.append((np.concatenate(columns), np.concatenate(costs)))

    def least_expected_cost(self, odds: Sequence[float], seconds: float = np.inf) -> float | None:
        """None if HiGHS needs more than `seconds`."""
        objective = np.zeros(self._columns)
        for p, (columns, costs) in zip(odds, self._scenario_costs, strict=True):
            objective[columns] += p * costs
        return self._solve(objective, seconds)

    def least_ratio(self, optima: Sequence[float]) -> float | None:
        """This adds rows for good, so call it last."""
        ratio = self._new_columns(1)
        for optimum, (columns, costs) in zip(optima, self._scenario_costs, strict=True):
            rows = np.full(len(columns) + 1, self._rows)
            self._entries.append((rows, np.append(columns, ratio), np.append(costs, -optimum)))
            self._limits.append(np.zeros(1))
            self._rows += 1
        return self._solve(np.append(np.zeros(self._columns - 1), 1), np.inf)

    def _add_node(
        self, parent: int, request: int, speed: int, D: float
    ) -> tuple[int, np.ndarray, np.ndarray]:
        node, j = self._columns, np.arange(self._span)
        radii = np.arange(max(request, self._span - request))
        here, crossings, unserved = map(self._new_columns, (len(j), len(j), len(radii)))
        before = self._count(parent, j)
        self._at_most(0, (here, 1), (self._count(node, j + 1), -1))
        self._at_most(0, (here, 1), (self._count(parent, j + speed), -1))
        self._at_most(0, (before, 1), (self._count(node, j + speed), -1))
        self._at_most(0, (here, 1), (before, -1), (crossings, -1))
        self._at_most(0, (here, -1), (before, 1), (crossings, -1))
        right, left = self._count(node, request + radii), self._count(node, request - radii - 1)
        self._at_most(-1, (right, -1), (left, 1), (unserved, -1))
        rates = np.append(np.full(len(j), D), np.ones(len(radii)))
        return node, np.append(crossings, unserved), rates

    def _count(self, node: int, j: np.ndarray) -> np.ndarray:
        return np.where(j < 0, 0, np.where(j >= self._span, 1, node + j))

    def _new_columns(self, count: int) -> np.ndarray:
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def _at_most(self, limit: float, *terms: tuple[np.ndarray, float]) -> None:
        rows = self._rows + np.arange(len(terms[0][0]))
        self._entries += [(rows, columns, np.full(len(rows), sign)) for columns, sign in terms]
        self._limits.append(np.full(len(rows), limit))
        self._rows += len(rows)

    def _solve(self, objective: np.ndarray, seconds: float) -> float | None:
        rows, columns, entries = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((entries, (rows, columns)), shape=(self._rows, self._columns))
        bounds = np.tile([0, np.inf], (self._columns, 1))
        bounds[: len(self._fixed)] = np.array(self._fixed)[:, np.newaxis]
        limits, options = np.concatenate(self._limits), {"time_limit": seconds}
        found = linprog(objective, matrix, limits, bounds=bounds, options=options)
        if found.status > 1:
            raise RuntimeError(found.message)
        return float(found.fun) if found.success else None
