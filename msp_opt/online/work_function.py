"""The work function of the k-server problem, kept up to date by one augmenting path a request.

w(X) is the cheapest way to serve all requests so far and end in X. That is an assignment. Its
rows are the places that a server can leave: the k starts, then the requests. Its columns are the
places where one must arrive: the k points of X, then the requests, each from an earlier row.

Exchanging the column of server s for the new request r changes the optimum by the length of a
shortest alternating path between the two. So one search from r, which the dual values make
Dijkstra's, gives w(X − s + r) for every s that can win.
"""

import numpy as np

from msp_opt.jit import compiled, inlined
from msp_opt.model.metric import Metric
from msp_opt.model.points import Floats, Indices


class History:
    """An optimal assignment for the servers' present positions, with its dual values."""

    def __init__(self, start: Floats, metric: Metric) -> None:
        self._k = self._size = len(start)
        self._l1 = metric == "l1"
        # Points are stored one coordinate a line, so that the scans vectorise.
        self._rows, self._columns = start.T.copy(), start.T.copy()
        self._row_duals, self._column_duals = np.zeros(self._k), np.zeros(self._k)
        self._row_of, self._column_of = np.arange(self._k), np.arange(self._k)
        self._reached_from = np.arange(self._k)

    def best_servers(self, request: Floats, gaps: Floats, noise: float) -> Indices:
        """The servers s whose w(X − s + r) + d(s, r) is within `noise` of the least."""
        if self._size == len(self._row_of):
            self._grow()
        new = self._size
        self._rows[:, new] = self._columns[:, new] = request
        scores = _search(
            self._rows, self._columns, self._row_duals, self._column_duals,
            self._column_of, self._reached_from, new, gaps, noise, self._l1,
        )  # fmt: skip
        return np.flatnonzero(scores <= scores.min() + noise)

    def serve(self, server: int) -> None:
        """Move one of the `best_servers` to the request."""
        new = self._size
        _augment(self._row_of, self._column_of, self._reached_from, server, new)
        # The server's column now lies on the request, and is served from there at no cost.
        self._columns[:, server] = self._rows[:, new]
        self._row_of[server], self._column_of[new] = new, server
        self._column_duals[server] = self._column_duals[new]
        self._row_duals[new] = -self._column_duals[new]
        self._size += 1

    def _grow(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray):
                setattr(self, name, np.concatenate([value, np.zeros_like(value)], axis=-1))


@inlined
def _distances(rows: Floats, point: Floats, count: int, l1: bool, out: Floats) -> None:
    out[:count] = 0.0
    for axis in range(len(point)):
        line, x = rows[axis], point[axis]
        if l1:
            for i in range(count):
                out[i] += abs(line[i] - x)
        else:
            for i in range(count):
                out[i] += (line[i] - x) ** 2
    if not l1:
        for i in range(count):
            out[i] = np.sqrt(out[i])


@compiled
def _search(
    rows: Floats,
    columns: Floats,
    row_duals: Floats,
    column_duals: Floats,
    column_of: Indices,
    reached_from: Indices,
    new: int,
    gaps: Floats,
    noise: float,
    l1: bool,
) -> Floats:
    """Search from column `new` until no further server can win, and update the dual values."""
    k = len(gaps)
    scores, best = np.full(k, np.inf), np.inf
    lengths, labels = np.empty(new), np.full(new, np.inf)
    offsets = -row_duals[:new]
    settled, settled_at, count = np.empty(new, np.int64), np.empty(new), 0

    _distances(rows, columns[:, new], new, l1, lengths)
    column_duals[new] = (lengths + offsets).min()
    column, level = new, 0.0
    while count < new:
        allowed = new if column < k else column
        _distances(rows, columns[:, column], allowed, l1, lengths)
        base = level - column_duals[column]
        for i in range(allowed):
            label = base + lengths[i] + offsets[i]
            if label < labels[i]:
                labels[i], reached_from[i] = label, column
        row = int(labels.argmin())
        if labels[row] > best + noise:
            break
        level, column = labels[row], column_of[row]
        settled[count], settled_at[count] = row, level
        count += 1
        labels[row] = offsets[row] = np.inf
        if column < k:
            scores[column] = level + column_duals[new] - column_duals[column] + gaps[column]
            best = min(best, scores[column])

    column_duals[new] += level
    for j in range(count):
        row_duals[settled[j]] -= level - settled_at[j]
        column_duals[column_of[settled[j]]] += level - settled_at[j]
    return scores


@compiled
def _augment(
    row_of: Indices, column_of: Indices, reached_from: Indices, server: int, new: int
) -> None:
    row, column = row_of[server], server
    while column != new:
        column = reached_from[row]
        column_of[row] = column
        row_of[column], row = row, row_of[column]
